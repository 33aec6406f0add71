// Each stratum's own estimates of its effects, against the distributions fitted over strata.
import { integer, optional, readOptions } from '../../core/options.js';
import type { Table } from '../../data/table.js';
import { betaCdf, betaQuantile, gammaCdf, gammaQuantile } from '../../numeric/special.js';
import { withArena } from '../../wasm/bridge.js';
import { INTENSITY, isBeta, MARK, markName, meanOf, SHAPE, valuesOf } from './point.js';
import { readSamples } from './samples.js';
import type { Compound, Label } from './settings.js';
import { Survey } from './survey.js';

/** `empirical` against `fitted` is a P-P plot, and `estimate` against `quantile` a Q-Q plot. */
export interface ProbabilityPoint {
  /** The stratum's value in the data. */
  stratum: Label;
  /** How many of its samples are above 0. */
  positives: number;
  /** By maximum likelihood from this stratum alone. */
  estimate: number;
  /** (rank − ½)/count */
  empirical: number;
  /** The fitted distribution function at `estimate`. */
  fitted: number;
  /** The fitted quantile at `empirical`. */
  quantile: number;
}

/** Each is sorted by estimate. */
export interface ProbabilityPlots {
  /** The strata's clumps for a unit of effort. */
  intensity: ProbabilityPoint[];
  /** For amounts: the strata's rates. */
  markRate?: ProbabilityPoint[];
  /** For counts: the strata's chances that a clump holds 1. */
  markProbability?: ProbabilityPoint[];
  /** Strata whose own likelihood has no maximum, as with a single positive amount and no zero. */
  omitted: Label[];
}

/** The options of `probabilityPlots`. */
export interface ProbabilityPlotOptions {
  /** The fewest positive samples for a stratum to be in the marks' plot. The default is 1. */
  minPositives?: number;
}

type Own = Pick<ProbabilityPoint, 'stratum' | 'positives' | 'estimate'>;

function plot({ options: { marks }, state: { point } }: Compound, effect: number, own: Own[]): ProbabilityPoint[] {
  const [first, second] = valuesOf(point, marks).slice(effect);
  const mean = meanOf(point, marks, effect);
  const compare = (x: number, p: number): [number, number] => {
    if (first === Infinity) return [+(x >= mean), mean];
    if (isBeta(marks, effect)) return [betaCdf(x, first, second), betaQuantile(p, first, second)];
    return [gammaCdf(x * second, first), gammaQuantile(p, first) / second];
  };
  return own
    .sort((a, b) => a.estimate - b.estimate)
    .map((one, rank) => {
      const empirical = (rank + 0.5) / own.length;
      const [fitted, quantile] = compare(one.estimate, empirical);
      return { ...one, empirical, fitted, quantile };
    });
}

export function probabilityPlots(model: Compound, table: Table, given: unknown): ProbabilityPlots {
  const { minPositives } = readOptions(given, { minPositives: optional(integer(1, 1e9), 1) });
  const { options, state } = model;
  const samples = readSamples(table, options);
  const strata = withArena((arena, kernels) => {
    const survey = new Survey(arena, samples, options);
    survey.moveTo(state.point);
    return survey.strata.map((totals, s) => ({ ...totals, clumps: kernels.ownClumps(survey.ptr, s) }));
  });
  // At a stratum's own maximum, its effects are what they would be if its expected clumps had been counted.
  const found = strata.filter(({ clumps }) => clumps >= 0);
  const intensities = found.map(({ stratum, positives, clumps, effort }) => ({
    stratum,
    positives,
    estimate: clumps / effort,
  }));
  const marks = found
    .filter(({ positives }) => positives >= minPositives)
    .map(({ stratum, positives, clumps, total }) => ({
      stratum,
      positives,
      estimate: (Math.exp(state.point[SHAPE]) * clumps) / total,
    }));
  return {
    intensity: plot(model, INTENSITY, intensities),
    [markName(options.marks)]: plot(model, MARK, marks),
    omitted: strata.filter(({ clumps }) => !(clumps >= 0)).map(({ stratum }) => stratum),
  };
}
