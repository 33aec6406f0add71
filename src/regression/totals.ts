// Weighted sums of a regression's means over groups of rows, with variances by the delta method.
import { LIMITS } from '../core/limits.js';
import { loadTerms } from '../data/design.js';
import { loadRows, rowRange } from '../data/sample.js';
import type { DesignSpec } from '../data/terms.js';
import { type Distributions, meansOf } from '../families/distributions.js';
import { marginalMeansOf } from '../families/normal-eta.js';
import type { Fitted, Grid, Total } from '../inference/model.js';
import { choleskyDropping } from '../numeric/decompose.js';
import { entry, plusScaled, tabulate } from '../numeric/dense.js';
import { withArena } from '../wasm/bridge.js';
import { addColumns } from './linear-predictor.js';
import { distributionsOf, type ResponseModel } from './response-model.js';
import { allTerms, slopesOf } from './response-predict.js';

/** Each row's mean, and how it moves with the parameters that it depends on. */
export interface SlopedMeans {
  given: Distributions;
  mean: Float64Array;
  /** A row's slope in parameter j is `slopes[j]` times term j, or times 1 past the last term. */
  design: DesignSpec;
  slopes: readonly Float64Array[];
  /** Of those parameters; 0 for one that is held. */
  covariance(j: number, k: number): number;
  /** By group: more variance, and by parameter more slope. */
  further?: { variances: Float64Array; slopes: (Float64Array | null)[] };
}

const STEP = 1e-4;

/** For each column, its weighted sum in each group, after it is multiplied by its term if it has one. */
export function sumByGroup(
  { table, weights, groups, count }: Omit<Grid, 'level' | 'type'>,
  columns: readonly Float64Array[],
  design: DesignSpec = { terms: [], factors: [] },
): Float64Array[] {
  const most = Math.floor(LIMITS.designCells / 4 / Math.max(design.terms.length, 1));
  return withArena((arena, { addByGroup }) => {
    const sums = columns.map(() => arena.f64(count));
    for (let from = 0; from < table.rowCount; from += most) {
      const rows = rowRange(Math.min(most, table.rowCount - from), from);
      withArena(() => {
        const terms = loadTerms(arena, table, design, rows);
        const [ones, values] = [arena.f64(rows.length), arena.f64(rows.length)];
        ones.view.fill(1);
        const shared = [arena.i32(groups.subarray(from, from + most)).ptr, loadRows(arena, weights, rows).ptr] as const;
        columns.forEach((column, j) => {
          values.view.set(column.subarray(from, from + most));
          addByGroup(sums[j].ptr, ...shared, values.ptr, (terms[j] ?? ones).ptr, rows.length);
        });
      });
    }
    return sums.map((sum) => sum.copy());
  });
}

const canBeNegative = ({ family, link, categories }: Distributions): boolean =>
  categories ? categories.some(({ value }) => value < 0) : family.support.range === 'real' && link !== 'log';

export function totalsOf(grid: Grid, { given, mean, design, slopes, covariance, further }: SlopedMeans): Total[] {
  const [estimates] = sumByGroup(grid, [mean]);
  const sums = sumByGroup(grid, slopes, design).map((sum, j) => addColumns(sum, further?.slopes[j] ?? null));
  const p = slopes.length;
  const block = tabulate(p, p, covariance);
  const variances = withArena((arena, { quadraticForms }) => {
    const out = arena.f64(grid.count);
    quadraticForms(
      out.ptr,
      arena.i32(sums.map((sum) => arena.f64(sum).ptr)).ptr,
      p,
      arena.f64(block.data).ptr,
      out.length,
    );
    return addColumns(out.copy(), further?.variances ?? null);
  });
  const isSigned = canBeNegative(given);
  return Array.from(estimates, (estimate, g) => ({ estimate, variance: variances[g], isSigned }));
}

/** Notes the rows of each total that are outside a mesh. */
export function noteOutside(totals: Total[], outside: readonly Int32Array[], { groups, weights }: Grid): Total[] {
  const missed = totals.map(() => new Set<number>());
  for (const rows of outside) for (const row of rows) if (weights[row] !== 0) missed[groups[row]]?.add(row);
  return totals.map((total, g) => {
    const [{ size }, [first]] = [missed[g], missed[g]];
    if (size === 0) return total;
    const which = size === 1 ? `Row ${first} of the grid is` : `${size} rows, such as row ${first} of the grid, are`;
    const note = `${which} outside the mesh. The total averages over the field there, and its error leaves out what the field may be.`;
    return { ...total, notes: [...(total.notes ?? []), note] };
  });
}

