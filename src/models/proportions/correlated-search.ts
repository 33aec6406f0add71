// The maximum of a correlated model over the region where it is a distribution. The edge of that region has corners
// and the likelihood several maxima along it, so grids find the hills and a stiffening penalty climbs them.
import type { Dense } from '../../numeric/dense.js';
import { logistic, logit } from '../../numeric/special.js';
import { type IterationControl, IterationLog } from '../../optimize/iteration-log.js';
import { maximizeNewton } from '../../optimize/newton.js';
import { type Arena, type Block, kernels } from '../../wasm/bridge.js';
import { Correlated } from '../../wasm/proportions.generated.js';
import { type LoadedLitters, MARGIN, objectiveOf } from './litters.js';
import { distinctMaxima, newLog } from './search.js';

export interface Start {
  mean: number;
  rho: number;
  /** Whether to skip the softest penalty, under which the climb may slide past a corner. */
  isNear?: boolean;
}

/** The values at which any of the mean, rho and kappa are held. */
export type Held = readonly (number | undefined)[];

export interface CorrelatedMaximum extends Start {
  start: Start;
  kappa: number;
  logLik: number;
  /** With the penalty's, so that its inverse keeps to the edge. */
  information: Dense;
  free: number[];
  isOnEdge: boolean;
}

/** For each litter. How far kappa passes its bound shrinks in proportion, to a share of 1e-8 at the last. */
const STIFFNESSES = [1e2, 1e4, 1e6, 1e8];
const MOST_HILLS = 6;
const RHOS = [0.003, 0.01, 0.025, 0.05, 0.08, 0.12, 0.17, 0.24, 0.33, 0.45, 0.6, 0.75, 0.9];
const NEAR_RHOS = [0.5, 0.65, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 2];

/** Shares from `centre` out to about 8·width in logits on each side, and closest together in the middle. */
function around(centre: number, width: number, half: number): number[] {
  return Array.from({ length: 2 * half + 1 }, (_, i) =>
    logistic(logit(centre) + width * Math.sinh(2.8 * (i / half - 1))),
  );
}

export class CorrelatedSearch {
  readonly #litters: LoadedLitters;
  readonly #objective: ReturnType<typeof objectiveOf>;
  readonly #at: Block;
  #stiffness = 0;

  constructor(arena: Arena, litters: LoadedLitters) {
    this.#litters = litters;
    this.#at = arena.f64(Correlated.Count);
    this.#objective = objectiveOf(arena, Correlated.Count, (at, out) =>
      kernels().correlatedPass(litters.ptr, this.#stiffness, at, out),
    );
  }

  /** The point with its best valid kappa, or with the one that is held. */
  #complete(mean: number, rho: number, kappa?: number): Start & { kappa: number; logLik: number } {
    if (kappa !== undefined) {
      this.#stiffness = STIFFNESSES[0] * this.#litters.n;
      return { mean, rho, kappa, logLik: this.#objective([mean, rho, kappa]).value };
    }
    const { view, ptr } = this.#at;
    view[Correlated.Mean] = mean;
    view[Correlated.Rho] = rho;
    const logLik = kernels().maximizeKappa(this.#litters.ptr, ptr);
    return { mean, rho, kappa: view[Correlated.Kappa], logLik };
  }

  /** The highest local maxima on a grid. */
  #hills(means: number[], rhos: number[], [mean, rho, kappa]: Held): Start[] {
    const grid = (mean === undefined ? means : [mean]).map((p) =>
      (rho === undefined ? rhos : [rho]).map((r) => this.#complete(p, r, kappa)),
    );
    const isTop = (i: number, j: number): boolean =>
      [grid[i - 1]?.[j], grid[i + 1]?.[j], grid[i][j - 1], grid[i][j + 1]].every(
        (near) => !(near?.logLik > grid[i][j].logLik),
      );
    return distinctMaxima(grid.flatMap((row, i) => row.filter((_, j) => isTop(i, j)))).slice(0, MOST_HILLS);
  }

  /** The log-likelihood is −Infinity if the held values allow no distribution near the start. */
  climb(start: Start, held: Held, log: IterationLog = newLog(this.#litters)): CorrelatedMaximum {
    const { n, mostTrials, noise } = this.#litters;
    const lower = [MARGIN, 0, -Infinity].map((bound, i) => held[i] ?? bound);
    const upper = [1 - MARGIN, 1 - MARGIN, Infinity].map((bound, i) => held[i] ?? bound);
    const onProgress: IterationControl['onProgress'] = ({ logLik }) => {
      log.record({ logLik });
      return !log.halted;
    };
    let { mean, rho, kappa } = this.#complete(held[0] ?? start.mean, held[1] ?? start.rho, held[2]);
    let reachedTop = false;
    for (let stage = start.isNear ? 1 : 0; ; stage++) {
      this.#stiffness = STIFFNESSES[stage] * n;
      const own: IterationLog = new IterationLog(
        { onProgress },
        { maxIterations: reachedTop ? 25 : Infinity, tolerance: log.tolerance },
      );
      const { x, point, free } = maximizeNewton(this.#objective, [mean, rho, kappa], own, { lower, upper, noise });
      [mean, rho, kappa] = x;
      const excess = kappa / kernels().kappaBound(mostTrials, mean, rho, kappa < 0 ? -1 : 1) - 1;
      // Further stages only trim so small an excess, and may be too stiff for the arithmetic to finish.
      reachedTop ||= own.converged && excess < 1e-4;
      if (excess > 1e-9 && stage + 1 < STIFFNESSES.length && !log.halted) continue;
      if (reachedTop) log.converge();
      else if (!log.halted) log.fail('no step improves the likelihood. Try the beta-binomial');
      const found = { start, information: point.information, free, isOnEdge: excess > -1e-9 };
      if (held[2] === undefined) return { ...found, ...this.#complete(mean, rho) };
      return { ...found, mean, rho, kappa, logLik: excess < 1e-6 ? point.value : -Infinity };
    }
  }

  /** The best of the maxima that the given starts and the grids lead to, if there is one. */
  best(starts: readonly Start[], held: Held): CorrelatedMaximum | undefined {
    const { pooled, mostTrials } = this.#litters;
    const half = held[1] === undefined ? 14 : 60;
    const small = [0.3, 1, 3].map((factor) => factor / mostTrials).filter((rho) => rho < RHOS[0]);
    const hills = this.#hills(around(pooled, 0.3, half), [0, ...small, ...RHOS], held);
    let found = distinctMaxima([...starts, ...hills].map((start) => this.climb(start, held)));
    // The edge has a corner for each count of the largest litter, and these can be closer together than that grid.
    for (const width of mostTrials > 50 && held[1] !== undefined ? [0.05, 0.005, 0.0005] : [0.05]) {
      if (!found[0]?.isOnEdge) break;
      const rhos = [...new Set(NEAR_RHOS.map((factor) => Math.min(factor * found[0].rho, 0.99)))];
      const near = this.#hills(around(found[0].mean, width, half), rhos, held).slice(0, 3);
      found = distinctMaxima([...found, ...near.map((start) => this.climb({ ...start, isNear: true }, held))]);
    }
    return found[0];
  }
}
