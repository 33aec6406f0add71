import { expect, test } from 'vitest';
import { mixedResponses, twoCountsOnSlope } from '../../bench/latent-designs.js';
import { loadScalarBuild } from '../../bench/scalar/load.js';
import { fitLatentGaussian } from '../../dist/esm/index.js';

test('the kernels give the same bits when their vector instructions are rewritten as scalar ones', async () => {
  const { main } = await loadScalarBuild();
  expect(main.fitLatentGaussian).not.toBe(fitLatentGaussian);
  for (const { data, options } of [twoCountsOnSlope(51), mixedResponses({ rows: 101 })]) {
    const fit = fitLatentGaussian(data, options);
    expect(fit.converged).toBe(true);
    expect(main.fitLatentGaussian(data, options).parameters).toEqual(fit.parameters);
  }
});
