// Design matrices in WebAssembly memory, one block for each column.
import { show, TallyfitError } from '../core/errors.js';
import { checkLimit, LIMITS } from '../core/limits.js';
import { cholesky } from '../numeric/decompose.js';
import { type Dense, entry, fromRows, plusScaled, transpose } from '../numeric/dense.js';
import { type Arena, type Block, kernels, withArena } from '../wasm/bridge.js';
import { Standardized } from '../wasm/data.generated.js';
import { applyBasis } from './basis.js';
import { matchLevels } from './levels.js';
import { loadRows } from './sample.js';
import type { Table } from './table.js';
import type { DesignSpec, Part } from './terms.js';

/** A combination of a design's terms that is 0, to within `slack`. */
export interface Relation {
  slopes: number[];
  slack: number;
}

/** A design that is centred, scaled and of full rank. */
export interface Design {
  spec: DesignSpec;
  /** Addresses of the working columns. */
  columns: number[];
  /** For each working column, the term that it came from. The other terms are collinear. */
  kept: number[];
  /** Takes coefficients of the working columns to those of the terms, in the user's units. */
  transform: Dense;
  /** By collinear term: how it follows from earlier ones in every row that has weight. */
  relations: Map<number, Relation>;
}

/** A term near the origin is collinear when earlier ones leave less than this share of its spread, as in R's `lm`. */
const COLLINEAR = 1e-7;
/** Below this share of variance left by earlier terms, the columns are made orthogonal. */
const ILL_CONDITIONED = 1e-4;

export function checkDesignSize(rows: number, terms: number): void {
  checkLimit('design cells (rows times terms)', rows * terms, LIMITS.designCells, 'Use fewer rows or terms.');
}

/** The terms' values as they are, with NaN where a predictor is missing. */
export function loadTerms(arena: Arena, table: Table, spec: DesignSpec, rows: Int32Array): Block[] {
  checkDesignSize(rows.length, spec.terms.length);
  const factors = new Map(
    spec.factors.map(({ column, levels }) => [column, { levels, places: matchLevels(table, column, levels, rows) }]),
  );
  const loadPart = ({ column, level, basis }: Part): Block => {
    if (level === undefined) {
      const values = loadRows(arena, table.numbers(column), rows);
      if (basis) applyBasis(values, basis);
      return values;
    }
    const { levels, places } = factors.get(column)!;
    const wanted = levels.indexOf(level);
    const block = arena.f64(rows.length);
    const { view } = block;
    for (let i = 0; i < view.length; i++) view[i] = places[i] < 0 ? NaN : +(places[i] === wanted);
    return block;
  };
  return spec.terms.map(({ parts }) => {
    const product = parts.length > 0 ? loadPart(parts[0]) : arena.f64(rows.length);
    if (parts.length === 0) product.view.fill(1);
    for (const part of parts.slice(1)) {
      withArena(() => kernels().multiplyColumn(product.ptr, loadPart(part).ptr, rows.length));
    }
    return product;
  });
}

/** XᵀWX for the columns at the given addresses: over all rows, or an even number of the first. */
export function gram(columns: readonly number[], weights: Block, rows = weights.length): Dense {
  const p = columns.length;
  return withArena((arena, { weightedGram, gramScratch }) => {
    const out = arena.f64(p * p);
    weightedGram(out.ptr, arena.i32(columns).ptr, p, weights.ptr, rows, arena.f64(gramScratch(p)).ptr);
    return { rows: p, columns: p, data: out.copy() };
  });
}

/** Whether standardised columns are far from collinear, by their Gram matrix over some or all of `total` rows. */
export function isWellConditioned(products: Dense, total: number): boolean {
  const factor = cholesky(products);
  const n = products.rows;
  for (let j = 0; factor && j < n; j++) if (!(factor.data[j * n + j] ** 2 > ILL_CONDITIONED * total)) return false;
  return factor !== null;
}

/** A working column, and the combination of terms that it equals. */
interface Working {
  term: number;
  ptr: number;
  recipe: Float64Array;
  /** What standardising took off the term, and divided it by. */
  centre: number;
  scale: number;
}

export const hasIntercept = ({ terms }: DesignSpec): boolean => terms[0]?.parts.length === 0;

function standardize(
  blocks: Block[],
  spec: DesignSpec,
  weights: Block,
  total: number,
  relations: Design['relations'],
): Working[] {
  const [{ terms }, centred] = [spec, hasIntercept(spec)];
  return withArena((arena, { standardize }) => {
    const out = arena.f64(Standardized.Count);
    return blocks.flatMap(({ ptr }, term) => {
      const recipe = new Float64Array(terms.length);
      if (centred && term === 0) return [{ term, ptr, recipe: recipe.fill(1, 0, 1), centre: 0, scale: 1 }];
      standardize(ptr, weights.ptr, total, weights.length, centred, out.ptr);
      const { [Standardized.Centre]: centre, [Standardized.Scale]: scale } = out.view;
      if (scale !== 0 && !(scale > 1e-120 && scale < 1e120)) {
        const message = `Term ${show(terms[term].name)} has a spread of ${scale}, too extreme to compute with. Change its unit.`;
        throw new TallyfitError('invalid-value', message, { column: terms[term].parts[0].column });
      }
      recipe[0] = -centre / (scale || 1);
      recipe[term] = 1 / (scale || 1);
      if (scale > 0) return [{ term, ptr, recipe, centre, scale }];
      relations.set(term, { slopes: [...recipe], slack: 0 });
      return [];
    });
  });
}

