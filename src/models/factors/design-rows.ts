// A fitted design's terms in the rows of any table, in the user's units.
import { rowRange } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { drawTerm } from '../../effects/draws.js';
import { ones } from '../../effects/structured.js';
import type { LevelUse, Placement } from '../../effects/term.js';
import { identity } from '../../numeric/dense.js';
import { type Arena, Block, kernels } from '../../wasm/bridge.js';
import { type DesignTerm, shapesOf, termOf } from './design.js';
import { LinkedSystem, type Linking, type OwnEffects, type SharedEffects } from './linked-system.js';
import { type FactorSpecified, type Part, partsOf } from './parameters.js';

export interface TermRows {
  term: DesignTerm;
  shapes: number[];
  /** Null for an effect in each row. */
  placement: Placement | null;
  /** By row, the standard deviation of an effect at no known level: 0 at a known one, and NaN if the row lacks a value. */
  open: Float64Array;
}

/** A system's effects, with each shared one's shapes and a response's loadings by channel. */
export interface Channelled extends Pick<Linking, 'shared' | 'own'> {
  shapes: number[][];
  loadingsOf(part: Part): number[];
}

export const columnAt = (ptr: number, rows: number): Float64Array =>
  new Block<Float64Array>(Float64Array, ptr, rows).copy();
export const levelsAt = (ptr: number, rows: number): Int32Array => new Block<Int32Array>(Int32Array, ptr, rows).copy();
export const orZero = (values: Float64Array): Float64Array =>
  values.map((value) => (Number.isFinite(value) ? value : 0));

/** A smooth's effects are no sample from a population, and so always count. */
const isFittedCurve = ({ state }: FactorSpecified, term: DesignTerm): boolean =>
  !!(state.design!.cells && termOf(term)?.curve);

export const hasCurves = (specified: FactorSpecified): boolean =>
  !!specified.state.design?.terms.some((term) => isFittedCurve(specified, term));

function shapesByTerm({ parameters, state }: FactorSpecified): number[][] {
  const { shapes, places } = shapesOf(state.design!.terms);
  return places.map((own) => own.map((place) => parameters[parameters.length - shapes.length + place].estimate!));
}

/** Under 'fitted', a table without a term's column names none of its levels. */
export function placeTerms(arena: Arena, specified: FactorSpecified, table: Table, use: LevelUse): TermRows[] {
  const [shapes, rows] = [shapesByTerm(specified), table.rowCount];
  return specified.state.design!.terms.map((term, t) => {
    const restored = termOf(term);
    if (!restored) return { term, shapes: [], placement: null, open: ones(rows) };
    const { column } = restored;
    const isAbsent = use === 'fitted' && !table.has(column) && table.lookalikes(column).length === 0;
    const placement = restored.place(
      arena,
      table,
      use !== 'new' && isFittedCurve(specified, term) ? 'fitted' : isAbsent ? 'none' : use,
      shapes[t],
    );
    const lanes = (placement.open ?? []).map((lane) => columnAt(lane, rows));
    const open = lanes.reduce(
      (sum, lane) => sum.map((size, row) => Math.hypot(size, lane[row])),
      new Float64Array(rows),
    );
    return { term, shapes: shapes[t], placement, open };
  });
}

/**
 * The rows' own factors, the terms' effects at their `levels`, and an effect in each row for what is `open`. Either
 * list is by term, with null for one that has no such part.
 */
export function channelEffects(
  arena: Arena,
  { options, state }: FactorSpecified,
  { rows, rowCount = rows }: { rows: number; rowCount?: number },
  levels: readonly ((Pick<TermRows, 'shapes'> & Omit<SharedEffects, 'rank'>) | null)[],
  open: readonly (Float64Array | null)[],
): Channelled {
  // Only the first `rows` have effects of their own.
  const eachRow = arena.i32(rowCount);
  eachRow.view.set(rowRange(rows));
  const inEachRow = (spreads: Float64Array): NonNullable<(typeof levels)[number]> => {
    const lane = arena.f64(rowCount);
    lane.view.set(orZero(spreads));
    return { count: rows, width: 1, prior: null, shapes: [], bundles: [{ levels: eachRow.ptr, lanes: [lane.ptr] }] };
  };
  const pieces = state.design!.terms.flatMap((term, t) =>
    [levels[t], open[t]?.some((size) => size > 0) && inEachRow(open[t])].flatMap((effects) =>
      effects ? [{ ...effects, t, rank: term.rank, hasOwn: term.hasOwn }] : [],
    ),
  );
  const [loaded, owners] = [pieces.filter(({ rank }) => rank > 0), pieces.filter(({ hasOwn }) => hasOwn)];
  const shared = [...(options.rank > 0 ? [{ ...inEachRow(ones(rows)), rank: options.rank }] : []), ...loaded];
  return {
    shared,
    own: owners.map(({ count, bundles: [one] }): OwnEffects => ({ count, levels: one.levels, values: one.lanes[0] })),
    shapes: shared.map(({ shapes }) => shapes),
    loadingsOf: ({ loadings, terms }) => [
      ...loadings,
      ...loaded.flatMap(({ t }) => terms[t].loadings),
      ...owners.map(({ t }) => Math.sqrt(terms[t].own)),
    ],
  };
}

export function systemOf(
  arena: Arena,
  specified: FactorSpecified,
  rows: number,
  { shared, own, shapes }: Channelled,
  columns?: Linking['columns'],
): LinkedSystem {
  const [responses, remedy] = [partsOf(specified).length, 'Use fewer rows at once.'];
  const links = new LinkedSystem(arena, { rows, responses, shared, own, columns, remedy });
  links.setShapes(shapes);
  return links;
}

/** Draws new levels of every term but curves. The result adds a response's part of them to its η, with new effects of its own. */
export function drawDesign(
  arena: Arena,
  specified: FactorSpecified,
  table: Table,
  generator: number,
): (eta: Block, part: Part) => void {
  const [{ addScaledColumn, fillNormal }, shapes, rows] = [kernels(), shapesByTerm(specified), table.rowCount];
  const { terms } = specified.state.design!;
  const draw = (t: number): number => {
    const term = termOf(terms[t]);
    if (isFittedCurve(specified, terms[t])) return arena.f64(rows).ptr;
    if (term) return drawTerm(arena, term, { root: identity(1), shapes: shapes[t] }, table, generator).ptr;
    const { ptr } = arena.f64(rows);
    fillNormal(generator, ptr, rows);
    return ptr;
  };
  const factors = terms.map(({ rank }, t) => Array.from({ length: rank }, () => draw(t)));
  return (eta, part) =>
    part.terms.forEach(({ loadings, own }, t) => {
      loadings.forEach((loading, a) => addScaledColumn(eta.ptr, loading, factors[t][a], rows));
      if (terms[t].hasOwn) addScaledColumn(eta.ptr, Math.sqrt(own), draw(t), rows);
    });
}
