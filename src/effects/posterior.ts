// The joint posterior of the effects at a fit's estimates, seen from the rows of any table. All predictions, limits,
// totals and conditional draws come from it. It lives as long as the arena's scope.
import { TallyfitError } from '../core/errors.js';
import type { Table } from '../data/table.js';
import { type Dense, entry, rowOf, submatrix, tabulate } from '../numeric/dense.js';
import { type Arena, type Block, kernels, withArena } from '../wasm/bridge.js';
import { EvidenceColumn } from '../wasm/effects.generated.js';
import { CrossProducts } from './cross-products.js';
import { EffectDesign, type Region, type RowRange, type Stacking } from './design.js';
import { drawTerm } from './draws.js';
import type { Evidence } from './evidence.js';
import { covarianceEntries, parameterCount, sharedShapes } from './parameters.js';
import { remainderOf } from './slopes.js';
import { EffectSystem, factorLimits } from './system.js';
import type { Term, TermValue } from './term.js';
import { addAcrossLanes, addInRegion, addShapeVariate, type PanelColumn } from './variates.js';

export interface FittedEffects {
  terms: readonly Term[];
  values: readonly TermValue[];
  /** By term and effect, each level's posterior mean. Null for a model that has seen no rows. */
  means: readonly (readonly number[][])[] | null;
  /** Otherwise every level is taken as new, and only curves count. */
  usesLevels: boolean;
  stacking: Stacking;
  /** Called only where the means do not suffice. */
  evidence(): Evidence;
}

/** 0 for η, and 1 for the logit of a zero. */
export type Part = 0 | 1;

/** Rows that are summed within groups. */
export interface RowGroups {
  groups: Int32Array;
  count: number;
}

/** New rows may pair levels that the fit's never did. Where that fills the factor past this, they go in parts. */
const QUICK_WORK = 2e9;
const TOTALS_AT_ONCE = 16;

interface Solution {
  system: EffectSystem;
  /** Whether the system has the cells of all the rows. */
  hasRows: boolean;
  /** The evidence's panel, and Λ·H⁻¹Λᵀ times it. */
  panel: Block;
  moves: Block;
  width: number;
}

export class Posterior {
  /** Whether any row is at a level that the fit knows of. */
  readonly isInformed: boolean;
  /** The second is there if any term adds to the logit of a zero. */
  readonly parts: readonly Part[];
  /** For each field, the rows that are outside its mesh. */
  readonly outside: readonly Int32Array[];
  readonly #arena: Arena;
  readonly #fitted: FittedEffects;
  readonly #table: Table;
  readonly #design: EffectDesign;
  #solution: Solution | undefined;
  #slopes: Block | undefined;
  #variances: Float64Array[] | undefined;

