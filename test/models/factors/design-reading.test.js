import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { compareRanks, fitLatentFactors, loadFit, logLikOf, testTerms } from '../../../src/index.js';
import { createRandom } from '../../../src/math/index.js';
import { chiSquareTail } from '../../../src/numeric/special.js';

const responses = ['a', 'b', 'c', 'd', 'e', 'f'];
const sum = (values) => values.reduce((total, value) => total + value, 0);
const mean = (values) => sum(values) / values.length;
const covariance = (x, y = x) => mean(x.map((value, i) => value * y[i])) - mean(x) * mean(y);
const axis = (rows, a) => rows.map((row) => row[a]);

/** 12 sites in each of 8 years. `depth` belongs to the site. */
const data = (() => {
  const random = createRandom({ seed: 3 });
  const rows = Array.from({ length: 96 }, (_, row) => row);
  const bySite = () => ((values) => rows.map((row) => values[row % 12]))(random.normal(12));
  const [depth, shared, u] = [bySite(), bySite(), random.normal(96)];
  const table = {
    site: rows.map((row) => `s${row % 12}`),
    year: rows.map((row) => Math.floor(row / 12)),
    gear: rows.map((row) => 'pqr'[Math.floor(row / 5) % 3]),
    depth,
    x: [...random.normal(96)].map((value, row) => 5 + value + depth[row]),
  };
  responses.forEach((name, j) => {
    const [own, noise] = [bySite(), random.normal(96)];
    table[name] = rows.map((row) => {
      const effects = Math.cos(j) * shared[row] + 0.5 * Math.sin(2 * j + 1) * u[row] + 0.4 * (own[row] + noise[row]);
      const eta = 1.5 + 0.2 * (j - 2) * (table.x[row] - 5) + 0.1 * (j - 3) * table.year[row] + effects;
      return random.poisson(1, { mean: Math.exp(eta) })[0];
    });
  });
  return table;
})();

const base = { responses, family: 'poisson', rank: 1, formula: '~ depth + x + gear + (1 | site)' };
const fitWith = (changes, table = data) => fitLatentFactors(table, { ...base, ...changes });
const fit = fitWith();
const valueOf = (name, of = fit) => of.parameter(name).estimate;
const columnOf = (name) => data[name] ?? data.gear.map((level) => +(`gear[${level}]` === name));
const effectOf = (response, columns, of = fit) =>
  data.x.map((_, row) => sum(columns.map((name) => valueOf(`${response} ~ ${name}`, of) * columnOf(name)[row])));
const COLUMNS = ['depth', 'x', 'gear[q]', 'gear[r]'];
const totalShare = (one) =>
  sum([one.predictors, one.terms, one.rowEffects].flatMap(Object.values)) + one.factors + one.noise;

describe('ordination', () => {
  test("a term's rows have their levels' scores, and its loadings are the parameters", () => {
    const { rows, levels, responses: loadings, explained } = fit.ordination(undefined, { of: 'site' });
    expect(rows).toEqual(data.site.map((site) => levels[site]));
    expect(axis(loadings, 0)).toEqual(responses.map((name) => valueOf(`loading(${name}, 1 | site)`)));
    expect(explained).toEqual([1]);
    expect(fit.ordination({ site: ['s3', 'new'] }, { of: '(1|site)' }).rows).toEqual([levels.s3, [null]]);
  });

  test("with normal responses, a site's scores are the regression on its mean residuals", () => {
    const logs = Object.fromEntries(responses.map((name) => [name, data[name].map(Math.log1p)]));
    const normal = fitWith({ family: 'gaussian', rank: 0, termRanks: { site: 1 } }, { ...data, ...logs });
    const { levels, responses: loadings } = normal.ordination(undefined, { of: 'site' });
    const parts = responses.map((name, j) => {
      const residuals = effectOf(name, COLUMNS, normal).map((effect, row) => logs[name][row] - effect);
      const residual = mean(residuals.filter((_, row) => data.site[row] === 's4'));
      const variance = valueOf(`specific(${name} | site)`, normal) + valueOf(`specific(${name})`, normal) / 8;
      const weight = loadings[j][0] / variance;
      return [weight * (residual - valueOf(`${name} ~ (Intercept)`, normal)), weight * loadings[j][0]];
    });
    expect(levels.s4[0]).toBeCloseTo(sum(axis(parts, 0)) / (1 + sum(axis(parts, 1))), 5);
  });

  test('the constrained axes are the principal components of the effects', () => {
    const { rows, responses: loadings, explained, predictors } = fit.ordination(data, { of: 'predictors' });
    expect(explained).toHaveLength(4);
    responses.forEach((name, j) => {
      const effects = effectOf(name, COLUMNS);
      rows.forEach((row, i) =>
        expect(sum(row.map((score, a) => score * loadings[j][a]))).toBeCloseTo(effects[i] - mean(effects), 8),
      );
    });
    const lengthOf = (a, b) => sum(loadings.map((row) => row[a] * row[b]));
    explained.forEach((share, a) => {
      explained.forEach((_, b) => expect(covariance(axis(rows, a), axis(rows, b))).toBeCloseTo(+(a === b), 8));
      expect(lengthOf(a, 0)).toBeCloseTo(a === 0 ? lengthOf(0, 0) : 0, 8);
      expect(share / explained[0]).toBeCloseTo(lengthOf(a, a) / lengthOf(0, 0), 8);
      expect(predictors.x[a]).toBeCloseTo(covariance(data.x, axis(rows, a)) / Math.sqrt(covariance(data.x)), 8);
    });
  });

  test('mistakes are named', () => {
    expect(() => fit.ordination(data, { of: 'plot' })).toThrow(/site.*predictors/);
    expect(() => fit.ordination({ x: [1] }, { of: 'site' })).toThrow(/no column "site"/);
    const bare = fitWith({ formula: '~ (1 | site)', termRanks: { site: 0 } });
    expect(() => bare.ordination(data, { of: 'site' })).toThrow(/termRanks/);
    expect(() => bare.ordination(data, { of: 'predictors' })).toThrow(/a fit that has some/);
  });
});

