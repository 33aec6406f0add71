// Whole communities, from the columns to standard errors.
import { fitLatentFactors } from '../../dist/esm/index.js';
import { community, shelfFishes } from '../communities.js';
import { runR, sameAnswer, time } from '../harness.js';

export const title = 'Latent factors';
export const about = `The fishes are real. The other tables are drawn from the model, in the shapes of published ones. glmmTMB fits the same
model without a penalty and by Laplace's approximation, so its log-likelihood is only near ours.`;

/** @param {string} task @param {{ data: object, options: object }} design @returns {import('../harness.js').Result & { logLik: number }} */
function measure(task, { data, options }) {
  const fit = () => fitLatentFactors(data, options);
  const { converged, warnings, logLik, n, responses } = fit();
  if (!converged) throw new Error(warnings.at(-1).message);
  const ms = time(fit, { seconds: 2, runs: 3 });
  return { task, ms, logLik, check: `${((1000 * ms) / n / responses.length).toPrecision(2)} µs a cell` };
}

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  const beetles = community({ rows: 87, species: 68 });
  const ours = measure('68 species in 87 rows, rank 2', beetles);
  const peer = runR('factors', beetles.data);
  const check = `${ours.check}; ${sameAnswer('logLik', ours.logLik, peer && peer.logLik, 100)}`;
  yield {
    ...ours,
    check,
    peer: peer && { ...peer, name: peer.name + (peer.converged ? '' : ', which did not converge') },
  };
  yield measure('66 shelf fishes in 582 tows, rank 2', shelfFishes());
  yield measure('985 taxa in 56 rows, rank 2', community({ rows: 56, species: 985 }));
  yield measure('259 taxa in 880 rows, rank 5', community({ rows: 880, species: 259, rank: 5 }));
  yield measure(
    '215 presences in 1,666 rows, rank 2',
    community({ rows: 1666, species: 215, family: 'bernoulli', level: -4 }),
  );
}