  /** With `isWhole`, it does at once all the work that needs the evidence, so that inner scopes may ask for any. */
  constructor(arena: Arena, fitted: FittedEffects, table: Table, isWhole: boolean) {
    const { terms, values, means } = fitted;
    [this.#arena, this.#fitted, this.#table] = [arena, fitted, table];
    const placements = terms.map((term, t) =>
      term.place(arena, table, means && (fitted.usesLevels || term.curve) ? 'fitted' : 'none', values[t].shapes),
    );
    const channels = values.map(({ root }) => root.rows);
    this.#design = new EffectDesign(arena, placements, channels, table.rowCount, fitted.stacking);
    this.parts = placements.some(({ part }) => part) ? [0, 1] : [0];
    this.#design.setRoots(values);
    this.outside = placements.flatMap(({ outside }) => (outside ? [outside] : []));
    this.isInformed = placements.some(({ placed }) => placed > 0);
    const hasForecasts = !!means && placements.some(({ count }, t) => count > means[t][0].length);
    if (this.isInformed && (isWhole || hasForecasts)) this.#solution = this.#solve(isWhole);
    if (this.#solution && isWhole) this.#slopes = this.#findSlopes(this.#solution);
  }

  /** The factored system with the cells of some rows, or null if that would take more work than `most`. */
  #factor(arena: Arena, range: RowRange, most?: number): EffectSystem | null {
    const limits = factorLimits('Predict fewer times at once.');
    const products = new CrossProducts(arena, this.#design, this.#fitted.evidence().couplings, range);
    let system: EffectSystem;
    try {
      system = new EffectSystem(arena, this.#design, products, { ...limits, work: most ?? limits.work });
    } catch (error) {
      if (most !== undefined && error instanceof TallyfitError) return null;
      throw error;
    }
    system.set(this.#fitted.values);
    if (!Number.isNaN(system.factor())) return system;
    throw new TallyfitError(
      'not-estimable',
      "The effects have no posterior at these estimates. See the fit's warnings.",
    );
  }

  #solve(wantsRows: boolean): Solution {
    const [arena, design, { panels, width }] = [this.#arena, this.#design, this.#fitted.evidence()];
    const withRows = wantsRows ? this.#factor(arena, { from: 0, count: design.rows }, QUICK_WORK) : null;
    const system = withRows ?? this.#factor(arena, { from: 0, count: 0 })!;
    const [panel, moves] = [arena.f64(design.size * width), arena.f64(design.size * width)];
    design.regions.forEach(({ first }, t) => panel.view.set(panels[t], first * width));
    this.#covary(system, moves.ptr, panel.ptr, width);
    return { system, hasRows: !!withRows, panel, moves, width };
  }

  /** out = ΛH⁻¹Λᵀ·panel: the posterior covariance of the effects, times it. */
  #covary(system: EffectSystem, out: number, panel: number, width: number): void {
    withArena((arena) => {
      const effects = arena.f64(this.#design.size * width).ptr;
      system.project(effects, panel, width);
      this.#design.root(out, effects, width);
    });
  }

  /** A panel with the slopes of the effects' means in every parameter (Kass and Steffey 1989), with the sites held. */
  #findSlopes({ system, panel, moves, width }: Solution): Block {
    const [{ terms }, { regions, size }] = [this.#fitted, this.#design];
    const [first, own] = [width - EvidenceColumn.FirstSlope, parameterCount(terms)];
    const slopes = this.#arena.f64(size * (first + own));
    withArena((arena, { addStrided, copyStrided }) => {
      const [shifts, effects] = [arena.f64(size).ptr, arena.f64(size).ptr];
      const [variates, weighted, smoothed] = [0, 1, 2].map(() => arena.f64(size * own).ptr);
      copyStrided(shifts, 1, panel.ptr + 8 * EvidenceColumn.Shift, width, size);
      system.project(effects, shifts, 1);
      const sums = remainderOf(arena, system, { shifts, effects, width: 1 });
      const [entries, columnOf] = [
        covarianceEntries(terms),
        (k: number): PanelColumn => ({ ptr: variates + 8 * k, width: own }),
      ];
      entries.forEach(({ term, row, column }, k) => {
        const region = regions[term];
        if (region.channels === 1)
          return addInRegion(columnOf(k), 1 / (region.root.view[0] || Infinity), region, effects);
        addAcrossLanes(columnOf(k), row, 1, region, sums, column);
        addAcrossLanes(columnOf(k), column, +(row !== column), region, sums, row);
      });
      sharedShapes(terms).places.forEach((places, t) =>
        places.forEach((j, shape) =>
          addShapeVariate(columnOf(entries.length + j), 1, system, regions[t], shape, effects),
        ),
      );
      system.products.addProduct(weighted, 1, variates, own);
      this.#covary(system, smoothed, weighted, own);
      kernels().addScaledColumn(variates, -1, smoothed, size * own);
      for (let j = 0; j < first + own; j++) {
        const [source, stride] =
          j < first ? [moves.ptr + 8 * (EvidenceColumn.FirstSlope + j), width] : [variates + 8 * (j - first), own];
        addStrided(slopes.ptr + 8 * j, first + own, 1, source, stride, size);
      }
    });
    return slopes;
  }

  #overRows(fill: (out: Block, arena: Arena) => void): Float64Array {
    return withArena((arena) => {
      const out = arena.f64(this.#design.rows);
      fill(out, arena);
      return out.copy();
    });
  }

  #regionsOf(part: Part): Region[] {
    return this.#design.regions.filter((region) => (region.part ?? 0) === part);
  }

  #spread(out: number, part: Part, effects: number, width: number, range?: RowRange): void {
    this.#design.spread(out, 1, effects, width, range ?? { from: 0, count: this.#design.rows }, this.#regionsOf(part));
  }

  /** The sum of each row's known effects, as the fit gives them. Under Laplace's method they are modes. */
  shift(part: Part = 0): Float64Array {
    const [design, { means }] = [this.#design, this.#fitted];
    return this.#overRows((out, arena) => {
      const [effects, { copyStrided }] = [arena.f64(design.size).ptr, kernels()];
      if (this.#solution)
        copyStrided(effects, 1, this.#solution.moves.ptr + 8 * EvidenceColumn.Shift, this.#solution.width, design.size);
      design.regions.forEach(({ first, width }, t) =>
        means?.[t].forEach((lane, a) =>
          copyStrided(effects + 8 * (first + a), width, arena.f64(lane).ptr, 1, lane.length),
        ),
      );
      this.#spread(out.ptr, part, effects, 1);
      // A row that lacks a slope's value has no prediction, at any level.
      for (const { open } of this.#regionsOf(part))
        for (const lane of open ?? []) kernels().addScaledColumn(out.ptr, 0, lane, out.length);
    });
  }

  /** From there to the posterior mean. */
  skew(part: Part = 0): Float64Array {
    const solution = this.#solution;
    return this.#overRows(
      (out) => solution && this.#spread(out.ptr, part, solution.moves.ptr + 8 * EvidenceColumn.Skew, solution.width),
    );
  }

  /** The posterior variance of that sum, or for 2 twice the covariance between the parts. */
  variance(part: Part | 2 = 0): Float64Array {
    return (this.#variances ??= this.#findVariances())[part];
  }

  #findVariances(): Float64Array[] {
    const [solution, { rows }] = [this.#solution, this.#design];
    const result = Array.from({ length: 2 * this.parts.length - 1 }, () => new Float64Array(rows));
    if (!solution) return result;
    const read = (arena: Arena, system: EffectSystem, { from, count }: RowRange): true => {
      const second = count + (count & 1);
      const out = arena.f64(result.length * second);
      system.invert();
      system.fillRowVariances(out);
      const squares = Math.min(out.length, 2 * second);
      kernels().splitSigns(out.ptr, arena.f64(squares).ptr, out.ptr, squares);
      result.forEach((run, k) => run.set(out.view.subarray(k * second, k * second + count), from));
      return true;
    };
    const most = Math.max(QUICK_WORK, 3 * solution.system.cholesky.work);
    const inParts = (range: RowRange): void => {
      const isDone = withArena((arena) => {
        const system = this.#factor(arena, range, range.count > 1 ? most : undefined);
        return system && read(arena, system, range);
      });
      const half = range.count >> 1;
      if (!isDone)
        [
          { ...range, count: half },
          { from: range.from + half, count: range.count - half },
        ].forEach(inParts);
    };
    const all = { from: 0, count: rows };
    if (solution.hasRows) withArena((arena) => read(arena, solution.system, all));
    else inParts(all);
    return result;
  }

  /** The variance of the effects that a row has at no known level. */
  openVariance(part: Part = 0): Float64Array {
    const { addScaledColumn, multiplyColumn } = kernels();
    return this.#overRows((out, arena) => {
      const sum = arena.f64(out.length);
      this.#design.regions.forEach(({ open, part: own = 0 }, t) => {
        const { root } = this.#fitted.values[t];
        for (let b = 0; open && own === part && b < root.rows; b++) {
          sum.view.fill(0);
          open.forEach((lane, a) => addScaledColumn(sum.ptr, entry(root, a, b), lane, out.length));
          multiplyColumn(sum.ptr, sum.ptr, out.length);
          addScaledColumn(out.ptr, 1, sum.ptr, out.length);
        }
      });
    });
  }

