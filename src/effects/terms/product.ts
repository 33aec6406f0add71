// Two terms of one effect for each level, multiplied: a copy of the inner one for each level of the outer, with the
// Kronecker product of their priors. The outer one has one bundle, and its new levels come last, as the product's do.
import type { Table } from '../../data/table.js';
import { type Arena, Block, kernels } from '../../wasm/bridge.js';
import { kroneckerPrior } from '../priors/kronecker.js';
import { allOpen, oneChannel } from '../structured.js';
import type { Levels, Placement, Term, TermSpec } from '../term.js';

/** `remedy` is for a product that is too large. */
export function multiplyTerms(spec: TermSpec, name: string, outer: Term, inner: Term, remedy: string): Term {
  const levelsOf = (arena: Arena, first: Levels, second: Levels): Levels => ({
    count: first.count * second.count,
    width: 1,
    prior: kroneckerPrior(arena, first, second, remedy),
  });
  const times = (arena: Arena, a: number, b: number, rows: number): Block => {
    const product = arena.f64(rows);
    kernels().addScaledColumn(product.ptr, 1, a, rows);
    kernels().multiplyColumn(product.ptr, b, rows);
    return product;
  };
  const placeBoth = (
    arena: Arena,
    table: Table,
    use: Parameters<Term['place']>[2],
    shapes: readonly number[],
  ): Placement[] => [
    outer.place(arena, table, use, shapes.slice(inner.shapes.length)),
    inner.place(arena, table, use, shapes.slice(0, inner.shapes.length)),
  ];
  const unplaced: Term['unplaced'] = (arena) => levelsOf(arena, outer.unplaced(arena), inner.unplaced(arena));
  const place: Term['place'] = (arena, table, use, shapes) => {
    const [rows, { addWhereSet, combineLevels }] = [table.rowCount, kernels()];
    const [first, second] = placeBoth(arena, table, use, shapes);
    const spreadsOf = ([a, b]: Placement[]): Block =>
      a.open && b.open ? times(arena, a.open[0], b.open[0], rows) : arena.f64(rows);
    if (use === 'none') return allOpen(arena, levelsOf(arena, first, second), spreadsOf([first, second]).copy());
    const [own] = first.bundles;
    const bundles = second.bundles.map(({ levels, lanes }) => {
      const combined = arena.i32(new Block<Int32Array>(Int32Array, levels, rows).copy()).ptr;
      combineLevels(combined, own.levels, second.count, rows);
      return { levels: combined, lanes: [times(arena, lanes[0], own.lanes[0], rows).ptr] };
    });
    const placement = {
      ...second,
      ...levelsOf(arena, first, second),
      bundles,
      placed: Math.min(first.placed, second.placed),
    };
    const aside = [first, second].flatMap(({ open }) => open ?? []);
    if (aside.length === 0) return placement;
    const open = arena.f64(rows).ptr;
    addWhereSet(open, spreadsOf(placeBoth(arena, table, 'none', shapes)).ptr, arena.i32(aside).ptr, aside.length, rows);
    // A row that lacks a value has none here either.
    for (const lane of aside) kernels().addScaledColumn(open, 0, lane, rows);
    return { ...placement, open: [open] };
  };
  return {
    ...inner,
    ...oneChannel(name),
    ...{ spec, shapes: [...inner.shapes, ...outer.shapes], unplaced, place },
    levelNames: () => null,
  };
}
