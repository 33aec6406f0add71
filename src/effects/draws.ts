// New effects from the terms' priors.
import type { Table } from '../data/table.js';
import { type Arena, type Block, kernels } from '../wasm/bridge.js';
import { EffectDesign } from './design.js';
import type { Term, TermValue } from './term.js';

/** What one draw of a term adds to each row. A row that has no level gets a draw of its own. */
export function drawTerm(arena: Arena, term: Term, value: TermValue, table: Table, generator: number): Block {
  const { addScaledColumn, copyStrided, fillNormal, multiplyColumn } = kernels();
  const placement = term.place(arena, table, 'new', value.shapes);
  const design = new EffectDesign(arena, [placement], [value.root.rows], table.rowCount);
  const { count, width, prior, open } = placement;
  const [lane, normals, effects, out] = [count, design.size, design.size, design.rows].map(arena.f64);
  for (let a = 0; a < width; a++) {
    fillNormal(generator, lane.ptr, count);
    copyStrided(normals.ptr + 8 * a, width, lane.ptr, 1, count);
  }
  prior?.set(value.shapes);
  prior?.colour(normals.ptr, width);
  design.setRoots([value]);
  design.root(effects.ptr, normals.ptr, 1);
  design.spread(out.ptr, 1, effects.ptr, 1);
  const own = arena.f64(open ? design.rows : 0);
  for (const spreads of open ?? []) {
    fillNormal(generator, own.ptr, own.length);
    multiplyColumn(own.ptr, spreads, own.length);
    addScaledColumn(out.ptr, value.root.data[0], own.ptr, own.length);
  }
  return out;
}
