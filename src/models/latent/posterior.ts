// Integrals over the latents for any rows, given a model's parameters. They all come from the likelihood's kernels.
import { TallyfitError } from '../../core/errors.js';
import { readSeenResponses, type Response } from '../../data/response.js';
import { rowRange } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import type { Dense } from '../../numeric/dense.js';
import { linearPredictor, withoutRelations } from '../../regression/linear-predictor.js';
import { withArena } from '../../wasm/bridge.js';
import { isLogistic } from './families.js';
import { deterministicMethod, type PlacedResponse } from './layout.js';
import { isQuasi } from './options.js';
import { covarianceOf, type LatentSpecified, regressionsOf } from './parameters.js';
import { loadCells } from './problem.js';
import { LatentRows, type RowResults } from './rows.js';

/** The latents' distribution in each row. */
export interface Prior {
  /** By latent, without offsets. */
  means: Float64Array[];
  sigma: Dense;
}

/** A response with its values. */
export interface Seen extends Pick<Response, 'y' | 'trials' | 'offset'> {
  response: PlacedResponse;
}

/** NaN where the training rows do not determine a latent's mean. */
export function latentMeans({ state, parameters }: LatentSpecified, table: Table): Float64Array[] {
  return regressionsOf(state).map((regression) => linearPredictor(table, regression, parameters, null));
}

/** One latent's undetermined mean must not spoil the others' posterior, so here a collinear term counts as 0. */
export function priorOf(specified: LatentSpecified, table: Table): Prior {
  const parameters = withoutRelations(specified.parameters);
  return { means: latentMeans({ ...specified, parameters }, table), sigma: covarianceOf(specified) };
}

/** The responses that the table has a column for. */
export function readSeen(table: Table, responses: readonly PlacedResponse[]): Seen[] {
  return readSeenResponses(table, responses).flatMap((seen, k) => (seen ? [{ ...seen, response: responses[k] }] : []));
}

/** A success in one trial of a binomial or bernoulli response, whose likelihood is that response's chance. */
export function oneSuccess(response: PlacedResponse, offset: Float64Array | null, rows: number): Seen {
  return {
    response: { ...response, family: 'bernoulli', dispersion: 1 },
    y: new Float64Array(rows).fill(1),
    trials: null,
    offset,
  };
}

/** A quasi-likelihood is the likelihood of 1/ψ times the counts, on 1/ψ times the exposure or trials. */
function withoutDispersion(seen: Seen): Seen {
  const { response, y, trials, offset } = seen;
  if (!isQuasi(response)) return seen;
  const shrink = (values: Float64Array): Float64Array => values.map((value) => value / response.dispersion);
  const plain = { ...seen, response: { ...response, dispersion: 1 }, y: shrink(y) };
  if (isLogistic(response.family)) return { ...plain, trials: shrink(trials ?? y.map(() => 1)) };
  return { ...plain, offset: y.map((_, row) => (offset?.[row] ?? 0) - Math.log(response.dispersion)) };
}

/** The method that `integrate` should use for any subset of these responses, so that its errors cancel in ratios. */
export function posteriorMethod(responses: readonly PlacedResponse[]): 'quadrature' | 'ep' {
  const method = deterministicMethod(responses);
  if (method) return method;
  const message =
    'Posterior means need a model with at most three integrated latents, or with no latent variance. Give fewer responses.';
  throw new TallyfitError('limit-exceeded', message);
}

/** Each row's log-likelihood of what is seen, without constants, and if asked its latents' posterior. */
export function integrate(
  { means, sigma }: Prior,
  seen: readonly Seen[],
  method: 'quadrature' | 'ep',
  withLatents = false,
): RowResults {
  const all = rowRange(means[0].length);
  return withArena((arena) => {
    const cells = seen.map(withoutDispersion).map((one) => loadCells(arena, one.response, one, all));
    const rows = new LatentRows(
      arena,
      arena.f64(all.length),
      means.map((mean) => [arena.f64(mean).ptr]),
      cells,
      true,
    );
    return rows.describe(
      { beta: new Float64Array(means.length).fill(1), sigma },
      { method, digits: 24, tolerance: 1e-7 },
      withLatents,
    );
  });
}
