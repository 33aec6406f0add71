// The strata as users see them.
import { level, nonNegative, optional, readOptions } from '../../core/options.js';
import type { Limits } from '../../inference/wald.js';
import { markName } from './point.js';
import { Posterior } from './posterior.js';
import type { Compound, Label } from './settings.js';

/** A stratum's data, and the means of its effects given them. */
export interface CompoundStratum {
  /** The stratum's value in the data. */
  stratum: Label;
  /** How many samples it has. */
  samples: number;
  /** How many of them are above 0. */
  positives: number;
  /** Totals over its samples. */
  effort: number;
  /** The sum of its catches. */
  total: number;
  /** The expected number of clumps behind `total`. */
  clumps: number;
  /** Clumps for a unit of effort. */
  intensity: number;
  /** For amounts. */
  markRate?: number;
  /** For counts. */
  markProbability?: number;
}

/** An estimate with its interval. */
export type Estimated = {
  /** The estimated value. */
  estimate: number;
} & Limits;

/** What `predictStrata` gives for one stratum. */
export interface StratumPrediction {
  /** The stratum's value in the data. */
  stratum: Label;
  /** Clumps for a unit of effort. */
  intensity: Estimated;
  /** For amounts: the rate of a clump's amount. */
  markRate?: Estimated;
  /** For counts: the chance that a clump holds 1. */
  markProbability?: Estimated;
  /** That one more sample, with the given effort, is 0. */
  zeroProbability: Estimated;
  /** With that effort. `estimate` is the median, as `mean` can be infinite. */
  expectedCatch: Estimated & {
    /** The posterior mean. */
    mean: number;
  };
}

/** The options of `predictStrata`. */
export interface StratumPredictionOptions {
  /** The default is 1. */
  effort?: number;
  /** The default is 0.95. */
  level?: number;
}

export function listStrata(model: Compound): CompoundStratum[] {
  const name = markName(model.options.marks);
  return model.state.strata.map((state) => {
    const { stratum, samples, positives, effort, total } = state;
    const { clumps, intensity, mark } = new Posterior(model, state);
    const row: CompoundStratum = { stratum, samples, positives, effort, total, clumps, intensity };
    row[name] = mark;
    return row;
  });
}

export function predictStrata(model: Compound, options: unknown): StratumPrediction[] {
  const { effort, level: coverage } = readOptions(options, {
    effort: optional(nonNegative, 1),
    level: optional(level, 0.95),
  });
  const { marks } = model.options;
  const scaled = (value: number): number => (effort === 0 ? 0 : effort * value);
  return model.state.strata.map((state) => {
    const posterior = new Posterior(model, state);
    const [fewest, , most] = posterior.interval('intensity', coverage);
    const [smallest, , largest] = posterior.interval('size', coverage);
    const [lower, estimate, upper] = posterior.interval('catch', coverage).map(scaled);
    const highest = Math.min(1 / smallest, marks === 'geometric' ? 1 : Infinity);
    return {
      stratum: state.stratum,
      intensity: { estimate: posterior.intensity, lower: fewest, upper: most },
      [markName(marks)]: { estimate: posterior.mark, lower: 1 / largest, upper: highest },
      zeroProbability: {
        estimate: posterior.zeroProbability(effort),
        lower: Math.exp(-scaled(most)),
        upper: Math.exp(-scaled(fewest)),
      },
      expectedCatch: { estimate, lower, upper, mean: scaled(posterior.meanCatch()) },
    };
  });
}
