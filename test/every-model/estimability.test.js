import { describe, expect, test } from 'vitest';
import { fitGlm, fitLatentGaussian, loadFit } from '../../src/index.js';
import { expectNear, warningCodes } from '../support/expect.js';
import { drawTable, fitCase } from './cases.js';

const base = drawTable({ rows: 90 });
const RESPONSES = { glm: 'a', 'latent-quadrature': 'a', chain: 'a', 'beta-binomial': 'hits', 'logit-normal': 'hits' };
const order = (id) => (id === 'chain' ? { order: 'given' } : {});
const newRows = (columns) =>
  Object.values(columns)[0].map((_, row) => ({
    ...{ hours: 1, tries: 5, x: 0, a: 1 },
    ...Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[row]])),
  }));

describe.each(Object.entries(RESPONSES))('%s', (id, response) => {
  test.each([
    ['a zero column', ['dry', 'wet'], ['low', 'top']],
    ['the reference cell', ['wet', 'dry'], ['top', 'low']],
  ])('an empty cell has no prediction, when it is %s', (_, soils, slopes) => {
    const table = { ...base, soil: base.x.map((_, i) => soils[+(i % 3 === 1)]) };
    table.slope = base.x.map((_, i) => slopes[+(i % 3 === 2)]);
    const fit = loadFit(fitCase(id, table, { predictors: ['soil', 'slope', 'soil:slope'], ...order(id) }).toJSON());
    const additive = fitCase(id, table, { predictors: ['soil', 'slope'], ...order(id) });
    const rows = newRows({ soil: [soils[1], soils[1]], slope: [slopes[1], slopes[0]] });
    for (const type of ['mean', 'conditional', 'link']) {
      const [empty, filled] = fit.predict(rows, { type })[response];
      expect(empty).toBeNull();
      expectNear(filled, additive.predict(rows, { type })[response][1], 1e-5);
    }
    expect(fit.simulate({ data: rows })[response].map((draw) => draw === null)).toEqual([true, false]);
  });

  test('a level has its limits when the reference level has only zeros', () => {
    const kept = [...base.x.keys()].filter((row) => base.site[row] !== 's0');
    const table = { ...base, [response]: base[response].map((y, row) => (kept.includes(row) ? y : 0)) };
    const rest = Object.fromEntries(Object.entries(base).map(([name, all]) => [name, kept.map((row) => all[row])]));
    const changes = { predictors: ['site'], ...order(id) };
    if (id.startsWith('latent')) changes.responses = { a: 'poisson' };
    const [fit, without] = [table, rest].map((one) => fitCase(id, one, changes));
    expect(warningCodes(fit)).toContain('separation');
    expect([fit.parameters[1].stdError, fit.vcov[1][1]]).toEqual([null, null]);
    const limits = (one, site) => one.predict(newRows({ site: [site] }), { interval: 0.95 })[response];
    expectNear(Object.values(limits(loadFit(fit.toJSON()), 's2')), Object.values(limits(without, 's2')), 2e-3);
    expect(limits(fit, 's0').upper).toEqual([null]);
  });
});

test('a row off the line that two columns share has no prediction', () => {
  const table = { ...base, doubled: base.x.map((x) => 2 * x + 0.1), fixed: base.x.map(() => 7) };
  const fit = fitGlm(table, { response: 'a', family: 'poisson', predictors: ['x', 'doubled', 'fixed'] });
  expect(fit.predict().a).not.toContain(null);
  const predicted = fit.predict({ x: [9, 9, 9], doubled: [18.1, 18.2, 18.1], fixed: [7, 7, 8] }).a;
  expect(predicted.map((mean) => mean === null)).toEqual([false, true, true]);
});

test('a response that a level never shows does not spoil the others there', () => {
  const table = { ...base, size: base.size.map((size, row) => (base.site[row] === 's4' ? null : size)) };
  const fit = fitLatentGaussian(table, {
    responses: { a: 'poisson', b: 'poisson', size: 'gaussian' },
    predictors: ['site'],
  });
  const { a, size } = fit.predict(undefined, { type: 'conditional' });
  expect(a).not.toContain(null);
  expect(size.map((mean) => mean === null)).toEqual(table.size.map((value) => value === null));
  expect(fit.latentScores().a.mean).not.toContain(null);
});

test.each([
  [1987, 3, true],
  [2015.25, 3, true],
  [1995, 4, true],
  [1987, 3, false],
])('powers of years from %d up to %i are told apart (intercept: %s)', (origin, degree, intercept) => {
  const y = [6, 2, 9, 5, 14].slice(0, degree + 1);
  const table = { y, t: y.map((_, i) => origin + i), one: y.map(() => 1) };
  const powers = y.slice(1).map((_, k) => Array(k + 1).fill('t'));
  const predictors = intercept ? powers : ['one', ...powers];
  const fit = fitGlm(table, { response: 'y', family: 'poisson', predictors, intercept });
  expect(warningCodes(fit)).toEqual([]);
  expectNear(fit.deviance, 0, 1e-6);
});

test('a power that the years cannot carry is still collinear', () => {
  const table = { y: [6, 2, 9, 5, 3, 8], t: [2001, 2002, 2003, 2001, 2002, 2003] };
  const fit = fitGlm(table, { response: 'y', family: 'poisson', predictors: ['t', 't:t', 't:t:t'] });
  expect([warningCodes(fit), fit.df]).toEqual([['collinear'], 3]);
  expectNear(fit.predict().y.slice(0, 3), [5.5, 2.5, 8.5], 1e-6);
});
