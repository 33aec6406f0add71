import { expect, test } from 'vitest';
import { fitGlm } from '../../../src/index.js';
import { expectNear, warningCodes } from '../../support/expect.js';

const column = (length, value) => Array.from({ length }, (_, row) => value(row));
const stdErrors = (fit) => fit.parameters.map(({ stdError }) => stdError);

test('complete separation fits perfectly, and gives no standard errors', () => {
  const fit = fitGlm(
    { y: [0, 0, 0, 1, 1, 1], x: [1, 2, 3, 4, 5, 6] },
    { response: 'y', family: 'bernoulli', predictors: ['x'] },
  );
  expect([fit.converged, warningCodes(fit), stdErrors(fit)]).toEqual([true, ['separation'], [null, null]]);
  expectNear(fit.logLik, 0, 1e-8);
  const { lower, upper } = fit.confint('y ~ x', { method: 'profile' });
  // The two halves mirror each other about 3.5.
  const drop = 2 * [0.5, 1.5, 2.5].reduce((sum, gap) => sum + Math.log1p(Math.exp(-lower * gap)), 0);
  expectNear([2 * drop, upper], [3.841458821, Infinity], 1e-5);
});

test('quasi-complete separation leaves the likelihood of the tied rows', () => {
  const data = { y: [0, 0, 0, 1, 1, 1, 1], x: [1, 2, 3, 3, 3, 4, 5] };
  const fit = fitGlm(data, { response: 'y', family: 'bernoulli', predictors: ['x'] });
  expect([fit.converged, warningCodes(fit)]).toEqual([true, ['separation']]);
  expectNear(fit.logLik, Math.log(4 / 27), 1e-8);
  expectNear(fit.predict({ x: [3] }).y, [2 / 3], 1e-8);
});

test('a steep slope that is finite is not separation', () => {
  const x = column(200, (row) => row);
  const y = x.map((value) => +(value === 99 || value > 100));
  const fit = fitGlm({ y, x }, { response: 'y', family: 'bernoulli', predictors: ['x'] });
  expect([fit.converged, fit.warnings]).toEqual([true, []]);
  expectNear(fit.predict({ x: [99.5] }).y, [0.5], 1e-8);
});

test('one empty row among many is found to be separated', () => {
  const data = { y: [3, 5, 0], alone: [0, 0, 1], copies: [1e6, 1e6, 1] };
  const fit = fitGlm(data, { response: 'y', family: 'poisson', predictors: ['alone'], weights: 'copies' });
  expect([fit.converged, warningCodes(fit), stdErrors(fit)[1]]).toEqual([true, ['separation'], null]);
  expectNear([fit.parameters[0].estimate, stdErrors(fit)[0]], [Math.log(4), Math.sqrt(1 / 8e6)], 1e-9);
});

test('an offset that spans many orders of magnitude does not stall the steps', () => {
  const data = { y: [45, 4009, 5496], x: [0.42, 0.16, 0.24], o: [15.2, 16.6, -5.2] };
  const fit = fitGlm(data, { response: 'y', family: 'poisson', predictors: ['x'], offset: 'o' });
  const errors = fit.predict().y.map((mean, row) => data.y[row] - mean);
  const score = [errors.reduce((sum, e) => sum + e), errors.reduce((sum, e, row) => sum + e * data.x[row], 0)];
  expect([fit.converged, warningCodes(fit)]).toEqual([true, ['overdispersion']]);
  expectNear(score, [0, 0], 1e-6);
});

test('a deviance keeps its digits at the largest counts', () => {
  const fit = fitGlm({ y: [1e12 - 2e6, 1e12] }, { response: 'y', family: 'poisson' });
  expectNear(fit.deviance, 2e12 / (1e12 - 1e6), 1e-7);
});

test('small counts are fitted beside huge ones', () => {
  const data = { y: [2, 4, 1e11, 3e11], site: ['a', 'a', 'b', 'b'] };
  const fit = fitGlm(data, { response: 'y', family: 'poisson', predictors: ['site'] });
  expect([fit.converged, warningCodes(fit)]).toEqual([true, ['overdispersion']]);
  expectNear([fit.parameters[0].estimate, stdErrors(fit)[0]], [Math.log(3), Math.sqrt(1 / 6)], 1e-4);
});

test('a model with no terms has the likelihood of its offset', () => {
  const fit = fitGlm({ y: [1, 2], t: [1, 2] }, { response: 'y', family: 'poisson', exposure: 't', intercept: false });
  expect([fit.converged, fit.df, fit.parameters]).toEqual([true, 0, []]);
  expectNear(fit.logLik, Math.log(2) - 3, 1e-12);
});

test.each([
  ['mixed', (row) => row % 3],
  ['sorted', (row) => Math.floor(row / 13334)],
  ['rare, and missed by the sample that starts the fit', (row) => (row === 100 ? 2 : row % 2)],
])('many rows give the means of their levels when these are %s', (_, levelOf) => {
  const [level, y] = [column(40001, levelOf), column(40001, (row) => ((row * 7) % 11) + 3 * levelOf(row))];
  const fit = fitGlm(
    { y, level },
    { response: 'y', family: 'poisson', predictors: ['level'], factors: ['level'], intercept: false },
  );
  expect([fit.converged, warningCodes(fit)]).toEqual([true, fit.dispersion > 1.5 ? ['overdispersion'] : []]);
  fit.parameters.forEach(({ estimate, stdError }, j) => {
    const counts = y.filter((_, row) => level[row] === j);
    const total = counts.reduce((sum, count) => sum + count);
    expectNear([estimate, stdError * Math.sqrt(total)], [Math.log(total / counts.length), 1], 1e-6);
  });
});

test.each([1e6, 1e9, 1e12])('a zero at an outlier of %d leaves the fit to the other rows', (outlier) => {
  const data = { y: [9, 7, 8, 3, 2, 1, 0], x: [0, 1, 2, 3, 4, 5, outlier], z: [1, 0, 0, 1, 1, 0, 1] };
  const options = { response: 'y', family: 'poisson', predictors: ['z', 'x'] };
  const [fit, rest] = [data, { ...data, y: data.y.with(6, null) }].map((table) => fitGlm(table, options));
  expect([fit.converged, fit.warnings]).toEqual([true, []]);
  rest.parameters.forEach(({ estimate, stdError }, j) => {
    expectNear([fit.parameters[j].estimate, fit.parameters[j].stdError], [estimate, stdError], 1e-4 * stdError);
  });
});

test.each([1e9, 1e12])('a zero at an outlier of %d holds a rising slope at 0', (outlier) => {
  const data = { y: [1, 2, 3, 8, 7, 9, 0], x: [0, 1, 2, 3, 4, 5, outlier] };
  const fit = fitGlm(data, { response: 'y', family: 'poisson', predictors: ['x'] });
  expect(fit.converged).toBe(true);
  expectNear(fit.logLik, fitGlm({ y: data.y.slice(0, 6) }, { response: 'y', family: 'poisson' }).logLik, 1e-5);
});

test('a start whose means are far too large is left quickly', () => {
  const data = { y: [5, 3, 8, 6, 0], x: [1, 2, 3, 4, 5], o: [0, 0, 0, 0, -8000] };
  const options = { response: 'y', family: 'poisson', predictors: ['x'], offset: 'o' };
  const [fit, rest] = [data, { ...data, y: data.y.with(4, null) }].map((table) => fitGlm(table, options));
  expect([fit.converged, fit.warnings]).toEqual([true, []]);
  expectNear(fit.logLik, rest.logLik, 1e-8);
});
