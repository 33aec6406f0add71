import { expect, test } from 'vitest';
import {
  bootstrapTest,
  fitGlm,
  fitLatentGaussian,
  fitProportions,
  likelihoodRatioTest,
  loadFit,
} from '../../src/index.js';
import { mapColumns } from '../support/data.js';
import { expectError, expectNear } from '../support/expect.js';
import { LITTERS, litters, repeat, simulated } from './simulated.js';

const poisson = { response: 'y', family: 'poisson' };
const design = { dose: repeat(90, (row) => row / 90), site: repeat(90, (row) => 'abc'[row % 3]) };
const counts = simulated('glm', design, { ...poisson, parameters: { 'y ~ (Intercept)': 2 } });
const [flat, bySite, byDose] = [[], ['site'], ['dose']].map((predictors) => fitGlm(counts, { ...poisson, predictors }));
const fit = (data, model) => fitProportions(data, { ...LITTERS, model });
const share = (values, test) => values.filter(test).length / values.length;

test('where the chi-square applies, the bootstrap agrees with it', () => {
  const result = bootstrapTest(flat, bySite, { replicates: 999 });
  const { statistic, pValue } = likelihoodRatioTest(flat, bySite);
  expect(result.statistic).toBe(statistic);
  expectNear(result.pValue, pValue, 0.05);
  expectNear(
    share(result.simulated, (value) => value > 5.991),
    0.05,
    0.02,
  );
});

test('on a boundary, about half of the statistics are 0', () => {
  const data = litters(200, 'binomial', { mean: 0.3 });
  const { simulated } = bootstrapTest(fit(data, 'binomial'), fit(data, 'beta-binomial'), { replicates: 299 });
  expectNear(
    share(simulated, (value) => value < 1e-6),
    0.54,
    0.09,
  );
});

test('it finds a second binomial that is there, and holds its size when there is none', () => {
  const between = (data, options) =>
    bootstrapTest(fit(data, 'binomial'), fit(data, 'binomial-mixture'), options).pValue;
  const two = litters(100, 'binomial-mixture', { 'p[1]': 0.1, 'p[2]': 0.5, 'weight[1]': 0.8, 'weight[2]': 0.2 });
  expect(between(two, { replicates: 49 })).toBe(0.02);
  const pValues = repeat(80, (seed) =>
    between(litters(30, 'binomial', { mean: 0.3 }, seed), { replicates: 4, seed: 1000 + seed }),
  );
  expectNear(
    share(pValues, (p) => p <= 0.2),
    0.2,
    0.13,
  );
});

test('equal fits have a p-value of 1', () => {
  const even = { x: Array(10).fill(2), n: Array(10).fill(10) };
  expect(bootstrapTest(fit(even, 'binomial'), fit(even, 'binomial-mixture'), { replicates: 19 }).pValue).toBe(1);
});

test('fits need not be nested, or of one model, or read the same columns', () => {
  const apart = bootstrapTest(byDose, bySite, { replicates: 49 });
  expect([apart.failed, apart.simulated.some((value) => value < 0)]).toEqual([0, true]);
  const latent = fitLatentGaussian(counts, { responses: { y: 'poisson' } });
  const { failed, simulated } = bootstrapTest(flat, latent, { replicates: 19 });
  expect([failed, Math.min(...simulated) > -1e-6, Math.max(...simulated) > 0]).toEqual([0, true, true]);
});

test("working likelihoods use their model's own statistic", () => {
  const [small, large] = [[], ['site']].map((predictors) =>
    fitLatentGaussian(counts, { responses: { y: 'poisson' }, predictors, method: 'pql' }),
  );
  expect(bootstrapTest(small, large, { replicates: 9 }).statistic).toBe(likelihoodRatioTest(small, large).statistic);
  expectError(() => bootstrapTest(flat, large), { code: 'incompatible-fits' });
});

test('it refuses fits that do not compare', () => {
  const refused = { code: 'incompatible-fits' };
  const changed = (change) => fitGlm(mapColumns(counts, change), { ...poisson, predictors: ['site'] });
  expectError(() => bootstrapTest(bySite, flat), refused);
  expectError(
    () =>
      bootstrapTest(
        flat,
        changed((column) => column.slice(1)),
      ),
    refused,
  );
  expect(
    expectError(
      () =>
        bootstrapTest(
          flat,
          changed((column) => column.toReversed()),
        ),
      refused,
    ).message,
  ).toContain('same order');
  expectError(
    () => bootstrapTest(flat, fitGlm(counts, { ...poisson, predictors: ['site'], maxIterations: 1 })),
    refused,
  );
  expectError(() => bootstrapTest(flat, loadFit(JSON.stringify(bySite))), { code: 'needs-data' });
});
