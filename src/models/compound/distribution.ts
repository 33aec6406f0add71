// The compound Poisson distribution of one sample, with known effects.
import { invalidOption } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { integer, isList, nonNegative, numberThat, optional, positive, readOptions, seed } from '../../core/options.js';
import { DEFAULT_SEED } from '../../fit/options.js';
import { newGenerator } from '../../numeric/random.js';
import { logistic } from '../../numeric/special.js';
import { type Arena, kernels, withArena } from '../../wasm/bridge.js';
import { checkShape } from './point.js';
import { COMPOUND_LIMITS } from './settings.js';

/** Give `markRate` for amounts, or `markProbability` for counts. */
export interface CompoundPoissonParameters {
  /** Clumps for a unit of effort. */
  intensity: number;
  /** The default is 1. */
  effort?: number;
  /** The rate of the exponential or gamma amount in one clump. */
  markRate?: number;
  /** The default is 1, which makes the marks exponential. */
  markShape?: number;
  /** That a geometric mark is 1. */
  markProbability?: number;
}

/** A function of a number, or of each number in an array. */
export interface Pointwise {
  (y: number): number;
  (y: ArrayLike<number>): Float64Array;
}

/** The distribution of one catch. */
export interface CompoundPoissonDistribution {
  /** The expected catch. */
  readonly mean: number;
  /** The variance of a catch. */
  readonly variance: number;
  /** At 0, and for counts everywhere, it is a probability. */
  readonly density: Pointwise;
  /** The log of `density`. */
  readonly logDensity: Pointwise;
  /** P(Y ≤ y) */
  readonly cdf: Pointwise;
  /** Random catches. */
  draw(
    count: number,
    options?: {
      /** The same seed gives the same draws. */
      seed?: number;
    },
  ): Float64Array;
}

/** `change` is a kernel call that works on the values in place. */
function pointwise(
  change: (arena: Arena, ptr: number, count: number) => void,
  finish = (value: number): number => value,
): Pointwise {
  return ((y: unknown) => {
    const list = typeof y === 'number' ? [y] : y;
    if (!isList(list)) throw invalidOption('y', y, 'a number, or an array of numbers');
    const bad = Array.prototype.findIndex.call(list, (value) => typeof value !== 'number' || Number.isNaN(value));
    if (bad >= 0) throw invalidOption(list === y ? `y[${bad}]` : 'y', list[bad], 'a number');
    return withArena((arena) => {
      const values = arena.f64(list as ArrayLike<number>);
      change(arena, values.ptr, values.length);
      return list === y ? values.view.map(finish) : finish(values.view[0]);
    });
  }) as Pointwise;
}

/** The distribution of a sum of a Poisson number of exponential, gamma or geometric marks. */
export function compoundPoisson(parameters: CompoundPoissonParameters): CompoundPoissonDistribution {
  const { intensity, effort, markRate, markShape, markProbability } = readOptions(parameters, {
    intensity: nonNegative,
    effort: optional(nonNegative, 1),
    markRate: optional(positive),
    markShape: optional(checkShape),
    markProbability: optional(numberThat((value) => value > 0 && value <= 1, 'above 0, and at most 1')),
  });
  const isCount = markProbability !== undefined;
  if (isCount && (markRate ?? markShape) !== undefined) {
    throw invalidOption(
      'markProbability',
      markProbability,
      'left out for amounts, which have `markRate` and `markShape`',
    );
  }
  const mark = markProbability ?? markRate;
  if (mark === undefined) throw invalidOption('markRate', mark, 'given for amounts; for counts give `markProbability`');
  const [clumps, shape] = [intensity * effort, markShape ?? 1];
  if (clumps > COMPOUND_LIMITS.clumps)
    throw invalidOption('intensity', intensity, `at most ${COMPOUND_LIMITS.clumps} clumps for this effort`);

  const effects = (arena: Arena): [number, number, number, boolean] => [
    arena.f64([clumps]).ptr,
    arena.f64([mark]).ptr,
    shape,
    isCount,
  ];
  const logDensities = (arena: Arena, ptr: number, count: number): void => {
    const terms = arena.struct((at) => kernels().layOutClumpTerms(at, isCount));
    kernels().compoundLogDensities(terms, ptr, count, clumps, mark, shape);
  };
  return {
    mean: (clumps * shape) / mark,
    variance: (clumps * (isCount ? 2 - mark : shape * (shape + 1))) / mark / mark,
    density: pointwise(logDensities, Math.exp),
    logDensity: pointwise(logDensities),
    cdf: pointwise((arena, ptr, count) => {
      const efforts = arena.f64(count);
      efforts.view.fill(1);
      kernels().compoundCdfs(ptr, efforts.ptr, arena.i32(count).ptr, count, ...effects(arena));
    }, logistic),
    draw(count, options) {
      integer(0, 10 * LIMITS.rows)(count, 'count');
      const stream = { ...readOptions(options, { seed: optional(seed, DEFAULT_SEED) }), stream: 0 };
      return withArena((arena) => {
        const values = arena.f64(count);
        values.view.fill(1);
        kernels().compoundDraws(
          newGenerator(arena, stream),
          values.ptr,
          arena.i32(count).ptr,
          count,
          ...effects(arena),
        );
        return values.copy();
      });
    },
  };
}
