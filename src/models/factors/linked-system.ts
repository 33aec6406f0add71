// The Gaussian posterior of all the effects that link a table's cells, under a site for each cell: see
// assembly/factors/links.ts. It lives as long as the arena's scope.
import { checkLimit } from '../../core/limits.js';
import { CrossProducts } from '../../effects/cross-products.js';
import { EffectDesign } from '../../effects/design.js';
import { EffectSystem, factorLimits } from '../../effects/system.js';
import type { Levels, Placement } from '../../effects/term.js';
import { type Dense, dot, identity } from '../../numeric/dense.js';
import { type Arena, type Block, kernels, withArena } from '../../wasm/bridge.js';

/** `rank` independent copies of a term's effects, each of which is a channel that all the responses load on. */
export interface SharedEffects extends Levels, Pick<Placement, 'bundles'> {
  rank: number;
}

/** For each response, a standard normal effect in each level. Both are addresses of columns. */
export interface OwnEffects {
  count: number;
  levels: number;
  values: number;
}

export interface Linking {
  rows: number;
  responses: number;
  shared: readonly SharedEffects[];
  own: readonly OwnEffects[];
  /** By response, columns whose coefficients are effects too, with a flat prior. Their channels come last. */
  columns?: readonly (readonly number[])[];
  /** For a system that is too large. */
  remedy: string;
}

/** Each takes 12 bytes, and more while the factor is planned. */
export const MOST_SLOTS = 4e7;
/** The precision of a flat prior, for standardised columns. It keeps a coefficient that separation frees finite. */
export const FLAT = 1e-8;

const triangle = (side: number): number => (side * (side + 1)) / 2;
const widthOf = ({ columns = [] }: Linking): number => Math.max(0, ...columns.map(({ length }) => length));

export function slotCount(linking: Linking): number {
  const { rows, responses, shared, own } = linking;
  const entries = shared.reduce((sum, { rank, width, bundles }) => sum + rank * width * bundles.length, 0);
  return (
    rows * (triangle(entries) + responses * (triangle(entries + own.length + widthOf(linking)) - triangle(entries)))
  );
}

/** All the coefficients are one level, so that the inverse has every pair of them. */
function flatLevels(arena: Arena, width: number): Levels {
  const [origin, set] = [arena.i32(1), () => ({ logDeterminant: 0, slopes: [] })];
  const unused = (): void => undefined;
  const prior = {
    down: origin,
    across: origin,
    entries: arena.f64([FLAT]),
    slopes: [],
    set,
    solve: unused,
    colour: unused,
  };
  return { count: 1, width, prior };
}

export class LinkedSystem {
  readonly ptr: number;
  /** Its regions are the shared effects, with the copies innermost; the own ones, by response; and any coefficients. */
  readonly system: EffectSystem;
  /** By effect. */
  readonly shifts: Block;
  readonly means: Block;
  /** By channel. Those of an own channel are of the response that was read last. */
  readonly scores: Block[];
  /** The addresses of the lists of those, and of a block of their covariances. */
  readonly lists: readonly [scores: number, covariances: number];
  readonly #linking: Linking;