  /** Its slope in the terms' parameter k, or null if it has none. */
  openSlope(k: number, part: Part): Float64Array | null {
    const one = covarianceEntries(this.#fitted.terms)[k];
    const { open, part: own = 0 } = this.#design.regions[one?.term] ?? {};
    if (!open || own !== part) return null;
    return this.#overRows(({ ptr, length }) => {
      kernels().addScaledColumn(ptr, one.row === one.column ? 1 : 2, open[one.row], length);
      kernels().multiplyColumn(ptr, open[one.column], length);
    });
  }

  /** Adds the slope of some rows' `shift` in the model's parameter j. */
  addShiftSlope(out: number, j: number, range: RowRange, part: Part): void {
    const slopes = this.#slopes;
    if (slopes) this.#spread(out, part, slopes.ptr + 8 * j, slopes.length / this.#design.size, range);
  }

  /** For each group's sum of factor·shift over its rows and parts: its posterior variance, and by parameter its slope. */
  ofSums(
    factors: readonly Float64Array[],
    { groups, count }: RowGroups,
  ): { variances: Float64Array; slopes: Float64Array[] } {
    const [design, solution, variances] = [this.#design, this.#solution, new Float64Array(count)];
    if (!solution) return { variances, slopes: [] };
    const parameters = this.#slopes!.length / design.size;
    const slopes = Array.from({ length: parameters }, () => new Float64Array(count));
    withArena((arena, { gatherByGroup }) => {
      const [columns, rows] = [factors.map((one) => arena.f64(one).ptr), [design.rows, arena.i32(groups).ptr] as const];
      for (let from = 0; from < count; from += TOTALS_AT_ONCE) {
        const width = Math.min(TOTALS_AT_ONCE, count - from);
        withArena(() => {
          const [sums, spread] = [arena.f64(design.size * width).ptr, arena.f64(design.size * width).ptr];
          design.forEachLane((effect, stride, levels, values, part) =>
            gatherByGroup(
              sums + 8 * effect * width,
              stride * width,
              levels,
              values,
              columns[part],
              ...rows,
              from,
              width,
            ),
          );
          this.#covary(solution.system, spread, sums, width);
          const [products, moved] = [
            design.inner(sums, width, spread, width),
            design.inner(this.#slopes!.ptr, parameters, sums, width),
          ];
          for (let g = 0; g < width; g++) variances[from + g] = entry(products, g, g);
          slopes.forEach((slope, j) => slope.set(rowOf(moved, j), from));
        });
      }
    });
    return { variances, slopes };
  }

  /** For some effects, counted through all the terms: their posterior covariance, and a row of slopes for each. */
  ofEffects(effects: readonly number[]): { covariance: Dense; slopes: Dense } {
    const [solution, { size }, { length }] = [(this.#solution ??= this.#solve(false)), this.#design, effects];
    const slopes = (this.#slopes ??= this.#findSlopes(solution));
    const rowsAt = ({ view }: Block, width: number): Dense =>
      tabulate(length, width, (i, j) => view[effects[i] * width + j]);
    return withArena((arena) => {
      const [units, spread] = [arena.f64(size * length), arena.f64(size * length)];
      effects.forEach((effect, k) => (units.view[effect * length + k] = 1));
      this.#covary(solution.system, spread.ptr, units.ptr, length);
      return { covariance: rowsAt(spread, length), slopes: rowsAt(slopes, slopes.length / size) };
    });
  }

  /** What the effects take of the products XᵀWX among the first `count` of the regression's columns. */
  explained(count: number): Dense {
    const { panel, moves, width } = this.#solution ?? this.#solve(false);
    const products = this.#design.inner(panel.ptr, width, moves.ptr, width);
    return submatrix(
      products,
      Array.from({ length: count }, (_, j) => EvidenceColumn.FirstSlope + j),
    );
  }

  /** By part, one draw of each row's effects: from the posterior at known levels, and from the prior at others. */
  draw(generator: number): Float64Array[] {
    const [design, solution, { terms, values }] = [this.#design, this.#solution, this.#fitted];
    return withArena((arena, { addScaledColumn, addWhereSet, fillNormal }) => {
      const outs = this.parts.map((part) => arena.f64(this.shift(part)));
      if (solution) {
        const [normals, effects] = [arena.f64(design.size).ptr, arena.f64(design.size).ptr];
        fillNormal(generator, normals, design.size);
        solution.system.cholesky.colour(normals, 1);
        design.root(effects, normals, 1);
        for (const part of this.parts) {
          addScaledColumn(outs[part].ptr, 1, arena.f64(this.skew(part)).ptr, design.rows);
          this.#spread(outs[part].ptr, part, effects, 1);
        }
      }
      design.regions.forEach(({ open, part = 0 }, t) =>
        withArena((scope) => {
          if (!open) return;
          const drawn = drawTerm(scope, terms[t], values[t], this.#table, generator);
          addWhereSet(outs[part].ptr, drawn.ptr, scope.i32(open).ptr, open.length, design.rows);
        }),
      );
      return outs.map((out) => out.copy());
    });
  }
}
