import { expect, test, vi } from 'vitest';
import { buildModel, fitLatentGaussian } from '../../../src/index.js';
import { createRandom } from '../../../src/math/index.js';
import { startLongTable } from '../../../src/models/latent/long-table.js';
import { expectNear } from '../../support/expect.js';

vi.mock('../../../src/models/latent/long-table.js', { spy: true });

const ROWS = 62_000;
const responses = { a: 'poisson', b: 'gaussian' };
const x = createRandom().normal(ROWS).sort();
const parameters = {
  ...{ 'a ~ (Intercept)': 0.5, 'a ~ x': 0.3, 'b ~ (Intercept)': 1, 'b ~ x': -0.2 },
  ...{ 'var(a)': 0.5, 'var(b)': 1, 'cov(a, b)': 0.3 },
};
const drawn = buildModel('latent-gaussian', { data: { x }, responses, predictors: ['x'], parameters }).simulate();
const rare = x.map((_, row) => +(row % 20_001 === 7));
const data = { x, rare, ...drawn };

test.each([
  ['sorted rows', ['x'], true],
  ['a term that the sample lacks', ['x', 'rare'], false],
])('a long table of %s has the maximum that passes over all rows find', (_, predictors, isShortCut) => {
  const fit = fitLatentGaussian(data, { responses, predictors });
  vi.mocked(startLongTable).mockReturnValueOnce(null);
  const plain = fitLatentGaussian(data, { responses, predictors });
  expect([fit.converged, plain.converged]).toEqual([true, true]);
  expect(plain.iterations).toBeGreaterThan(2);
  if (isShortCut) expect(fit.iterations).toBeLessThan(3);
  expectNear(fit.logLik, plain.logLik, 1e-5);
  plain.parameters.forEach(({ estimate, stdError }, i) => {
    expectNear((fit.parameters[i].estimate - estimate) / stdError, 0, 3e-4);
    expectNear(fit.parameters[i].stdError / stdError, 1, 1e-5);
  });
});