type Estimated = Pick<Fitted, 'parameters' | 'vcov'>;

/** The covariance of the parameters at these indices. A collinear term is held at 0. */
export const covarianceAmong =
  ({ parameters, vcov }: Estimated, indices: readonly number[] = [...parameters.keys()]): SlopedMeans['covariance'] =>
  (j, k) =>
    parameters[indices[j]].estimate === null || parameters[indices[k]].estimate === null
      ? 0
      : entry(vcov(), indices[j], indices[k]);

/** For a model whose parameters start with those of one response's regression. */
export function responseTotals(model: ResponseModel, fitted: Estimated, grid: Grid): Total[] {
  const given = distributionsOf(model, grid.table, true);
  return totalsOf(grid, {
    given,
    mean: meansOf(given),
    design: allTerms(model),
    slopes: slopesOf(model, given, meansOf),
    covariance: covarianceAmong(fitted),
  });
}

/** The means where η is normal about its value, with their slopes in η and in its variance. */
export function meansOverNormal(
  given: Distributions,
  variance: number,
  meanAt = (at: Distributions, spread: number): Float64Array =>
    marginalMeansOf(at, new Float64Array(at.eta.length).fill(spread)),
): Record<'mean' | 'inEta' | 'inVariance', Float64Array> {
  const none = new Float64Array(given.eta.length);
  const mean = meanAt(given, variance);
  const ones = none.slice().fill(1);
  // Differences would depend on the response's unit.
  if (canBeNegative(given) && !given.categories) return { mean, inEta: ones, inVariance: none };
  const [above, below] = [STEP, -STEP].map((step) =>
    meanAt({ ...given, eta: addColumns(given.eta, ones, step) }, variance),
  );
  return {
    mean,
    inEta: addColumns(none, addColumns(above, below, -1), 0.5 / STEP),
    inVariance: addColumns(none, addColumns(meanAt(given, variance + STEP), mean, -1), 1 / STEP),
  };
}

/** For a regression whose coefficients start at `first`, and whose η has a variance with the index `spread`, or −1. */
export function normalEtaTotals(
  fitted: Estimated,
  grid: Grid,
  { design, first, spread }: { design: DesignSpec; first: number; spread: number },
  ...means: Parameters<typeof meansOverNormal>
): Total[] {
  const { mean, inEta, inVariance } = meansOverNormal(...means);
  const indices = design.terms.map((_, j) => first + j);
  const slopes = indices.map(() => inEta);
  // A variance at the end of its range has no error, and counts as known.
  if (spread >= 0 && entry(fitted.vcov(), spread, spread) > 0) {
    indices.push(spread);
    slopes.push(inVariance);
  }
  return totalsOf(grid, { given: means[0], mean, design, slopes, covariance: covarianceAmong(fitted, indices) });
}

/**
 * For any model of positive means that follow from `parameters`, at the cost of two predictions for each of them: by
 * central differences, `step` standard errors along each independent direction.
 */
export function totalsByDifferences(fitted: Fitted, grid: Grid, step = STEP): [string, Total[]][] {
  const { model, parameters } = fitted;
  const covariance = covarianceAmong(fitted);
  const p = parameters.length;
  const { factor } = choleskyDropping(
    tabulate(p, p, (j, k) => covariance(j, k) || 0),
    1e-13,
  );
  const sumsAt = (direction: number, distance: number): Float64Array[] => {
    const moved = parameters.map((one, j) =>
      one.estimate === null ? one : { ...one, estimate: one.estimate + distance * entry(factor, j, direction) },
    );
    const means = model.predict({ ...fitted, parameters: moved }, grid.table, { type: 'mean' });
    return sumByGroup(
      grid,
      [...means.values()].map(({ estimate }) => estimate),
    );
  };
  const slopes = [...parameters.keys()]
    .filter((j) => entry(factor, j, j) !== 0)
    .map((j) => {
      const below = sumsAt(j, -step);
      return sumsAt(j, step).map((above, r) => plusScaled(above, -1, below[r]));
    });
  const interval = { level: grid.level, vcov: fitted.vcov() };
  return [...model.predict(fitted, grid.table, { type: 'mean', interval })].map(([name, { estimate, lower }], r) => {
    const [estimates, lowers] = sumByGroup(grid, [estimate, lower!]);
    // A row with no limits needs a parameter that has no standard error.
    const variance = (g: number): number =>
      Number.isNaN(lowers[g]) ? NaN : slopes.reduce((sum, slope) => sum + (slope[r][g] / (2 * step)) ** 2, 0);
    return [name, Array.from(estimates, (total, g) => ({ estimate: total, variance: variance(g) }))];
  });
}
