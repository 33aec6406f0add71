// The maximum of a correlated model over the region where it is a distribution. The edge of that region has corners
// and the likelihood several maxima along it, so a grid finds the hills and a stiffening penalty climbs them.
import type { Dense } from '../../numeric/dense.js';
import { type IterationControl, IterationLog } from '../../optimize/iteration-log.js';
import { maximizeNewton } from '../../optimize/newton.js';
import { type Arena, kernels } from '../../wasm/bridge.js';
import { type LoadedLitters, MARGIN, objectiveOf } from './litters.js';
import { logistic, logit } from './mean.js';
import { distinctMaxima, newLog } from './search.js';

/** Values for the mean, rho and kappa. */
export type Point = ArrayLike<number>;

/** The values at which any of the three is held. */
export type Held = readonly (number | undefined)[];

export interface CorrelatedMaximum {
  start: Point;
  x: Float64Array;
  logLik: number;
  /** With the penalty's, so that its inverse keeps to the edge. */
  information: Dense;
  free: number[];
  isOnEdge: boolean;
}

/** For each litter. A negative probability shrinks in proportion, to a share of 1e-8 at the last. */
const STIFFNESSES = [1e2, 1e4, 1e6, 1e8];
const MOST_HILLS = 6;
const RHOS = [0, 0.003, 0.01, 0.025, 0.05, 0.08, 0.12, 0.17, 0.24, 0.33, 0.45, 0.6, 0.75, 0.9];

export class CorrelatedSearch {
  readonly #litters: LoadedLitters;
  readonly #objective: ReturnType<typeof objectiveOf>;
  readonly #at: ReturnType<Arena['f64']>;
  #stiffness = 0;

  constructor(arena: Arena, litters: LoadedLitters) {
    this.#litters = litters;
    this.#at = arena.f64(3);
    this.#objective = objectiveOf(arena, 3, (at, out) =>
      kernels().correlatedPass(litters.ptr, this.#stiffness, at, out),
    );
  }

  /** The point with its best valid kappa, or with the one that is held. */
  #complete(mean: number, rho: number, kappa: number | undefined): { x: Float64Array; logLik: number } {
    if (kappa !== undefined) {
      this.#stiffness = STIFFNESSES[0] * this.#litters.n;
      return { x: Float64Array.of(mean, rho, kappa), logLik: this.#objective([mean, rho, kappa]).value };
    }
    this.#at.view.set([mean, rho]);
    const logLik = kernels().maximizeKappa(this.#litters.ptr, this.#at.ptr);
    return { x: this.#at.copy(), logLik };
  }

  /** The grid's highest local maxima. */
  hills([mean, rho, kappa]: Held): Point[] {
    const { pooled, mostTrials } = this.#litters;
    const half = rho === undefined ? 14 : 60;
    // Finest near the pooled proportion.
    const spread = (i: number): number => logistic(logit(pooled) + 0.3 * Math.sinh((2.8 * (i - half)) / half));
    const means = mean === undefined ? Array.from({ length: 2 * half + 1 }, (_, i) => spread(i)) : [mean];
    const small = [0.3, 1, 3].map((factor) => factor / mostTrials).filter((value) => value < RHOS[1]);
    const rhos = rho === undefined ? [0, ...small, ...RHOS.slice(1)] : [rho];
    const grid = means.map((p) => rhos.map((r) => this.#complete(p, r, kappa)));
    const isTop = (i: number, j: number): boolean =>
      [grid[i - 1]?.[j], grid[i + 1]?.[j], grid[i][j - 1], grid[i][j + 1]].every(
        (near) => !(near?.logLik > grid[i][j].logLik),
      );
    const tops = grid.flatMap((row, i) => row.filter((_, j) => isTop(i, j)));
    return distinctMaxima(tops)
      .slice(0, MOST_HILLS)
      .map(({ x }) => x);
  }

  /** The log-likelihood is −Infinity if the held values allow no distribution near the start. */
  climb(start: Point, held: Held, log: IterationLog = newLog()): CorrelatedMaximum {
    const { n, mostTrials } = this.#litters;
    const lower = [MARGIN, 0, -Infinity].map((bound, i) => held[i] ?? bound);
    const upper = [1 - MARGIN, 1 - MARGIN, Infinity].map((bound, i) => held[i] ?? bound);
    const onProgress: IterationControl['onProgress'] = ({ logLik }) => (log.record({ logLik }), !log.halted);
    let { x } = this.#complete(held[0] ?? start[0], held[1] ?? start[1], held[2]);
    for (let stage = 0; ; stage++) {
      this.#stiffness = STIFFNESSES[stage] * n;
      const own = new IterationLog({ onProgress }, { maxIterations: Infinity, tolerance: log.tolerance });
      const { x: next, point, free } = maximizeNewton(this.#objective, x, own, { lower, upper });
      x = next;
      const excess = x[2] / kernels().kappaBound(mostTrials, x[0], x[1], x[2] < 0 ? -1 : 1) - 1;
      if (excess > 1e-9 && stage + 1 < STIFFNESSES.length && !log.halted) continue;
      if (own.converged) log.converge();
      else if (!log.halted) log.fail('no step improves the likelihood. Try the beta-binomial');
      const found = { start, information: point.information, free, isOnEdge: excess > -1e-9 };
      if (held[2] !== undefined) return { ...found, x, logLik: excess < 1e-6 ? point.value : -Infinity };
      return { ...found, ...this.#complete(x[0], x[1], undefined) };
    }
  }

  /** The distinct maxima that the given starts and the grid lead to, best first. */
  maxima(starts: readonly Point[], held: Held): CorrelatedMaximum[] {
    return distinctMaxima([...starts, ...this.hills(held)].map((start) => this.climb(start, held)));
  }
}
