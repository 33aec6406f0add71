// The sampling kernels on a posed problem's rows.
import { type Dense, fromRows, tabulate } from '../../../numeric/dense.js';
import { newGenerator, type Stream } from '../../../numeric/random.js';
import { entryIndex, type Position } from '../../../optimize/covariance/objective.js';
import { withArena } from '../../../wasm/bridge.js';
import { BATCHES, Total } from '../../../wasm/sampling.generated.js';
import { countIntegrated } from '../layout.js';
import type { LatentProblem } from '../problem.js';

/** Short calls let the engine optimise the kernels between them. */
const DRAWS_PER_CALL = 2 ** 16;

export interface Sampling {
  /** Draws for a distinct row of average frequency. Others get theirs in proportion, but at least half. */
  size: number;
  stream: Stream;
  isChain: boolean;
  /** Whether the proposal is ep's posterior, in place of the mode and its curvature. */
  propagates: boolean;
  /** Whether derivatives are wanted, and the share of the draws that also give Louis's information. */
  derivatives: { louisShare: number } | null;
}

export interface Sampled {
  /** NaN if a row failed. A chain gives none that means anything. */
  logLik: number;
  logLikVariance: number;
  /** Effective draws as a share of the draws. */
  efficiency: number;
  /** Effective draws in the row that has fewest. */
  leastEffectiveSize: number;
  /** A row for each batch of draws: the score from it alone, in the coordinates of `Point.information`. */
  scores: Dense;
  /** Empty unless Louis's information was asked for. */
  information: Dense;
  /** The rows' mean working precision. */
  precision: Dense;
  /** The sum over rows of each latent's score times every term. */
  crossed: Dense;
}

export const hasLatentVariance = ({ layout }: LatentProblem): boolean =>
  layout.latents.some(({ isVariance }) => isVariance);

/** The sample size that takes about as long as `work` draws of one latent in one row do. */
export function sizeForWork(problem: LatentProblem, work: number): number {
  const sites = countIntegrated(problem.layout.responses);
  const variances = problem.layout.latents.filter(({ isVariance }) => isVariance).length;
  const size = work / problem.rows.count / (1 + sites + sites ** 2 / 30 + 3 * variances);
  return 2 ** Math.min(Math.max(Math.round(Math.log2(size)), 9), 20);
}

export function sampleRows(problem: LatentProblem, position: Position, sampling: Sampling): Sampled {
  const { rows, sample } = problem;
  const { size, derivatives } = sampling;
  const [p, r] = [position.beta.length, position.sigma.rows];
  const stride = r + (r % 2);
  const louisShare = derivatives?.louisShare ?? 0;
  const order = louisShare > 0 ? p + entryIndex(r, 0) : 0;
  rows.place(position);
  return withArena((arena, kernels) => {
    const [gradients, crossed] = [arena.f64(BATCHES * (p + r * stride)), arena.f64(r * p)];
    const [precision, hessian, totals] = [arena.f64(r * stride), arena.f64(order ** 2), arena.f64(Total.Count)];
    totals.view[Total.LeastEffectiveDraws] = Infinity;
    const work = [
      rows.ptr,
      arena.struct((at) => kernels.layOutDerivatives(at, rows.ptr, 0, 0, precision.ptr)),
    ] as const;
    const outputs = [gradients.ptr, crossed.ptr, totals.ptr] as const;
    const sites = countIntegrated(problem.layout.responses);
    const sampler = arena.struct((at) => kernels.layOutSampler(at, ...work, sites, louisShare > 0, ...outputs));
    kernels.configureSampler(sampler, newGenerator(arena, sampling.stream), sampling.isChain, sampling.propagates);
    const request = [size, sample.n / rows.count, derivatives ? 2 : 0, louisShare, hessian.ptr] as const;
    for (let from = 0, step = Math.ceil(DRAWS_PER_CALL / size); from < rows.count; from += step) {
      kernels.sampleLatentRows(...work, sampler, from, Math.min(from + step, rows.count), ...request);
    }
    if (order > 0) kernels.finishHessian(hessian.ptr, p, order);

    const {
      [Total.LogLik]: logLik,
      [Total.Variance]: logLikVariance,
      [Total.Draws]: draws,
      [Total.EffectiveDraws]: effective,
      [Total.LeastEffectiveDraws]: leastEffectiveSize,
    } = totals.view;
    const scores = Array.from({ length: BATCHES }, (_, batch) => {
      const own = gradients.view.subarray(batch * (p + r * stride));
      const score = [...own.subarray(0, p)];
      for (let j = 0; j < r; j++) for (let k = 0; k <= j; k++) score.push(2 * own[p + j * stride + k]);
      return score;
    });
    const { view } = precision;
    return {
      logLik: Number.isFinite(logLik) ? logLik + rows.constant : NaN,
      logLikVariance,
      efficiency: draws > 0 ? effective / draws : 1,
      leastEffectiveSize,
      scores: fromRows(scores),
      information: { rows: order, columns: order, data: hessian.copy() },
      precision: tabulate(r, r, (j, k) => view[Math.max(j, k) * stride + Math.min(j, k)] / BATCHES / sample.n),
      crossed: { rows: r, columns: p, data: crossed.copy() },
    };
  });
}
