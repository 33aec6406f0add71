import { expect, test } from 'vitest';
import { compareFits, fitGlm, fitLatentGaussian, likelihoodRatioTest } from '../../src/index.js';
import { drawTable } from '../every-model/cases.js';
import { mapColumns } from '../support/data.js';
import { expectError, expectNear } from '../support/expect.js';

const data = drawTable();
const glm = (predictors, table = data, changes = {}) =>
  fitGlm(table, { response: 'a', family: 'poisson', predictors, ...changes });
const latent = (changes) => fitLatentGaussian(data, { responses: { a: 'poisson' }, ...changes });

test('the test of nested GLMs is the drop in deviance', () => {
  const [small, full] = [glm([]), glm(['x', 'hours'])];
  const { statistic, df, pValue, reference } = likelihoodRatioTest(small, full);
  expect([df, reference]).toEqual([2, 'chi-square']);
  expectNear(statistic, small.deviance - full.deviance, 1e-9);
  expectNear(pValue / Math.exp(-statistic / 2), 1, 1e-10);
});

test('fits are ranked by AIC, with BIC and weights beside it', () => {
  const fits = { plain: glm([]), latent: latent({ predictors: ['x'] }), slope: glm(['x']) };
  const ranked = compareFits(fits);
  expect(ranked.map(({ name }) => name)).toEqual(['latent', 'slope', 'plain']);
  expectNear(ranked[1].deltaAic, 2 * (fits.latent.logLik - fits.slope.logLik) - 2, 1e-9);
  expectNear(ranked[1].deltaBic, 2 * (fits.latent.logLik - fits.slope.logLik) - Math.log(60), 1e-9);
  expectNear(Math.log(ranked[0].weight / ranked[1].weight), ranked[1].deltaAic / 2, 1e-9);
});

test('the same rows in another order are the same rows', () => {
  expectNear(
    compareFits([
      glm(['x']),
      glm(
        ['x'],
        mapColumns(data, (column) => column.toReversed()),
      ),
    ])[1].deltaAic,
    0,
    1e-9,
  );
});

const gap = (name, row) => ({ ...data, a: data.a.with(0, 2).with(1, 2), [name]: data[name].with(row, null) });

test.each([
  ['other values', () => [glm([]), glm(['x'], drawTable({ seed: 2 }))]],
  ['fewer rows', () => [glm([]), glm(['x'], gap('x', 0))]],
  ['other rows with the same responses', () => [glm(['x'], gap('x', 0)), glm(['x', 'hours'], gap('hours', 1))]],
  ['another response', () => [glm([]), glm(['x'], data, { response: 'b' })]],
  ['a density against a probability', () => [glm([]), glm(['x'], data, { family: 'gaussian' })]],
  ['a working likelihood against a true one', () => [glm([]), latent({ method: 'pql' })]],
])('neither function takes %s', (_, make) => {
  expectError(() => likelihoodRatioTest(...make()), { code: 'incompatible-fits' });
  expectError(() => compareFits(make()), { code: 'incompatible-fits' });
});

test.each([
  ['the fits in the wrong order', () => [glm(['x']), glm([])]],
  ['fits that are not nested', () => [glm(['x']), glm(['site'])]],
  ['different offsets', () => [glm([]), glm(['x'], data, { exposure: 'hours' })]],
  ['a fit that did not converge', () => [glm([]), glm(['x'], data, { maxIterations: 1 })]],
])('the test refuses %s', (_, make) => {
  expectError(() => likelihoodRatioTest(...make()), { code: 'incompatible-fits' });
});

test('a null fit may keep `factors` that it no longer has as predictors', () => {
  const [small, large] = [[], ['hours']].map((predictors) => glm(predictors, data, { factors: ['hours'] }));
  expect(likelihoodRatioTest(small, large)).toEqual(likelihoodRatioTest(glm([]), large));
  expect(small.residuals()).toEqual(glm([]).residuals());
  expect(compareFits([latent({ factors: ['hours'] }), latent()])[1].deltaAic).toBe(0);
});
