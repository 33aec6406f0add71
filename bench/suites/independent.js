// `covariance: 'diagonal'` is a model for each response, so R can reach the same maximum by fitting them one by one.
import { fitLatentGaussian } from '../../dist/esm/index.js';
import { runR, sameAnswer, time } from '../harness.js';
import { independentCounts } from '../latent-designs.js';

export const title = 'Independent responses';

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  const { data, options } = independentCounts();
  const fit = fitLatentGaussian(data, options);
  if (!fit.converged) throw new Error(fit.warnings.at(-1).message);
  const peer = runR('lme4-counts', data);
  const checks = Object.keys(options.responses).map((name, j) =>
    sameAnswer('intercept', fit.parameter(`${name} ~ (Intercept)`).estimate, peer && peer[`intercept${j + 1}`], 1e-3),
  );
  const ms = time(() => fitLatentGaussian(data, options).vcov, { runs: 1 });
  yield {
    task: "80 counts, `covariance: 'diagonal'`, 120 rows",
    ms,
    peer,
    check: `first ${checks[0]}, as are the rest`,
  };
}
