// New effects from the terms' priors.
import type { Table } from '../data/table.js';
import { type Arena, type Block, kernels } from '../wasm/bridge.js';
import { EffectDesign } from './design.js';
import type { Term, TermValue } from './term.js';

/** What one draw of a term adds to each row. A row that lacks its level gets NaN. */
export function drawTerm(arena: Arena, term: Term, value: TermValue, table: Table, generator: number): Block {
  const { addWhereSet, copyStrided, fillNormal } = kernels();
  const placement = term.place(arena, table, 'new');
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
  if (!open) return out;
  const gaps = arena.f64(new Float64Array(out.length).fill(NaN));
  addWhereSet(out.ptr, gaps.ptr, arena.i32(open).ptr, open.length, out.length);
  return out;
}