  constructor(arena: Arena, linking: Linking) {
    const { rows, responses, shared, own, columns = [], remedy } = (this.#linking = linking);
    const [k, width, count] = [kernels(), widthOf(linking), slotCount(linking)];
    checkLimit('links between the cells and the effects', count, MOST_SLOTS, remedy);
    const all: Levels[] = [
      ...shared.map((one) => ({ ...one, width: one.width * one.rank })),
      ...own.map((one) => ({ count: one.count * responses, width: 1, prior: null })),
      ...(width > 0 ? [flatLevels(arena, width * responses)] : []),
    ];
    const placements = all.map((one) => ({ ...one, bundles: [], open: null, placed: 0 }));
    const design = new EffectDesign(arena, placements, Array(all.length).fill(1), 0);
    const firstOf = (region: number): number => design.regions[region].first;
    const entries: {
      channel: number;
      first: number;
      stride: number;
      levels: number;
      values?: number;
      count?: number;
    }[] = [];
    let channel = 0;
    shared.forEach(({ rank, width: lanes, bundles }, t) => {
      for (let a = 0; a < rank; a++, channel++)
        for (const { levels, lanes: ofLanes } of bundles)
          ofLanes.forEach((values, lane) =>
            entries.push({ channel, first: firstOf(t) + lane * rank + a, stride: lanes * rank, levels, values }),
          );
    });
    const [sharedChannels, sharedEntries] = [channel, entries.length];
    own.forEach(({ count: levelCount, levels }, m) =>
      entries.push({ channel: channel++, first: firstOf(shared.length + m), stride: 1, levels, count: levelCount }),
    );
    const [origins, zeros] = width > 0 ? [arena.i32(rows).ptr, arena.f64(rows).ptr] : [0, 0];
    for (let c = 0; c < width; c++)
      entries.push({
        channel: channel++,
        first: firstOf(all.length - 1) + c,
        stride: 1,
        levels: origins,
        count: width,
      });
    const ownValues = Array.from({ length: responses }, (_, j) => [
      ...own.map(({ values }) => values),
      ...Array.from({ length: width }, (_, c) => columns[j][c] ?? zeros),
    ]);
    this.scores = Array.from({ length: channel }, () => arena.f64(rows));
    const listOf = (values: number[]): number => arena.i32(values).ptr;
    this.lists = [
      listOf(this.scores.map(({ ptr }) => ptr)),
      listOf(Array.from({ length: triangle(channel) }, () => arena.f64(k.rowsInBlock()).ptr)),
    ];
    const lists = listOf([
      ...(['channel', 'first', 'stride', 'levels'] as const).map((key) => listOf(entries.map((one) => one[key]))),
      listOf([...entries.flatMap(({ values }) => values ?? []), ...ownValues.flat()]),
      listOf(entries.flatMap((one) => one.count ?? [])),
      ...this.lists,
    ]);
    const sizes = [rows, responses, sharedChannels, channel - sharedChannels, sharedEntries] as const;
    this.ptr = arena.struct((at) => k.layOutLinks(at, ...sizes, lists));
    this.system = new EffectSystem(arena, design, new CrossProducts(arena, design), factorLimits(remedy), {
      count,
      fill: (down, across) => k.fillLinkPattern(this.ptr, down, across),
    });
    [this.shifts, this.means] = [arena.f64(design.size), arena.f64(design.size)];
    const { values, inverse } = this.system.cholesky;
    k.attachLinks(this.ptr, this.system.furtherSlots, values.ptr, inverse.ptr, this.shifts.ptr, this.means.ptr);
  }

  /** By shared term. Call it before `solve`. */
  setShapes(shapes: readonly (readonly number[])[]): void {
    this.system.set(this.system.design.regions.map((_, t) => ({ root: identity(1), shapes: shapes[t] ?? [] })));
  }

  /** Finds the posterior under the sites that `addSites` adds. Returns the Gaussian part of the log-likelihood, or NaN. */
  solve(addSites: () => void): number {
    const { system, shifts, means } = this;
    shifts.view.fill(0);
    const logDeterminant = system.factor(addSites);
    if (Number.isNaN(logDeterminant)) return NaN;
    means.view.set(shifts.view);
    system.cholesky.solve(means.ptr, 1);
    system.invert();
    return (dot(means.view, shifts.view) - logDeterminant) / 2;
  }

  /** The log-likelihood's slopes in a shared term's shapes. */
  shapeSlopes(t: number): number[] {
    const [{ system, means }, region] = [this, this.system.design.regions[t]];
    return (region.prior?.slopes ?? []).map((entries, own) =>
      withArena((arena) => {
        const moved = arena.f64(means.length);
        system.addPriorProduct(moved.ptr, 1, region, means.ptr, 1, entries);
        return (system.priorDeterminants[t].slopes[own] - system.trace(t, entries) - dot(moved.view, means.view)) / 2;
      }),
    );
  }

  /** The posterior means in a region. */
  meansIn(t: number): Float64Array {
    const { first, count, width } = this.system.design.regions[t];
    return this.means.view.slice(first, first + count * width);
  }

  /** Among the coefficients of `columns`. Each response has as many places as the widest. */
  coefficientCovariance(): Dense {
    const side = widthOf(this.#linking) * this.#linking.responses;
    return withArena((arena, { pickEntries }) => {
      const [out, [slots]] = [
        arena.f64(side * side),
        this.system.levelSlots(this.system.design.regions.length - 1, 0, 0),
      ];
      pickEntries(out.ptr, this.system.cholesky.inverse.ptr, slots, 1, out.length);
      return { rows: side, columns: side, data: out.copy() };
    });
  }
}
