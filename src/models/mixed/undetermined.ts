// Variances that the design leaves open, whatever the responses are.
import { showList } from '../../core/errors.js';
import type { FitWarning } from '../../core/warnings.js';
import { SmoothedColumns } from '../../effects/columns.js';
import { CrossProducts } from '../../effects/cross-products.js';
import type { RootEntry } from '../../effects/parameters.js';
import { isLinear, nullDirections, patternProducts } from '../../effects/structure.js';
import { choleskyDropping, invertFactored, orthonormalRows } from '../../numeric/decompose.js';
import {
  type Dense,
  dot,
  entry,
  largestSize,
  multiply,
  rowOf,
  sandwich,
  submatrix,
  tabulate,
  toRows,
} from '../../numeric/dense.js';
import { withArena } from '../../wasm/bridge.js';
import { designOf, type MixedProblem } from './problem.js';
import type { Limits } from './search.js';

export interface Undetermined {
  /** The products of `patternProducts`, over the chart's entries as entries of covariances, and the row's own variance. */
  products: Dense;
  /** Rows over the same: the combinations that change nothing. */
  directions: Dense;
  /** The chart's entries that are held at 0. */
  held: number[];
}

/** A yes or no, or a class, cannot show noise of its own apart from the link's. */
function hidesOwnNoise({ frame }: MixedProblem): boolean {
  const { range } = frame.problem.family.support;
  const isSingle = frame.problem.family.support.isDiscrete && largestSize(frame.blocks.trials?.view ?? []) <= 1;
  return range === 'ordered' || (range === 'bounded' && isSingle);
}

function examine(problem: MixedProblem): Undetermined | null {
  const { frame, chart } = problem;
  const [{ blocks, n }, { entries }] = [frame.informative, chart];
  return withArena((arena) => {
    const design = designOf(arena, problem);
    const cross = new CrossProducts(arena, design);
    cross.weigh(blocks.weights.ptr);
    const found = patternProducts(design, cross, entries, n);
    // A channel that the predictors span, level by level, is lost to them.
    const fixed = new SmoothedColumns(arena, design, frame.design.columns, blocks.weights);
    const inverse = invertFactored(choleskyDropping(fixed.plain, 1e-13).factor);
    const isSpanned = entries.map(({ term, row, column }, k) => {
      const { first, count, width } = design.regions[term];
      if (row !== column || !isLinear(design.regions[term]) || count > fixed.width) return false;
      const sums = tabulate(count, fixed.width, (level, j) => fixed.shiftAt(first + level * width + row, j));
      return dot(multiply(sums, inverse).data, sums.data) > (1 - 1e-9) * entry(found, entries.length, k);
    });
    const lost = entries.filter((_, k) => isSpanned[k]);
    const isLost = (one?: RootEntry): boolean =>
      lost.some(({ term, row }) => term === one?.term && (row === one.row || row === one.column));
    const hasOwn = frame.problem.family.isNormal || hidesOwnNoise(problem);
    const products = tabulate(found.rows, found.rows, (k, l) => {
      if (!hasOwn && Math.max(k, l) === entries.length) return +(k === l);
      return isLost(entries[k]) || isLost(entries[l]) ? 0 : entry(found, k, l);
    });
    const directions = nullDirections(products);
    if (directions.rows === 0) return null;
    const held = [...entries.keys()].filter((k) => isSpanned[k] && design.regions[entries[k].term].channels === 1);
    // The likelihood is then all but flat, and the coefficients grow with that noise. So it is kept as small as it can be.
    const ofNoise = toRows(directions).filter((direction) => direction[entries.length] !== 0);
    if (hidesOwnNoise(problem) && ofNoise.length > 0) {
      const sizeOf = (k: number): number =>
        design.regions[entries[k].term].count * design.regions[entries[k].term].width;
      const lasts = [...entries.keys()].filter((k) => entries[k + 1]?.term !== entries[k].term);
      const involved = lasts.filter((k) =>
        ofNoise.some((one) => entries.some(({ term }, l) => term === entries[k].term && one[l] !== 0)),
      );
      held.push(involved.reduce((most, k) => (sizeOf(k) > sizeOf(most) ? k : most)));
    }
    return { products, directions, held };
  });
}

