// From a table to its distinct litters in WebAssembly memory.
import { show, TallyfitError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { valuesAt } from '../../data/column.js';
import { checkEstimable } from '../../data/response.js';
import { mergeEqualRows, rowRange, type Sample } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { predictorColumns, specifyDesign } from '../../data/terms.js';
import { binomial } from '../../families/binomial.js';
import type { Quadratic } from '../../optimize/newton.js';
import type { RegressionProblem } from '../../regression/single.js';
import { type Arena, kernels } from '../../wasm/bridge.js';
import { glm } from '../glm/model.js';
import { glmSettings, type Settings } from './settings.js';

/** Beyond this, rounding spoils the slopes of the beta-binomial. */
export const MOST_TRIALS = 1e9;
/** The correlated models check every count of the largest litter at every step. */
export const MOST_CORRELATED_TRIALS = 20_000;
/** Counted by frequency. */
const MOST_LITTERS = 1e9;
/** For each success, and for each failure. A mean must stay well clear of the margin. */
const MOST_TRIALS_EACH = 1e9;
/** How near a mean may come to 0 or 1, and rho to 1, where the formulas have poles. */
export const MARGIN = 1e-10;

/** Distinct rows. */
export interface Litters {
  successes: Float64Array;
  trials: Float64Array;
  weights: Float64Array;
  /** The number of litters. */
  n: number;
  mostTrials: number;
  meanTrials: number;
  /** All the successes over all the trials. */
  pooled: number;
  /** The rounding error in a log-likelihood. */
  noise: number;
}

export interface Problem extends RegressionProblem {
  litters: Litters;
}

/** Litters with their address, which lasts as long as the arena's scope. */
export interface LoadedLitters extends Litters {
  ptr: number;
}

/** The sample with each distinct row once. Rows that differ only in the columns of `more` stay apart. */
export function mergeLitters(
  table: Table,
  options: Settings,
  sample: Sample,
  more: string[],
): ReturnType<typeof mergeEqualRows> {
  const { successes, trials, offset } = options;
  const columns = [trials, ...predictorColumns(table, options, [successes]), ...(offset === undefined ? [] : [offset])];
  return mergeEqualRows(table, sample, [...columns, ...more]);
}

/** Checks the table for any model with more variation than the binomial. */
export function pose(table: Table, options: Settings, mostAllowed = MOST_TRIALS): Problem {
  const observed = glm.observe(table, glmSettings(options));
  const [response] = observed.responses;
  const sample = mergeLitters(table, options, observed.sample, [options.successes]);
  const { rows, weights, n } = sample;
  checkEstimable(response, 'binomial', rows);
  const [successes, trials] = [valuesAt(response.y, rows), valuesAt(response.trials!, rows)];
  let [mostTrials, allTrials, allSuccesses] = [0, 0, 0];
  for (let i = 0; i < rows.length; i++) {
    mostTrials = Math.max(mostTrials, trials[i]);
    allTrials += weights[i] * trials[i];
    allSuccesses += weights[i] * successes[i];
  }
  const column = options.trials;
  const remedy = `The model '${options.model}' cannot take so many; 'logit-normal' can.`;
  checkLimit(`trials in one row of ${show(column)}`, mostTrials, mostAllowed, remedy, column);
  if (mostTrials < 2) {
    const message = `No row of ${show(column)} has more than one trial, so variation between litters cannot be estimated. Give a row for each litter, or use the model 'binomial'.`;
    throw new TallyfitError('not-estimable', message, { column });
  }
  checkLimit('litters', n, MOST_LITTERS, 'Check that `weights` holds frequencies.', options.weights);
  const rarer = Math.min(allSuccesses, allTrials - allSuccesses);
  checkLimit(
    'trials for each rarer outcome',
    Math.round(allTrials / rarer),
    MOST_TRIALS_EACH,
    'Model so rare a count as Poisson.',
    column,
  );
  // A log probability is a difference of terms as large as its trials, until the kernels change formulas at 200.
  const noise = 1e-15 * n * (40 + Math.min(mostTrials, 200) + 10 * Math.sqrt(mostTrials));
  const totals = { n, mostTrials, meanTrials: allTrials / n, pooled: allSuccesses / allTrials, noise };
  const litters = { successes, trials, weights, ...totals };
  return {
    table,
    sample,
    response,
    family: binomial,
    spec: specifyDesign(table, options, observed.sample.rows),
    litters,
  };
}

/** In order of proportion. A search then sees the same numbers however the table is ordered, and breaks ties alike. */
export function sortLitters(litters: Litters): Litters {
  const { successes, trials, weights } = litters;
  const order = rowRange(trials.length);
  order.sort((a, b) => successes[a] / trials[a] - successes[b] / trials[b] || trials[a] - trials[b]);
  const sorted = (values: Float64Array): Float64Array => valuesAt(values, order);
  return { ...litters, successes: sorted(successes), trials: sorted(trials), weights: sorted(weights) };
}

export function loadLitters(arena: Arena, litters: Litters): LoadedLitters {
  const [successes, trials, weights] = [litters.successes, litters.trials, litters.weights].map(
    (x) => arena.f64(x).ptr,
  );
  const rows = litters.weights.length;
  return { ...litters, ptr: arena.struct((at) => kernels().layOutLitters(at, rows, successes, trials, weights)) };
}

/** Wraps a kernel that reads `size` parameters, writes their score and information, and returns the value. */
export function objectiveOf(
  arena: Arena,
  size: number,
  pass: (at: number, out: number) => number,
): (x: ArrayLike<number>) => Quadratic {
  const [at, out] = [arena.f64(size), arena.f64(size * (size + 1))];
  return (x) => {
    at.view.set(x);
    const value = pass(at.ptr, out.ptr);
    const information = { rows: size, columns: size, data: out.view.slice(size) };
    return { value, gradient: out.view.slice(0, size), information };
  };
}