describe('variancePartition', () => {
  test('the shares are those of the variances over the rows, also from a saved fit', () => {
    const partition = fit.variancePartition();
    for (const one of partition) {
      const { response: name, predictors, variance } = one;
      expect(totalShare(one)).toBeCloseTo(1, 12);
      expect(variance * sum(Object.values(predictors))).toBeCloseTo(covariance(effectOf(name, COLUMNS)), 8);
      const [ofGear, ofX] = [COLUMNS.slice(2), ['x']].map((columns) => covariance(effectOf(name, columns)));
      expect(predictors.gear / predictors.x / (ofGear / ofX)).toBeCloseTo(1, 8);
      const ofSite = valueOf(`loading(${name}, 1 | site)`) ** 2 + valueOf(`specific(${name} | site)`);
      expect(variance * one.terms.site).toBeCloseTo(ofSite, 10);
      expect(variance * one.noise).toBeCloseTo(valueOf(`specific(${name})`), 10);
    }
    expect([...loadFit(JSON.stringify(fit)).variancePartition()]).toEqual([...partition]);
  });

  test('the coding of a factor, or a repeated predictor, changes nothing', () => {
    const [plain, ...others] = ['~ gear + x', '~ 0 + gear + x', '~ gear + x + I(2 * x)'].map(
      (formula) => fitWith({ formula }).variancePartition()[0],
    );
    for (const { predictors } of others)
      for (const name of ['gear', 'x']) expect(predictors[name]).toBeCloseTo(plain.predictors[name], 3);
  });

  test("a walk's variance is that of its scores over the rows, plus the doubt about them", () => {
    const logs = Object.fromEntries(responses.map((name) => [name, data[name].map(Math.log1p)]));
    const options = { family: 'gaussian', formula: '~ x + walk(year)', rank: 0, termRanks: { 'walk(year)': 1 } };
    const walked = fitWith(options, { ...data, ...logs });
    const { rows, responses: loadings } = walked.ordination(data, { of: 'walk(year)' });
    const precision = 12 * sum(responses.map((name, j) => loadings[j][0] ** 2 / valueOf(`specific(${name})`, walked)));
    // Centring leaves the walk's 7 cosines, whose prior precisions are 2 − 2cos(πk/8).
    const doubt = sum([1, 2, 3, 4, 5, 6, 7].map((k) => 1 / (precision + 2 - 2 * Math.cos((Math.PI * k) / 8)))) / 8;
    const [one] = walked.variancePartition();
    const excess = (one.variance * one.terms['walk(year)']) / loadings[0][0] ** 2 - covariance(axis(rows, 0));
    // 32 draws of 7 squares have a relative error of about 0.1.
    expect(Math.abs(excess / doubt - 1)).toBeLessThan(0.3);
    expect(walked.ordination({ year: [2, 30] }, { of: 'walk(year)' }).rows).toEqual([rows[24], [null]]);
  });

  test('a row effect has its variance in every response', () => {
    const tied = fitWith({ formula: '~ x', rowEffects: '~ (1 | site)' });
    for (const { variance, rowEffects } of tied.variancePartition())
      expect(variance * rowEffects.site).toBeCloseTo(valueOf('sd((Intercept) | site)', tied) ** 2, 10);
  });

  test('fits of format 2 have one', () => {
    const folder = new URL('../../fixtures/saved/format-2/', import.meta.url);
    const files = readdirSync(folder).filter((file) => file.includes('factors'));
    expect(files).not.toEqual([]);
    for (const file of files) {
      const saved = JSON.parse(readFileSync(new URL(file, folder), 'utf8'));
      for (const one of loadFit(saved.saved ?? saved).variancePartition()) expect(totalShare(one)).toBeCloseTo(1, 12);
    }
  });
});

