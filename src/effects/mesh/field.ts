// One Matérn field on a region's mesh. A row takes its value from the three corners of its triangle.
import type { Table } from '../../data/table.js';
import { type Arena, kernels } from '../../wasm/bridge.js';
import { hasColumns } from '../levels.js';
import { type LinearPrecision, linearPrior } from '../priors/linear.js';
import { priorSpreads } from '../priors/spreads.js';
import { allOpen, oneChannel, ones } from '../structured.js';
import type { Placement, Term, TermSpec } from '../term.js';
import { project } from './degrees.js';
import { locate } from './locate.js';
import { maternPrecision } from './precision.js';
import { lengthIn, placesIn, rangeOf, type Region } from './region.js';

export interface FieldSpec extends TermSpec {
  name: string;
  /** The name of its range. */
  range: string;
  region: Region;
  /** The user's columns from which the coordinates come. */
  sources: string[];
  /** The column that it multiplies, if it is a slope. */
  slope?: string;
}

export function fieldTerm(spec: FieldSpec): Term {
  const { name, region, sources, slope } = spec;
  const mesh = project(region.mesh, region.centre);
  let precision: LinearPrecision | undefined;
  const unplaced: Term['unplaced'] = (arena) => ({
    count: mesh.x.length,
    width: 1,
    prior: linearPrior(arena, (precision ??= maternPrecision(mesh))),
  });
  function placeRows(arena: Arena, table: Table): Placement {
    const [{ bundles, open, outside }, rows] = [locate(arena, mesh, placesIn(region, table)), table.rowCount];
    const placed = rows - open.view.reduce((count, value) => count + +(value !== 0), 0);
    if (slope) {
      const values = table.numbers(slope);
      // A missing slope is NaN in `open` alone, so that it cannot spread to other rows.
      const known = arena.f64(values.map((value) => value || 0)).ptr;
      for (const { lanes } of bundles) kernels().multiplyColumn(lanes[0], known, rows);
      kernels().multiplyColumn(open.ptr, arena.f64(values).ptr, rows);
    }
    const isWhole = placed === rows && !open.view.includes(NaN);
    return { ...unplaced(arena), bundles, open: isWhole ? null : [open.ptr], placed, outside };
  }
  const place: Term['place'] = (arena, table, use, shapes) => {
    if (use !== 'none') return placeRows(arena, table);
    // Without a place, a row has the variance that the field would have on an endless, fine mesh.
    if (!hasColumns(table, sources))
      return allOpen(arena, unplaced(arena), slope ? table.numbers(slope) : ones(table.rowCount));
    const { count, width, prior, ...rest } = placeRows(arena, table);
    const levels = { count, width, prior };
    return allOpen(arena, levels, priorSpreads({ ...levels, ...rest }, table.rowCount, shapes));
  };
  return {
    ...oneChannel(name),
    ...{ spec, column: region.columns[0], shapes: [rangeOf(region, spec.range)], unplaced, place },
    levelNames: () => null,
    describe: () => `${name}, ${mesh.x.length} vertices ${lengthIn(region, region.edge)} apart`,
    absence: `The rows show no pattern in space for ${name} to explain, so its variance is 0.`,
  };
}
