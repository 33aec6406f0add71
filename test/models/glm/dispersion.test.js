import { expect, test } from 'vitest';
import { fitGlm } from '../../../src/index.js';
import { drawTable } from '../../every-model/cases.js';
import { expectNear, warningCodes } from '../../support/expect.js';

const table = drawTable({ rows: 200 });
table.copies = table.x.map((_, row) => 1 + (row % 3));

test.each([
  [{ response: 'a', family: 'poisson' }, (mean) => mean, true],
  [
    { response: 'hits', family: 'binomial', trials: 'tries' },
    (mean, row) => mean * (1 - mean / table.tries[row]),
    true,
  ],
  [{ response: 'size', family: 'gaussian' }, () => 1, false],
])("the dispersion of %j is Pearson's statistic over its degrees of freedom", (options, variance, warns) => {
  const fit = fitGlm(table, { ...options, predictors: ['x'], weights: 'copies' });
  const [y, means] = [table[options.response], fit.predict()[options.response]];
  const terms = means.map((mean, row) => (table.copies[row] * (y[row] - mean) ** 2) / variance(mean, row));
  const pearson = terms.reduce((sum, term) => sum + term);
  expect(fit.residualDf).toBe(fit.n - 2);
  expectNear(fit.dispersion, pearson / (fit.n - 2), 1e-9);
  expect(warningCodes(fit)).toEqual(warns ? ['overdispersion'] : []);
  expect(fit.summary()).toContain(`on ${fit.n - 2} residual degrees of freedom`);
});

test('a dispersion that few rows cannot establish gets no warning, and a saturated fit has none', () => {
  const fit = fitGlm({ y: [2, 8, 4, 10] }, { response: 'y', family: 'poisson' });
  expectNear(fit.dispersion, 40 / 6 / 3, 1e-9);
  expect(fit.warnings).toEqual([]);
  expect(fitGlm({ y: [2] }, { response: 'y', family: 'poisson' }).dispersion).toBeNull();
});