/** Before the search, where the sizes allow a variance that must be held. */
export function examineBefore(problem: MixedProblem): Undetermined | null {
  const { placements, frame } = problem;
  const effects = placements.reduce((sum, { count, width }) => sum + count * width, 0);
  const maySpan = placements.some(({ count }) => count > 1 && count <= frame.design.columns.length);
  return maySpan || (effects >= frame.informative.n && hidesOwnNoise(problem)) ? examine(problem) : null;
}

/** After it, unless every variance is plainly determined. */
export function examineAfter(
  problem: MixedProblem,
  x: Float64Array,
  information: Dense,
  isInside: boolean,
): Undetermined | null {
  const first = problem.frame.columns.length;
  const spreads = submatrix(information, [...x.keys()].slice(first));
  const isFelt = x.subarray(first).every((value, k) => entry(spreads, k, k) * (1 + value ** 2) > 0.05);
  return isInside && isFelt && choleskyDropping(spreads, 0.02).dropped === 0 ? null : examine(problem);
}

export function holding(limits: Limits, { chart }: MixedProblem, found: Undetermined | null): Limits {
  const held = new Set(found?.held.map((k) => limits.lower.length - chart.size + k));
  const [lower, upper] = [limits.lower, limits.upper].map((bounds) =>
    Array.from(bounds, (bound, i) => (held.has(i) ? 0 : bound)),
  );
  return { ...limits, lower, upper };
}

/** Orthonormal rows: the directions among the free coordinates of `x` in which the likelihood is flat. */
export function flatDirections(
  problem: MixedProblem,
  { products }: Undetermined,
  x: Float64Array,
  free: readonly number[],
): Dense {
  const { chart, method, frame } = problem;
  const [first, own] = [x.length - chart.size, frame.problem.family.isNormal ? frame.columns.length : -1];
  const roots = chart.valuesAt(x.subarray(first)).map(({ root }) => root);
  const moving = free.filter((i) => i === own || chart.entries[i - first]);
  const slopes = tabulate(moving.length, products.rows, (place, k) => {
    const [one, along] = [chart.entries[k], chart.entries[moving[place] - first]];
    // Exact roots are relative to the residual variance.
    if (!along)
      return !one
        ? method === 'exact'
          ? 1
          : Math.exp(x[own])
        : method === 'exact'
          ? dot(rowOf(roots[one.term], one.row), rowOf(roots[one.term], one.column))
          : 0;
    if (one?.term !== along.term) return 0;
    const [root, channel] = [roots[one.term], chart.pivots[one.term][along.row]];
    return (
      +(channel === one.row) * entry(root, one.column, along.column) +
      +(channel === one.column) * entry(root, one.row, along.column)
    );
  });
  const found = nullDirections(sandwich(slopes, products));
  const spread = tabulate(found.rows, x.length, (d, i) => rowOf(found, d)[moving.indexOf(i)] ?? 0);
  return found.rows > 0 ? orthonormalRows(spread) : spread;
}

/** Whether an entry of a term's covariance, in the user's units, moves along any of the directions. */
export function isOpenEntry(
  { chart, placements }: MixedProblem,
  { directions }: Undetermined,
  { term, row, column }: RootEntry,
): boolean {
  const { transform } = placements[term];
  return toRows(directions).some((direction) => {
    let [sum, size] = [0, 0];
    chart.entries.forEach((one, k) => {
      for (const [a, b] of one.term !== term
        ? []
        : one.row === one.column
          ? [[one.row, one.row]]
          : [
              [one.row, one.column],
              [one.column, one.row],
            ]) {
        const part = direction[k] * entry(transform, row, a) * entry(transform, column, b);
        [sum, size] = [sum + part, size + Math.abs(part)];
      }
    });
    return Math.abs(sum) > 1e-7 * size;
  });
}

export function undeterminedWarning(names: readonly string[], { held }: Undetermined): FitWarning {
  const outcome =
    held.length > 0
      ? 'The fit keeps them as small as it can, and the other estimates hold for that.'
      : 'Their values are one choice among many that fit equally well, and the other estimates hold.';
  const message =
    `The design does not determine ${showList(names)}, so they have no standard errors. ${outcome} ` +
    'Leave out a group term that repeats another, a predictor or the rows, or a slope that does not vary within its groups.';
  return { code: 'singular-information', message };
}
