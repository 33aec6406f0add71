// What a fit says about its own litters: how often each count occurs, which are outlying, and where each belongs.
import { invalidOption } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { valuesAt } from '../../data/column.js';
import type { Sample } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { trainingTable } from '../../inference/fitted.js';
import type { Fitted } from '../../inference/model.js';
import { logistic } from '../../numeric/special.js';
import { withArena } from '../../wasm/bridge.js';
import { atomsOf } from './binomial-mixture.js';
import { loadLaw } from './law.js';
import { mergeLitters, pose } from './litters.js';
import { angleGrid, evaluateMixture, fromAngle, loadForMixtures, logGain } from './mixture-likelihood.js';
import { variantOf } from './model.js';
import type { Settings } from './settings.js';

/** For each number of successes from 0, how many litters have it and how many the model expects to. */
export interface Frequencies {
  /** 0, 1, 2, … */
  successes: number[];
  /** Litters in the data. */
  observed: number[];
  /** Litters under the model. */
  expected: number[];
}

/** A litter that the model cannot explain. */
export interface Outlier {
  /** In the data, from 0. */
  row: number;
  /** The litter's count. */
  successes: number;
  /** The litter's size. */
  trials: number;
  /** The mean number of successes. */
  expected: number;
  /** Twice the chance of a count at least this far out on its side. */
  pValue: number;
  /** That times the number of litters, which is Bonferroni's correction for having looked at them all. */
  adjustedPValue: number;
}

/** The slope of the log-likelihood as weight moves to a new binomial at p. */
export interface DirectionalDerivative {
  /** Chances of a success. */
  p: number[];
  /** The slope at each of them. */
  derivative: number[];
}

/** Distinct kinds of litter times their possible counts. A logit-normal probability is an integral, and counts as 20. */
const MOST_CELLS = 2e7;
const MOST_BINS = 1e6;

function trainingRows(fitted: Fitted<Settings>, purpose: string): [Table, Sample] {
  const table = trainingTable(fitted, purpose);
  return [table, fitted.model.observe(table, fitted.options).sample];
}

/** Adds each row's probabilities, times its weight, as differences of the distribution function. */
function expectByCdf(fitted: Fitted<Settings>, kinds: Table, weights: Float64Array, expected: Float64Array): void {
  const { successes, trials } = fitted.options;
  kinds.numbers(trials).forEach((n, row) => {
    const counts = new Float64Array(n + 1).map((_, x) => x);
    const cells = kinds.take(new Int32Array(n + 1).fill(row)).with([[successes, counts]]);
    const { logitBelow, logitUpTo } = variantOf(fitted).cdf(fitted, cells).get(successes)!;
    for (let x = 0; x <= n; x++) {
      const side = logitBelow[x] > 0 ? -1 : 1; // the smaller tail
      expected[x] +=
        weights[row] * Math.max(side * (logistic(side * logitUpTo[x]) - logistic(side * logitBelow[x])), 0);
    }
  });
}

export function frequenciesOf(fitted: Fitted<Settings>, size?: number): Frequencies {
  const { options } = fitted;
  const [table, all] = trainingRows(fitted, 'Counting frequencies');
  const [x, n] = [table.numbers(options.successes), table.numbers(options.trials)];
  const isChosen = (_: number, i: number): boolean => size === undefined || n[all.rows[i]] === size;
  const sample = { ...all, rows: all.rows.filter(isChosen), weights: all.weights.filter(isChosen) };
  if (sample.rows.length === 0) throw invalidOption('trials', size, 'the size of some litter in the data');
  const { rows, weights } = mergeLitters(table, options, sample, []);
  const [kinds, sizes] = [table.take(rows), valuesAt(n, rows)];
  const law = variantOf(fitted).law?.(fitted, kinds);
  const remedy = 'Choose one size of litter with `trials`, or plot `residuals()`.';
  const most = sizes.reduce((a, b) => Math.max(a, b));
  checkLimit('trials in the largest litter', most, MOST_BINS, remedy);
  const cells = sizes.reduce((sum, trials) => sum + trials + 1, 0);
  checkLimit('probabilities to compute', cells, Math.floor(MOST_CELLS / (law?.components.length ?? 20)), remedy);

  const observed = Array<number>(most + 1).fill(0);
  sample.rows.forEach((row, i) => (observed[x[row]] += sample.weights[i]));
  const expected = new Float64Array(most + 1);
  if (!law) expectByCdf(fitted, kinds, weights, expected);
  else {
    withArena((arena, { addLitterFrequencies }) => {
      const out = arena.f64(most + 1);
      addLitterFrequencies(loadLaw(arena, law), out.ptr, arena.f64(sizes).ptr, arena.f64(weights).ptr, rows.length);
      expected.set(out.view);
    });
  }
  return { successes: [...observed.keys()], observed, expected: Array.from(expected) };
}

export function outliersOf(fitted: Fitted<Settings>, alpha: number): Outlier[] {
  const { model, options } = fitted;
  const [table, { rows, n }] = trainingRows(fitted, 'Finding outliers');
  const used = table.take(rows);
  const [x, trials] = [used.numbers(options.successes), used.numbers(options.trials)];
  const { logitBelow, logitUpTo } = model.cdf(fitted, used).get(options.successes)!;
  const means = model.predict(fitted, used, { type: 'mean' }).get(options.successes)!.estimate;
  const found: Outlier[] = [];
  rows.forEach((row, i) => {
    const pValue = Math.min(2 * logistic(logitUpTo[i]), 2 * logistic(-logitBelow[i]), 1);
    const adjustedPValue = Math.min(n * pValue, 1);
    if (adjustedPValue <= alpha)
      found.push({ row, successes: x[i], trials: trials[i], expected: means[i], pValue, adjustedPValue });
  });
  return found.sort((a, b) => a.pValue - b.pValue);
}

export function membershipsOf(fitted: Fitted<Settings>, k: number): (number[] | null)[] {
  const { successes, trials } = fitted.options;
  const [table, sample] = trainingRows(fitted, 'Computing memberships');
  checkLimit('rows times components', sample.rows.length * k, MOST_CELLS, 'Give equal rows once, with `weights`.');
  const { rows, groups } = mergeLitters(table, fitted.options, sample, [successes]);
  const chances = withArena((arena, { litterMemberships }) => {
    const out = arena.f64(rows.length * k);
    const [x, n] = [successes, trials].map((name) => arena.f64(valuesAt(table.numbers(name), rows)).ptr);
    litterMemberships(loadLaw(arena, variantOf(fitted).law!(fitted, table)), out.ptr, x, n, rows.length);
    return Array.from(out.view);
  });
  const all = Array<number[] | null>(table.rowCount).fill(null);
  sample.rows.forEach((row, i) => (all[row] = chances.slice(groups[i] * k, (groups[i] + 1) * k)));
  return all;
}

/** For a mixture of binomials, on a grid that includes its own atoms. */
export function derivativeOf(fitted: Fitted<Settings>): DirectionalDerivative {
  const { litters } = pose(trainingTable(fitted, 'The directional derivative'), fitted.options);
  const atoms = atomsOf(fitted.parameters);
  const p = [...new Set([...angleGrid(0.004).map(fromAngle), ...atoms.map(({ mean }) => mean)])].sort((a, b) => a - b);
  return withArena((arena) => {
    const loaded = loadForMixtures(arena, litters);
    evaluateMixture(loaded, { atoms });
    return { p, derivative: p.map((at) => litters.n * Math.expm1(logGain(loaded, at))) };
  });
}
