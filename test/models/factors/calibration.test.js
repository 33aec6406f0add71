import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readCsv } from '../../../src/csv/index.js';
import { fitLatentFactors, fitLatentGaussian, loadFit, marginalMeans, predictTotal } from '../../../src/index.js';
import { drawMix, fitMix, MIX } from './support.js';

const sum = (values) => values.reduce((total, value) => total + value, 0);
const data = drawMix(81);
data.copies = data.x.map((_, row) => row % 3);
data.count[4] = data.hits[5] = data.x[7] = null;
/** Over the rows that have the response and the predictor. */
const totalOf = (values, name) =>
  sum(values.map((value, row) => (data[name][row] === null || data.x[row] === null ? 0 : data.copies[row] * value)));
const options = { predictors: ['x'], weights: 'copies' };
const { count, hits, size, mass } = MIX;
const CALIBRATED = { type: 'calibrated' };

describe.each([
  ['factors', () => fitMix(data, options)],
  ['latent Gaussian', () => fitLatentGaussian(data, { responses: { count, hits, size, mass }, ...options })],
])('calibrated means of %s', (_, make) => {
  const fit = make();
  const [calibrated, means] = [fit.predict(data, CALIBRATED), fit.predict(data, { type: 'mean' })];

  test('add up to the observed totals, and leave gaussian and ordinal responses alone', () => {
    for (const [name, values] of Object.entries(calibrated)) {
      if (name === 'size' || name === 'grade') expect(values).toEqual(means[name]);
      else
        expect(totalOf(values, name) / totalOf(data[name], name), name).toBeCloseTo(
          1,
          MIX[name].family.match(/^b/) ? 6 : 10,
        );
    }
    for (const name of ['count', 'mass'])
      expect(calibrated[name][0] / means[name][0]).toBeCloseTo(calibrated[name][1] / means[name][1], 10);
  });

  test('are saved, and a total of one row has that row’s mean and limits', () => {
    const loaded = loadFit(JSON.stringify(fit));
    const row = { x: [1.5], hours: [2], tries: [5] };
    const predicted = loaded.predict(row, { ...CALIBRATED, interval: 0.95 });
    expect(predicted).toEqual(fit.predict(row, { ...CALIBRATED, interval: 0.95 }));
    const totals = predictTotal(loaded, row, CALIBRATED);
    for (const { response, estimate } of totals) expect(estimate).toBeCloseTo(predicted[response].estimate[0], 5);
    expect(totals[0].upper).toBeCloseTo(predicted.count.upper[0], 8);
  });

  test('are not what marginal means show', () => {
    expect(marginalMeans(fit, { response: 'count' }).summary()).toMatch(/typical row.*not the mean/);
  });
});

test('the shelf’s dogfish get their sample mean and its standard error by default', () => {
  const tows = readCsv(readFileSync('examples/data/shelf-fish.csv'));
  const fit = fitLatentFactors(tows, {
    responses: Object.keys(tows).filter((name) => /^[A-Z]/.test(name)),
    family: 'poisson',
  });
  expect(fit.warnings).toEqual([]);
  const y = [...tows.Squalus_acanthias];
  const mean = sum(y) / y.length;
  expect(fit.predict().Squalus_acanthias[0]).toBeCloseTo(mean, 8);
  const total = predictTotal(fit, { year: [2019] }).find(({ response }) => response === 'Squalus_acanthias');
  expect(total.estimate).toBeCloseTo(mean, 8);
  expect(total.stdError).toBeCloseTo(
    Math.sqrt(sum(y.map((value) => (value - mean) ** 2)) / y.length / (y.length - 1)),
    6,
  );
});

test('a fit saved without calibrations keeps the model’s mean', () => {
  const read = (name) => JSON.parse(readFileSync(`test/fixtures/saved/format-2/${name}.json`, 'utf8'));
  const [fit, row] = [loadFit(read('factors').saved), read('table')];
  expect(fit.predict(row)).toEqual(fit.predict(row, { type: 'mean' }));
  expect([...predictTotal(fit, row)]).toEqual([...predictTotal(fit, row, { type: 'mean' })]);
  expect(() => fit.predict(row, CALIBRATED)).toThrow(/earlier release/);
});

describe('correlations', () => {
  const table = drawMix();
  table.shut = table.seen.map((seen, row) => +(table.count[row] > seen));
  const fit = fitMix(table, { responses: { ...MIX, shut: { family: 'bernoulli', link: 'cloglog' } } });
  const value = (name) => fit.parameter(name).estimate;

  test('have each family’s own noise on the diagonal', () => {
    const noise = {
      count: 0,
      clumped: Math.log(1 + 1 / value('shape(clumped)')),
      time: Math.log(1 + 1 / value('shape(time)')),
      seen: 1,
      grade: Math.PI ** 2 / 3,
      shut: Math.PI ** 2 / 6,
      haul: Math.log(1 + value('dispersion(haul)') * (sum(table.haul) / 80) ** (value('power(haul)') - 2)),
    };
    for (const [name, own] of Object.entries(noise)) {
      const expected = value(`cov(${name}, size)`) / Math.sqrt((value(`var(${name})`) + own) * value('var(size)'));
      expect(value(`cor(${name}, size)`), name).toBeCloseTo(expected, 12);
      expect(fit.correlation[fit.responses.indexOf(name)][fit.responses.indexOf('size')]).toBeCloseTo(expected, 12);
    }
  });

  test('have profile intervals that move that noise too', () => {
    const { lower, upper } = fit.confint('cor(clumped, haul)', { method: 'profile' });
    expect(lower).toBeGreaterThan(-1);
    expect(lower).toBeLessThan(value('cor(clumped, haul)') - 0.05);
    expect(upper).toBeGreaterThan(value('cor(clumped, haul)') + 0.05);
    expect(upper).toBeLessThan(0);
  });
});
