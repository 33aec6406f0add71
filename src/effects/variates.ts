// How the terms' covariance Σ = ΛQ⁻¹Λᵀ moves with a parameter, applied to the rows' remainder r: dΣ·r. These variates
// give the average information (Gilmour, Thompson and Cullis 1995), and how the effects move with the estimates.
import { type Dense, entry, tabulate } from '../numeric/dense.js';
import { type Arena, kernels, withArena } from '../wasm/bridge.js';
import type { Chart } from './chart.js';
import type { Region } from './design.js';
import { remainderOf, type Solved } from './slopes.js';
import type { EffectSystem } from './system.js';

/** A column of a panel, by its address. */
export interface PanelColumn {
  ptr: number;
  width: number;
}

/** Adds factor·vector in a term's rows. */
export function addInRegion({ ptr, width }: PanelColumn, factor: number, region: Region, vector: number): void {
  const { first, count } = region;
  kernels().addStrided(ptr + 8 * first * width, width, factor, vector + 8 * first, 1, count * region.width);
}

/** Adds factor·(lane `from` of a vector) to lane `to`, in each level of a term. */
export function addAcrossLanes(
  out: PanelColumn,
  to: number,
  factor: number,
  region: Region,
  vector: number,
  from: number,
): void {
  const { first, count, width } = region;
  if (factor !== 0)
    kernels().addStrided(
      out.ptr + 8 * (first + to) * out.width,
      width * out.width,
      factor,
      vector + 8 * (first + from),
      width,
      count,
    );
}

/** Adds factor times the variate of one of a term's shapes, which is −ΛQ⁻¹·dQ·u. */
export function addShapeVariate(
  out: PanelColumn,
  factor: number,
  system: EffectSystem,
  region: Region,
  own: number,
  effects: number,
): void {
  withArena((arena) => {
    const { ptr } = arena.f64(system.design.size);
    system.addPriorProduct(ptr, 1, region, effects, 1, region.prior!.slopes[own]);
    region.prior!.solve(ptr + 8 * region.first, region.width);
    addInRegion(out, -factor * region.root.view[0], region, ptr);
  });
}

/** A panel with the variate of each of the chart's coordinates. */
function chartVariates(
  arena: Arena,
  system: EffectSystem,
  chart: Chart,
  point: ArrayLike<number>,
  mean: Solved,
): number {
  const { regions, size } = system.design;
  const variates = arena.f64(size * chart.size).ptr;
  const columnOf = (k: number): PanelColumn => ({ ptr: variates + 8 * k, width: chart.size });
  const sums = regions.some(({ channels }) => channels > 1) ? remainderOf(arena, system, mean) : 0;
  chart.entries.forEach(({ term, row, column }, k) => {
    const [region, channel] = [regions[term], chart.pivots[term][row]];
    if (region.channels === 1) return addInRegion(columnOf(k), 2, region, mean.effects);
    addAcrossLanes(columnOf(k), channel, 1, region, mean.effects, column);
    for (let a = 0; a < region.channels; a++)
      addAcrossLanes(columnOf(k), a, region.root.view[a * region.channels + column], region, sums, channel);
  });
  const slopes = chart.shapeSlopesAt(point);
  chart.shapePlaces.forEach((places, t) =>
    places.forEach((j, own) =>
      addShapeVariate(columnOf(chart.entries.length + j), slopes[j], system, regions[t], own, mean.effects),
    ),
  );
  return variates;
}

/**
 * Products under the inverse covariance of the rows: of the variates with some columns, whose ZᵀW are the shifts of
 * `columns`, and with each other. Half of the last are the average information.
 */
export function variateProducts(
  system: EffectSystem,
  chart: Chart,
  point: ArrayLike<number>,
  mean: Solved,
  columns?: Solved,
): { withColumns: Dense | undefined; among: Dense } {
  const [{ design, products }, { size: width }] = [system, chart];
  return withArena((arena) => {
    const variates = chartVariates(arena, system, chart, point, mean);
    const [shifts, effects] = [arena.f64(design.size * width).ptr, arena.f64(design.size * width).ptr];
    products.addProduct(shifts, 1, variates, width);
    system.project(effects, shifts, width);
    system.pulse?.();
    const among = design.inner(variates, width, remainderOf(arena, system, { shifts, effects, width }), width);
    let withColumns: Dense | undefined;
    if (columns) {
      design.root(effects, shifts, width, true);
      const plain = design.inner(variates, width, columns.shifts, columns.width);
      const explained = design.inner(effects, width, columns.effects, columns.width);
      withColumns = tabulate(width, columns.width, (k, j) => entry(plain, k, j) - entry(explained, k, j));
    }
    return { withColumns, among: tabulate(width, width, (k, l) => (entry(among, k, l) + entry(among, l, k)) / 2) };
  });
}
