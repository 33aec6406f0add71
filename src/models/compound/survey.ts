// A survey in WebAssembly memory, and its exact likelihood.
import { show } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { loadRows } from '../../data/sample.js';
import { type Dense, tabulate } from '../../numeric/dense.js';
import type { Quadratic } from '../../optimize/newton.js';
import { type Arena, type Block, kernels, withArena } from '../../wasm/bridge.js';
import { Moment, PosteriorList, SIDE, StratumField } from '../../wasm/compound.generated.js';
import { COORDINATES, type Point } from './point.js';
import type { Samples } from './samples.js';
import { COMPOUND_LIMITS, type CompoundSettings, type Label, type Marks, type StratumState } from './settings.js';

export interface Totals {
  stratum: Label;
  samples: number;
  positives: number;
  effort: number;
  total: number;
  /** Σ y²/effort */
  squares: number;
}

export interface Evaluation extends Quadratic {
  /** The expected clumps in the whole survey. */
  clumps: number;
}

/** `sign` times the symmetric matrix whose lower triangle a kernel wrote from `start` on. */
export function readTriangle(values: Float64Array, start: number, sign: number): Dense {
  return tabulate(COORDINATES, COORDINATES, (i, j) => sign * values[start + Math.max(i, j) * SIDE + Math.min(i, j)]);
}

export function readMoments(moments: Float64Array, value: number): Evaluation {
  const information = readTriangle(moments, Moment.Hessian, -1);
  const gradient = moments.slice(Moment.Score, Moment.Score + COORDINATES);
  const isFinite = gradient.every(Number.isFinite) && information.data.every(Number.isFinite);
  return { value: isFinite ? value : NaN, gradient, information, clumps: moments[Moment.Clumps] };
}

/** How many of each stratum's coefficients are remembered. One with no zero may have many clumps, and need more. */
function cacheSlots(strata: readonly Totals[]): number {
  if (strata.length <= 1024 && strata.some(({ samples, positives }) => samples === positives)) return 1021;
  return strata.length <= 8192 ? 251 : 61;
}

/** Valid within the arena's scope. */
export class Survey {
  readonly ptr: number;
  readonly marks: Marks;
  readonly strata: Totals[];
  readonly #point: Block;
  readonly #moments: Block;

  constructor(arena: Arena, { sample, y, efforts, codes, labels }: Samples, { marks, response }: CompoundSettings) {
    const { rows, weights } = sample;
    const records = arena.f64(StratumField.Count * labels.length);
    const isCount = marks === 'geometric';
    this.marks = marks;
    this.ptr = arena.struct((ptr) =>
      kernels().layOutSurvey(ptr, records.ptr, labels.length, rows.length, isCount, marks === 'gamma'),
    );
    withArena(() => {
      const columns = [loadRows(arena, y, rows).ptr, loadRows(arena, efforts, rows).ptr] as const;
      kernels().loadSurvey(this.ptr, arena.i32(codes).ptr, ...columns, arena.f64(weights).ptr, rows.length);
    });
    const { view } = records;
    this.strata = labels.map((stratum, s) => {
      const at = StratumField.Count * s;
      return {
        stratum,
        samples: view[at + StratumField.Samples],
        positives: view[at + StratumField.Positives],
        effort: view[at + StratumField.Effort],
        total: view[at + StratumField.Total],
        squares: view[at + StratumField.Squares],
      };
    });
    for (const { stratum, positives, total } of this.strata) {
      const size = isCount ? total : positives;
      if (size <= COMPOUND_LIMITS.clumps) continue;
      const [what, remedy] = isCount
        ? ['individuals', "Treat them as amounts, with 'gamma' marks."]
        : ['catches', 'Split it.'];
      checkLimit(`${what} in stratum ${show(stratum)}`, size, COMPOUND_LIMITS.clumps, remedy, response);
    }
    const slots = cacheSlots(this.strata);
    arena.struct((ptr) => kernels().layOutCoefficients(ptr, this.ptr, slots));
    this.#point = arena.f64(COORDINATES);
    this.#moments = arena.f64(Moment.Count);
  }

  /** Later calls of the kernels are at this point. */
  moveTo(point: Point): void {
    this.#point.view.set(point);
    kernels().setSurveyPoint(this.ptr, this.#point.ptr);
  }

  evaluate(point: Point): Evaluation {
    this.moveTo(point);
    const value = kernels().surveyLogLik(this.ptr, this.#moments.ptr);
    return readMoments(this.#moments.view, value);
  }

  posteriors(point: Point): StratumState[] {
    this.moveTo(point);
    return withArena((arena) => {
      const out = arena.f64(PosteriorList.Count);
      const { view } = out;
      const list = (start: number, length: number): number[] => {
        const values = [];
        for (let i = start; i < start + length; i++) values.push(view[i]);
        return values;
      };
      return this.strata.map(({ stratum, samples, positives, effort, total }, s) => {
        const count = kernels().stratumPosterior(this.ptr, s, out.ptr);
        const [clumps, chances] = [list(PosteriorList.Clumps, count), list(PosteriorList.Chances, count)];
        return {
          stratum,
          samples,
          positives,
          effort,
          total,
          clumps,
          chances,
          slopes: list(PosteriorList.Slopes, COORDINATES),
        };
      });
    });
  }
}
