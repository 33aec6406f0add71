// `walk(t)` and `walk(t | g)`: a random walk, whose steps have a variance of 1 for each unit of time.
import type { Table } from '../../data/table.js';
import type { Call } from '../../formula/syntax.js';
import { kernels } from '../../wasm/bridge.js';
import { distinctValues, learnSeries, medianOf, readSeries, type SeriesSpec, seriesTerm } from '../series.js';
import { callsOf, learned, type StructureOptions } from '../structured.js';
import type { LearnedTerm, Term, TermKind } from '../term.js';

export interface WalkSpec extends SeriesSpec {
  /** The table's first time, where the walk has the variance of one median gap. Earlier times walk backward from it. */
  origin: number;
  gap: number;
}

function restore(spec: WalkSpec): Term {
  const { origin, gap } = spec;
  return seriesTerm(spec, {
    shapes: [],
    origin,
    spreadsAt: (times) => times.map((time) => Math.sqrt(gap + Math.abs(time - origin))),
    set: (chain, _, entries) => kernels().setWalk(chain, gap, entries),
  });
}

export function learnWalk(table: Table, call: Call, rows: Int32Array): LearnedTerm {
  const { spec } = learnSeries(table, call, rows);
  const times = distinctValues(Float64Array.from(spec.times));
  const gap = medianOf(
    times
      .slice(1)
      .map((time, k) => time - times[k])
      .sort(),
  );
  // Between a step of one gap and the whole span, either of which may have a standard deviation of about 1.
  const scale = (gap * (times.at(-1)! - times[0])) ** -0.25;
  return learned(restore({ ...spec, origin: times[0], gap }), table, rows, scale);
}

export const walk: TermKind<StructureOptions, WalkSpec> = {
  kind: 'walk',
  read: readSeries,
  learn: (table, { structures }, rows) => callsOf(structures, 'walk').map((call) => learnWalk(table, call, rows)),
  restore,
};