/**
 * The least remainder that sets a standardised column apart. Powers of a value far from the origin, such as a year,
 * differ by little beside their spread, so there the bar falls with the square of that distance.
 */
function leastRemainder({ ptr, centre, scale }: Working, weights: Block, total: number): number {
  return withArena((arena, { addScaledColumn, standardize }) => {
    const [copy, out] = [arena.f64(weights.length).ptr, arena.f64(Standardized.Count)];
    addScaledColumn(copy, 1, ptr, weights.length);
    standardize(copy, weights.ptr, total, weights.length, true, out.ptr);
    const { [Standardized.Centre]: mean, [Standardized.Scale]: spread } = out.view;
    return spread > 0 ? (COLLINEAR * spread) / (1 + ((centre / scale + mean) / spread) ** 2 / 4) : COLLINEAR;
  });
}

function orthogonalize(working: Working[], weights: Block, total: number, relations: Design['relations']): Working[] {
  const kept: Working[] = [];
  for (const column of working) {
    const least = leastRemainder(column, weights, total);
    withArena((arena, { orthonormalize }) => {
      const taken = arena.f64(kept.length);
      const earlier = arena.i32(kept.map(({ ptr }) => ptr)).ptr;
      const size = orthonormalize(column.ptr, earlier, kept.length, weights.ptr, total, weights.length, taken.ptr);
      const recipe = kept.reduce((sum, other, j) => plusScaled(sum, -taken.view[j], other.recipe), column.recipe);
      // What the rounding of the terms' own values can leave.
      const noise = working.reduce(
        (sum, { term, centre, scale }) => sum + 2e-15 * Math.abs(recipe[term]) * Math.hypot(centre, scale),
        0,
      );
      if (size > Math.max(least, noise)) kept.push({ ...column, recipe: recipe.map((value) => value / size) });
      else relations.set(column.term, { slopes: [...recipe], slack: 1e-6 + 2 * size * Math.sqrt(total) });
    });
  }
  return kept;
}

/**
 * Builds the design on the given rows. `weights` are their frequencies, with sum `total`; a row of weight 0 has no
 * say in scaling or collinearity.
 */
export function buildDesign(
  arena: Arena,
  table: Table,
  spec: DesignSpec,
  rows: Int32Array,
  weights: Block,
  total: number,
): Design {
  const relations: Design['relations'] = new Map();
  let working = standardize(loadTerms(arena, table, spec, rows), spec, weights, total, relations);
  const addresses = (): number[] => working.map(({ ptr }) => ptr);
  // More rows can only add to what sets a column apart, so a few of them often settle it.
  const suffices = (count: number): boolean => isWellConditioned(gram(addresses(), weights, count), total);
  const isSettled =
    working.length < 2 || (rows.length > 4096 && suffices(2 * (rows.length >> 6))) || suffices(rows.length);
  if (!isSettled) working = orthogonalize(working, weights, total, relations);
  const recipes = working.map(({ recipe }) => recipe);
  const transform = transpose(fromRows(recipes, spec.terms.length));
  return { spec, columns: addresses(), kept: working.map(({ term }) => term), transform, relations };
}

/**
 * An outlier can set a column's scale so that the rows that matter to a fit look alike. This standardises such columns
 * again, in place, on the `count` rows marked with 1. It returns coefficients to go on from, or null if there was
 * none to change.
 */
export function refocusDesign(design: Design, marks: Block, count: number, old: Float64Array): Float64Array | null {
  const { spec, columns, kept, transform } = design;
  const centred = hasIntercept(spec);
  const coefficients = old.slice();
  let isChanged = false;
  for (let j = +centred; j < columns.length; j++) {
    // In a column that was made orthogonal to others, a tiny spread may be rounding error.
    if (kept.some((term, k) => k >= +centred && k !== j && entry(transform, term, j) !== 0)) continue;
    withArena((arena, { addScaledColumn, standardize }) => {
      const [copy, out] = [arena.f64(marks.length).ptr, arena.f64(Standardized.Count)];
      addScaledColumn(copy, 1, columns[j], marks.length);
      standardize(copy, marks.ptr, count, marks.length, centred, out.ptr);
      const { [Standardized.Centre]: centre, [Standardized.Scale]: scale } = out.view;
      if (!(scale > 1e-14 * Math.abs(centre) && scale > 1e-50 && scale < 1e-4)) return;
      standardize(columns[j], marks.ptr, count, marks.length, centred, out.ptr);
      transform.data[j] -= centre;
      for (let term = 0; term < transform.rows; term++) transform.data[term * columns.length + j] /= scale;
      coefficients[0] += centre * coefficients[j];
      // A slope that only the outlier feels is made steeper, as what is left of its weight hides the other rows'.
      coefficients[j] *= Math.abs(coefficients[j] * scale) < 1e-3 ? 30 * scale : scale;
      isChanged = true;
    });
  }
  return isChanged ? coefficients : null;
}