describe('testTerms of a penalised community', () => {
  test("one response's test is that of its coefficient, with the sites' degrees of freedom", () => {
    const [depth, x] = testTerms(fit, { response: 'b' });
    expect(fit.parameter('b ~ depth').df).toBe(10);
    expect(depth.pValue).toBeCloseTo(fit.parameter('b ~ depth').pValue, 8);
    expect(x.statistic).toBeCloseTo(fit.parameter('b ~ x').statistic ** 2, 8);
  });

  test("the community's is the sum, scaled to the variance that the correlations give it", () => {
    const places = responses.map((name) => fit.parameters.findIndex((one) => one.name === `${name} ~ x`));
    const { vcov } = fit;
    const scale = sum(places.flatMap((i) => places.map((k) => vcov[i][k] ** 2 / (vcov[i][i] * vcov[k][k])))) / 6;
    const [, x, gear] = testTerms(fit);
    expect(x.statistic).toBeCloseTo(sum(places.map((i) => fit.parameters[i].statistic ** 2)) / scale, 6);
    expect(x.df).toBeCloseTo(6 / scale, 8);
    expect(gear.pValue).toBeCloseTo(chiSquareTail(gear.statistic, gear.df), 12);
  });

  test('the reference level does not matter, even where a species is absent from it', () => {
    const absent = { ...data, a: data.a.map((count, row) => (data.gear[row] === 'p' ? 0 : count)) };
    const [one, other] = ['pqr', 'rqp'].map((order) => fitWith({ levels: { gear: [...order] } }, absent));
    expect(testTerms(one, { response: 'a' })[2].df).toBe(1);
    expect(testTerms(one)[2].pValue).toBeCloseTo(testTerms(other)[2].pValue, 3);
    expect(one.variancePartition().map(({ separated }) => +separated)).toEqual([1, 0, 0, 0, 0, 0]);
  });
});

describe('compareRanks', () => {
  test('with a fold for each group, the held-out likelihood is the sum over the groups', () => {
    const options = { ...base, formula: '~ x' };
    const rowsWhere = (keep) =>
      Object.fromEntries(Object.entries(data).map(([name, all]) => [name, all.filter((_, i) => keep(data.gear[i]))]));
    const each = [...'pqr'].map((level) =>
      logLikOf(
        fitLatentFactors(
          rowsWhere((gear) => gear !== level),
          options,
        ),
        rowsWhere((gear) => gear === level),
      ),
    );
    expect(compareRanks(data, options, { ranks: [1], folds: 'gear' })[0].heldOutLogLik).toBeCloseTo(sum(each), 4);
  });

  test('at rank 0 a series has no factors, and the fit is that without it', () => {
    const [series, plain] = ['~ x + ar1(year)', '~ x'].map(
      (formula) => compareRanks(data, { ...base, formula }, { ranks: [0], folds: 'site' })[0],
    );
    expect(series.heldOutLogLik).toBeCloseTo(plain.heldOutLogLik, 6);
    expect(series.fit.parameters).toEqual(plain.fit.parameters);
  });

  test('a grouping of the formula is left out whole by default, at rank 0 too', () => {
    const options = { ...base, formula: '~ x + (1 | site)', termRanks: { site: 1 } };
    const [usual, named] = [{}, { folds: 'site' }].map((choice) =>
      compareRanks(data, options, { ranks: [0, 1], ...choice }).map((one) => [one.rank, one.heldOutLogLik]),
    );
    expect(usual).toEqual(named);
    expect(axis(usual, 0)).toEqual([1, 0]);
    expect(() => compareRanks(data, options, { folds: 13 })).toThrow(/levels of "site", 12/);
    expect(() => compareRanks(data, options, { folds: 'sight' })).toThrow(/no column "sight"/);
  });
});

test('the summary leads with the design, and lists the correlations in order', () => {
  const lines = fitWith({ formula: '~ depth + x + (1 | site) + (1 | gear) + ar1(year)', rowEffects: true })
    .summary()
    .split('\n');
  expect(lines.length).toBeLessThanOrEqual(60);
  expect(lines[5]).toMatch(/^site +12 +1 +yes +[\d.]+%$/);
  expect(lines.join('\n')).toMatch(/no own effects in "gear"[^]*"depth" on 10 df[^]*sd\(\(Intercept\) \| row\) =/);
  const sizes = lines.filter((line) => line.startsWith('cor(')).map((line) => Math.abs(line.split(/ +/)[2]));
  expect(sizes.length).toBeGreaterThan(3);
  expect(sizes).toEqual(sizes.toSorted((a, b) => b - a));
});
