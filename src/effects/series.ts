// The levels of a series: the distinct times of each of its groups, linked in a chain. New times are added after the
// fitted ones, which interpolates and forecasts.
import { show, TallyfitError } from '../core/errors.js';
import { valuesAt } from '../data/column.js';
import type { Table } from '../data/table.js';
import { columnFor } from '../formula/formula.js';
import { matchArguments } from '../formula/functions.js';
import { groupingColumns, plainNumber, splitAtBar, type StructureReading } from '../formula/structures.js';
import { type Call, type Node, print } from '../formula/syntax.js';
import { type Arena, type Block, kernels, withArena } from '../wasm/bridge.js';
import { type Coded, findLevels, matchCombinations, numberPairs, recode } from './levels.js';
import { placeByLevel } from './placement.js';
import { allOpen, oneChannel } from './structured.js';
import type { Levels, Placement, Prior, Term } from './term.js';

export interface SeriesSpec {
  kind: string;
  name: string;
  time: string;
  by: string[];
  /** For each column of `by`, its label in each series. */
  labels: string[][];
  /** By level, in the order of series and then times. */
  series: number[];
  times: number[];
}

/** What makes a chain an AR(1) or a walk. */
export interface ChainLaw {
  shapes: Term['shapes'];
  /** Each series runs both ways from this time, and must have a level there if it has earlier ones. */
  origin: number;
  /** The standard deviation at each of some times, before any row is seen. NaN where the time is missing. */
  spreadsAt(times: Float64Array): Float64Array;
  /** Fills Q's entries, and their slopes followed by that of log|Q|. Returns log|Q|. */
  set(chain: number, shapes: readonly number[], entries: number, slopes: number): number;
}

function partsOf(call: Call): { time: Node; by: Extract<Node, { kind: 'name' }>[] } {
  const [time, grouping] = splitAtBar(matchArguments(call, ['x']).x);
  return { time: plainNumber(time), by: grouping ? groupingColumns(grouping) : [] };
}

export function readSeries(call: Call): StructureReading {
  const { time, by } = partsOf(call);
  return { variables: [time, ...by] };
}

/** Times that differ only by rounding, as 0.1 + 0.2 and 0.3 do, are one. */
const readTimes = (table: Table, column: string): Float64Array =>
  table.numbers(column).map((time) => (Number.isInteger(time) ? time : Number(time.toPrecision(14))));

export function distinctValues(values: Float64Array): Float64Array {
  return withArena((arena, { keepDistinct }) => {
    const sorted = arena.f64(values.toSorted());
    return sorted.view.slice(0, keepDistinct(sorted.ptr, values.length));
  });
}

/** The distinct pairs of a series and a time, in that order. */
function numberNodes(series: Coded, times: Float64Array): ReturnType<typeof numberPairs> & { distinct: Float64Array } {
  const distinct = distinctValues(times);
  const codes = withArena((arena, { rankTimes }) => {
    const out = arena.i32(times.length);
    rankTimes(out.ptr, arena.f64(times).ptr, times.length, arena.f64(distinct).ptr, distinct.length);
    return out.copy();
  });
  return { ...numberPairs(series, { codes, count: distinct.length }), distinct };
}

/** Also gives the gaps between each series' times. */
export function learnSeries(table: Table, call: Call, rows: Int32Array): { spec: SeriesSpec; gaps: Float64Array } {
  const parts = partsOf(call);
  const [name, time, by] = [print(call), columnFor(parts.time), parts.by.map((node) => node.name)];
  const { labels, ...groups } = findLevels(table, by, rows);
  const { firsts, seconds, distinct } = numberNodes(groups, valuesAt(readTimes(table, time), rows));
  const times = valuesAt(distinct, seconds);
  const gaps = times
    .map((value, k) => (firsts[k] === firsts[k - 1] ? value - times[k - 1] : 0))
    .filter((gap) => gap > 0);
  if (gaps.length === 0) {
    const where = by.length > 0 ? `each level of ${show(by.join(':'))} has` : 'the rows used have';
    throw new TallyfitError(
      'not-estimable',
      `${name} needs two times or more, and ${where} only one. Leave the term out.`,
      { column: time },
    );
  }
  return {
    spec: { kind: call.name, name, time, by, labels, series: Array.from(firsts), times: Array.from(times) },
    gaps: gaps.sort(),
  };
}

