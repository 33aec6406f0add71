// The joint posterior of a design's effects, seen from the rows of any table. Its system has the training rows, and then
// new ones that have no sites. For limits the coefficients are effects too, since each makes up for the other's error.
import { TallyfitError } from '../../core/errors.js';
import type { Table } from '../../data/table.js';
import type { RowGroups } from '../../effects/posterior.js';
import { ones } from '../../effects/structured.js';
import { dot } from '../../numeric/dense.js';
import { combineTerms } from '../../regression/linear-predictor.js';
import { type Arena, kernels, withArena } from '../../wasm/bridge.js';
import type { KeptBundle, TrainingCells } from './design-cells.js';
import { MOST_COEFFICIENTS } from './design-errors.js';
import {
  type Channelled,
  channelEffects,
  columnAt,
  levelsAt,
  orZero,
  placeTerms,
  systemOf,
  type TermRows,
} from './design-rows.js';
import { type LinkedSystem, MOST_SLOTS, slotCount } from './linked-system.js';
import { type FactorSpecified, type Part, partsOf } from './parameters.js';

/** New rows go in parts of about this many slots, or as many as the training rows have. */
const SLOTS_AT_ONCE = 6e6;

/** One response's effects at the levels that rows name, were its parameters known. */
export interface KnownEffects {
  shift: Float64Array;
  variance: Float64Array;
  /** By term and factor, the slope of `shift` in the loading. */
  slopes: Float64Array[][];
}

interface Stacked {
  links: LinkedSystem;
  effects: Channelled;
  /** By response, the addresses of its working columns. */
  columns: number[][];
  /** Where the new rows start, and all the rows. */
  first: number;
  rows: number;
}

/** It lives as long as the arena's scope. */
export class DesignPosterior {
  readonly terms: TermRows[];
  /** By row, whether it names a level that the fit knows of or can forecast. */
  readonly isNamed: Uint8Array;
  readonly specified: FactorSpecified;
  readonly #cells: TrainingCells;
  readonly #table: Table;
  readonly #bundles: { levels: Int32Array; lanes: Float64Array[] }[][];
  #columns: Float64Array[][] | undefined;

  /** Without `usesLevels`, only curves count. */
  constructor(arena: Arena, specified: FactorSpecified, table: Table, usesLevels = true) {
    const [cells, rows] = [specified.state.design!.cells!, table.rowCount];
    [this.specified, this.#cells, this.#table] = [specified, cells, table];
    this.terms = placeTerms(arena, specified, table, cells && usesLevels ? 'fitted' : 'none');
    this.#bundles = this.terms.map(({ placement }) =>
      (placement?.bundles ?? []).map(({ levels, lanes }) => ({
        levels: levelsAt(levels, rows),
        lanes: lanes.map((lane) => orZero(columnAt(lane, rows))),
      })),
    );
    this.isNamed = new Uint8Array(rows).map(
      (_, row) => +this.terms.some(({ open, placement }) => !!placement?.placed && open[row] === 0),
    );
  }

  /** The variance of a response's effects at no known level. */
  openVariance({ terms }: Part): Float64Array {
    const sum = new Float64Array(this.#table.rowCount);
    this.terms.forEach(({ open }, t) => {
      const variance = terms[t].variance / terms[t].typical;
      for (let row = 0; row < sum.length; row++) sum[row] += variance * open[row] ** 2;
    });
    return sum;
  }

  /** By design, the working columns in the new rows. */
  #newColumns(): Float64Array[][] {
    const { designs, responses } = this.#cells;
    return (this.#columns ??= designs.map(({ combinations }, d) => {
      const { design } = partsOf(this.specified)[responses.findIndex((one) => one.design === d)];
      return combinations.map((combination) => orZero(combineTerms(this.#table, design, combination)));
    }));
  }

  /** The training rows, made even, and then `count` new ones. */
  #stack(arena: Arena, withColumns: boolean, from: number, count: number): Omit<Stacked, 'links'> {
    const cells = this.#cells;
    const first = cells.rows + (cells.rows & 1);
    const rows = first + count;
    const join = (kind: 'i32' | 'f64', kept: ArrayLike<number>, added?: Int32Array | Float64Array): number => {
      const { view, ptr } = arena[kind](rows);
      view.set(kept);
      if (added) view.set(added.subarray(from, from + count), first);
      return ptr;
    };
    const levels = this.terms.map(({ placement, shapes }, t) => {
      const bundles = cells.bundles[t].map((kept: KeptBundle, b) => ({
        levels: join('i32', kept.levels, this.#bundles[t][b]?.levels),
        lanes: kept.lanes.map((lane, a) => join('f64', lane, this.#bundles[t][b]?.lanes[a])),
      }));
      return placement && { ...placement, bundles, shapes };
    });
    const open = this.terms.map(({ placement }) => (placement ? null : ones(cells.rows)));
    const effects = channelEffects(arena, this.specified, { rows: cells.rows, rowCount: rows }, levels, open);
    const designs = cells.designs.map(({ columns }, d) =>
      withColumns ? columns.map((column, c) => join('f64', column, this.#newColumns()[d][c])) : [],
    );
    return { effects, first, rows, columns: cells.responses.map(({ design }) => designs[design]) };
  }

  /** By channel of a system. */
  #loadings({ links, effects }: Stacked, part: Part): Float64Array {
    const loadings = new Float64Array(links.scores.length).fill(part.kept.unit ?? 1);
    loadings.set(effects.loadingsOf(part));
    return loadings;
  }

  #solve(arena: Arena, withColumns: boolean, from: number, count: number): Stacked {
    const stack = this.#stack(arena, withColumns, from, count);
    const links = systemOf(arena, this.specified, stack.rows, stack.effects, stack.columns);
    const [precisions, shifts, loadings] = [stack.rows, stack.rows, links.scores.length].map(arena.f64);
    const found = links.solve(() =>
      partsOf(this.specified).forEach((part, j) => {
        loadings.view.set(this.#loadings({ ...stack, links }, part));
        precisions.view.set(this.#cells.responses[j].precisions);
        shifts.view.set(this.#cells.responses[j].shifts);
        kernels().addLinkedSites(links.ptr, j, loadings.ptr, precisions.ptr, shifts.ptr);
      }),
    );
    if (!Number.isNaN(found)) return { ...stack, links };
    throw new TallyfitError(
      'not-estimable',
      "The effects have no posterior at these estimates. See the fit's warnings.",
    );
  }

  /** Visits the new rows in parts. `read` gives the means and variances of a sum over a response's channels there. */
  #inParts(
    withColumns: boolean,
    visit: (stacked: Stacked, from: number, read: (j: number, loadings: Float64Array) => Float64Array[]) => void,
  ): void {
    const [{ rowCount }, { rows, responses }] = [this.#table, this.#cells];
    const perRow = withArena((arena) => {
      const { effects, columns } = this.#stack(arena, withColumns, 0, 0);
      return slotCount({ ...effects, columns, rows: 1, responses: responses.length, remedy: '' });
    });
    const room = Math.min(Math.max(SLOTS_AT_ONCE / perRow, rows), MOST_SLOTS / perRow - rows - 1);
    const most = Math.ceil(Math.max(room - 1, rows / 20));
    for (let from = 0; from < rowCount; from += most)
      withArena((arena, { fillLinkedMoments }) => {
        const count = Math.min(most, rowCount - from);
        const stacked = this.#solve(arena, withColumns, from, count);
        const [means, variances, weights] = [count, count, stacked.links.scores.length].map(arena.f64);
        visit(stacked, from, (j, loadings) => {
          weights.view.set(loadings);
          fillLinkedMoments(stacked.links.ptr, j, weights.ptr, stacked.first, means.ptr, variances.ptr);
          return [means.copy(), variances.copy().map((variance) => Math.max(variance, 0))];
        });
      });
  }

  /** By response. `slopes` are found only if they are wanted. */
  known(withSlopes: boolean): KnownEffects[] {
    const [parts, { rank }] = [partsOf(this.specified), this.specified.options];
    const none = (): Float64Array => new Float64Array(this.#table.rowCount);
    const all = parts.map(({ terms }) => ({
      shift: none(),
      variance: none(),
      slopes: withSlopes ? terms.map(({ loadings }) => loadings.map(none)) : [],
    }));
    if (!this.isNamed.includes(1)) return all;
    this.#inParts(false, (stacked, from, read) =>
      parts.forEach((part, j) => {
        const loadings = this.#loadings(stacked, part);
        const [shift, variance] = read(j, loadings);
        all[j].shift.set(shift, from);
        all[j].variance.set(variance, from);
        let [channel, own] = [rank, loadings.length - stacked.effects.own.length];
        all[j].slopes.forEach((slopes, t) => {
          // A response's own effect takes up a change in its loadings, as far as its rows determine that effect.
          const unit = this.terms[t].term.hasOwn && loadings.map((_, a) => +(a === own));
          const left = unit ? (own++, read(j, unit)[1]) : null;
          for (const slope of slopes) {
            const scores = stacked.links.scores[channel++].view.subarray(stacked.first);
            slope.set(left ? scores.map((score, row) => score * left[row]) : scores, from);
          }
        });
      }),
    );
    return all;
  }

  /** With the coefficients as effects, or without where that system is too large. */
  #preferringColumns<Result>(find: (withColumns: boolean) => Result): { variances: Result; hasCoefficients: boolean } {
    const { designs, responses } = this.#cells;
    try {
      if (Math.max(...designs.map(({ columns }) => columns.length)) * responses.length <= MOST_COEFFICIENTS)
        return { variances: find(true), hasCoefficients: true };
    } catch (error) {
      if (!(error instanceof TallyfitError && error.code === 'limit-exceeded')) throw error;
    }
    return { variances: find(false), hasCoefficients: false };
  }

  /** By response and group, the variance of Σ factor·η over a run of a system's rows, by one solve for each. */
  #ofSums(
    stacked: Stacked,
    j: number,
    factors: ArrayLike<number>,
    { groups, count }: RowGroups,
    first: number,
  ): Float64Array {
    const [{ links, effects, columns }, part] = [stacked, partsOf(this.specified)[j]];
    const [{ size, regions }, loadings, responses] = [
      links.system.design,
      this.#loadings(stacked, part),
      columns.length,
    ];
    return withArena((arena, { gatherByGroup }) => {
      const [sums, solved, scaled] = [size, size, groups.length].map(arena.f64);
      const [codes, origins, weights] = [
        arena.i32(groups).ptr,
        arena.i32(stacked.rows).ptr,
        arena.f64(Float64Array.from(factors)),
      ];
      return new Float64Array(count).map((_, g) => {
        let channel = 0;
        const gather = (effect: number, stride: number, levels: number, values: number): void => {
          kernels().copyScaled(scaled.ptr, loadings[channel], weights.ptr, groups.length);
          gatherByGroup(
            sums.ptr + 8 * effect,
            stride,
            levels + 4 * first,
            values + 8 * first,
            scaled.ptr,
            groups.length,
            codes,
            g,
            1,
          );
        };
        sums.view.fill(0);
        effects.shared.forEach(({ rank, width, bundles }, t) => {
          const isOfRows = t === 0 && part.loadings.length > 0;
          for (let a = 0; a < rank; a++, channel++)
            for (const { levels, lanes } of isOfRows ? [] : bundles)
              lanes.forEach((values, lane) => gather(regions[t].first + lane * rank + a, width * rank, levels, values));
        });
        effects.own.forEach((own, m) => {
          gather(regions[effects.shared.length + m].first + j * own.count, 1, own.levels, own.values);
          channel++;
        });
        const last = regions.at(-1)!;
        columns[j].forEach((column, c) => gather(last.first + (j * last.width) / responses + c, 1, origins, column));
        solved.view.set(sums.view);
        links.system.cholesky.solve(solved.ptr, 1);
        return dot(sums.view, solved.view);
      });
    });
  }

  /** The variance of an average of a response's η over the training rows. */
  #ofCentre(stacked: Stacked, j: number, shares?: readonly number[]): number {
    return shares ? this.#ofSums(stacked, j, shares, { groups: new Int32Array(shares.length), count: 1 }, 0)[0] : 0;
  }

  /** By response, the variance of Xβ and the named effects in each row, and that of their average by `shares`. */
  ofRows(shares: readonly (number[] | undefined)[]): Doubts {
    return this.#preferringColumns((withColumns) => {
      const all = this.#cells.responses.map(() => ({ each: new Float64Array(this.#table.rowCount), centre: 0 }));
      this.#inParts(withColumns, (stacked, from, read) =>
        partsOf(this.specified).forEach((part, j) => {
          all[j].each.set(read(j, this.#loadings(stacked, part))[1], from);
          if (from === 0) all[j].centre = this.#ofCentre(stacked, j, shares[j]);
        }),
      );
      return all;
    });
  }

  /** The same of each group's Σ factor·η. The new rows need no place in the system for that. */
  ofTotals(factors: readonly Float64Array[], groups: RowGroups, shares: readonly (number[] | undefined)[]): Doubts {
    return this.#preferringColumns((withColumns) =>
      withArena((arena) => {
        const trained = this.#solve(arena, withColumns, 0, 0);
        const all = { ...this.#stack(arena, withColumns, 0, this.#table.rowCount), links: trained.links };
        return factors.map((one, j) => ({
          each: this.#ofSums(all, j, one, groups, all.first),
          centre: this.#ofCentre(trained, j, shares[j]),
        }));
      }),
    );
  }
}

export interface Doubts {
  /** By response. */
  variances: { each: Float64Array; centre: number }[];
  /** Otherwise they are of the effects alone. */
  hasCoefficients: boolean;
}