export const medianOf = (sorted: Float64Array): number =>
  (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;

function chainPrior(
  arena: Arena,
  nodes: ReturnType<typeof numberNodes>,
  levels: Block<Int32Array>,
  law: ChainLaw,
): Prior {
  const [{ layOutChain, linkChain, runChain }, { count }] = [kernels(), nodes];
  const chain = arena.struct((at) => layOutChain(at, count));
  const [down, across, entries, slopes] = [
    arena.i32(2 * count),
    arena.i32(2 * count),
    arena.f64(2 * count),
    arena.f64(2 * count + 1),
  ];
  withArena((scope) => {
    const sorted = [scope.i32(nodes.firsts).ptr, scope.i32(nodes.seconds).ptr, scope.f64(nodes.distinct).ptr] as const;
    linkChain(chain, levels.ptr, ...sorted, law.origin, down.ptr, across.ptr);
  });
  return {
    ...{ down, across, entries, slopes: law.shapes.map(() => slopes) },
    set: (shapes) => ({
      logDeterminant: law.set(chain, shapes, entries.ptr, slopes.ptr),
      slopes: law.shapes.map(() => slopes.view[2 * count]),
    }),
    solve: (ptr, width) => runChain(chain, ptr, width, true),
    colour: (ptr, width) => runChain(chain, ptr, width, false),
  };
}

/** The chain over the `known` levels and those of some rows, with each row's level. */
function linkRows(
  arena: Arena,
  known: Pick<SeriesSpec, 'series' | 'times'>,
  groups: Coded,
  times: Float64Array,
  law: ChainLaw,
): Levels & Coded {
  const anchored = [...new Set(groups.codes.filter((_, row) => times[row] < law.origin))];
  const [first, end] = [known.times.length, known.times.length + times.length];
  const [allGroups, allTimes] = [
    new Int32Array(end + anchored.length),
    new Float64Array(end + anchored.length).fill(law.origin),
  ];
  [known.series, groups.codes, anchored].forEach((part, k) => allGroups.set(part, [0, first, end][k]));
  [known.times, times].forEach((part, k) => allTimes.set(part, k * first));
  const nodes = numberNodes({ codes: allGroups, count: groups.count }, allTimes);
  const levels = arena.i32(nodes.count);
  withArena((scope) =>
    kernels().numberNodes(levels.ptr, nodes.count, scope.i32(nodes.codes.subarray(0, first)).ptr, first),
  );
  const codes = recode(levels.copy(), nodes.codes.subarray(first, end));
  return { codes, count: nodes.count, width: 1, prior: nodes.count > 0 ? chainPrior(arena, nodes, levels, law) : null };
}

export function seriesTerm(spec: SeriesSpec, law: ChainLaw): Term {
  const { name, time, by, labels, series, times } = spec;
  const groupCount = labels[0]?.length ?? 1;
  const unplaced: Term['unplaced'] = (arena) => {
    const { count, width, prior } = linkRows(
      arena,
      spec,
      { codes: new Int32Array(), count: groupCount },
      new Float64Array(),
      law,
    );
    return { count, width, prior };
  };
  const place: Term['place'] = (arena, table, use): Placement => {
    const isNeeded = use !== 'none' || law.origin > -Infinity;
    const rowTimes = isNeeded ? readTimes(table, time) : new Float64Array(table.rowCount);
    const spreads = law.spreadsAt(rowTimes);
    if (use === 'none') return allOpen(arena, unplaced(arena), spreads);
    const groups =
      use === 'new' || by.length === 0
        ? findLevels(table, by)
        : { codes: matchCombinations(table, by, labels), count: groupCount };
    const linked = linkRows(arena, use === 'new' ? { series: [], times: [] } : spec, groups, rowTimes, law);
    const lane = spreads.map((spread, row) => (linked.codes[row] >= 0 ? 1 : use === 'new' ? NaN : spread));
    return placeByLevel(arena, linked, [arena.f64(lane)], linked.prior);
  };
  return {
    ...oneChannel(name),
    ...{ spec, column: time, shapes: law.shapes, unplaced, place },
    absence: `The rows follow ${name} no more than chance would make them, so its variance is 0.`,
    levelNames: () => times.map((at, level) => [...labels.map((column) => column[series[level]]), at].join(':')),
    describe: () => `${name}, ${times.length} times${by.length > 0 ? ` in ${groupCount} series` : ''}`,
  };
}
