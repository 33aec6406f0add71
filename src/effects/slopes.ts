// The gradient, in a chart's coordinates, of the Gaussian part of a log-likelihood. With shifts s = Zᵀb from the rows'
// sites and effects u = H⁻¹Λᵀs, that part is ½·sᵀΛu + ½·log|Q| − ½·log|H|.
import { symmetricEigen } from '../numeric/decompose.js';
import { type Dense, entry, multiply, tabulate, zeros } from '../numeric/dense.js';
import { type Arena, kernels, withArena } from '../wasm/bridge.js';
import type { Chart } from './chart.js';
import type { Region } from './design.js';
import type { EffectSystem } from './system.js';

/** Several shifts side by side, and their effects. */
export interface Solved {
  shifts: number;
  effects: number;
  width: number;
}

export interface TermSlopes {
  gradient: Float64Array;
  /** By term, the slopes in all of Λ's square. */
  squares: Dense[];
}

/**
 * Above this pivot, a row of the slopes G comes from ΛᵀG, which has a form free of M. Sums over the rows would lose
 * their digits under a large root, and that form loses them under a small one.
 */
const LEAST_PIVOT = 0.02;

/** s − MΛu: Zᵀ of what the effects leave of the rows' slopes. */
export function remainderOf(
  arena: Arena,
  { design, products }: EffectSystem,
  { shifts, effects, width }: Solved,
): number {
  const [sums, rooted] = [arena.f64(design.size * width).ptr, arena.f64(design.size * width).ptr];
  kernels().addScaledColumn(sums, 1, shifts, design.size * width);
  design.root(rooted, effects, width);
  products.addProduct(sums, -1, rooted, width);
  return sums;
}

const squareOf = ({ slopes, channels }: Region): Dense => ({ rows: channels, columns: channels, data: slopes.copy() });

/** Σ over a term's levels of Q·H⁻¹ − I, in the shape of Λ. */
function addShortfalls(system: EffectSystem, t: number, square: Dense): void {
  const { prior, count, width, channels } = system.design.regions[t];
  const sumOf = (a: number, b: number): number =>
    kernels().sumEntries(system.cholesky.inverse.ptr, ...system.levelSlots(t, a, b), +(a === b));
  if (prior) square.data[0] += system.trace(t, prior.entries) - count * width;
  else if (channels === 1) for (let a = 0; a < width; a++) square.data[0] += sumOf(a, a);
  else for (let a = 0; a < width; a++) for (let b = 0; b < width; b++) square.data[a * width + b] += sumOf(a, b);
}

/**
 * The slopes of ½·tr(mixing·SᵀΛE) for the panels S and E of `solved`, and of the determinants unless they are left
 * out. The system must be inverted for those.
 */
export function termSlopes(
  system: EffectSystem,
  chart: Chart,
  point: ArrayLike<number>,
  solved: Solved,
  mixing: ArrayLike<number>,
  withDeterminants = true,
): TermSlopes {
  const [{ design, products }, { effects, width }] = [system, solved];
  const { regions } = design;
  const isLarge = (t: number, b: number): boolean =>
    Math.abs(regions[t].root.view[chart.pivots[t][b] * regions[t].channels + b]) > LEAST_PIVOT;
  return withArena((arena, { addDeterminantSlopes, addLaneProducts, mixColumns }) => {
    const [right, left] = [arena.f64(design.size * width).ptr, arena.f64(design.size * width)];
    mixColumns(right, width, effects, width, arena.f64(mixing).ptr, design.size);
    const clearSlopes = (): void => regions.forEach(({ slopes }) => slopes.view.fill(0));
    clearSlopes();
    if (!chart.pivots.every((order, t) => order.every((_, b) => isLarge(t, b)))) {
      const sums = remainderOf(arena, system, solved);
      for (const { ptr, slopes } of regions) addLaneProducts(ptr, slopes.ptr, sums, right, width);
      if (withDeterminants)
        products.couplings.forEach(({ ptr }, k) =>
          addDeterminantSlopes(ptr, system.cholesky.inverse.ptr, system.couplingSlots[k]),
        );
    }
    const [squares, gradient] = [regions.map(squareOf), new Float64Array(chart.size)];
    const shapeSlopes = chart.shapeSlopesAt(point);
    regions.forEach((region, t) => {
      /** Σ over the levels of (Q·effects)·rightᵀ, for Q or for its slope in a shape. */
      const formOf = (entries = region.prior?.entries): Dense => {
        region.slopes.view.fill(0);
        if (entries) {
          left.view.fill(0, region.first * width, (region.first + region.count * region.width) * width);
          system.addPriorProduct(left.ptr, 1, region, effects, width, entries);
        }
        addLaneProducts(region.ptr, region.slopes.ptr, entries ? left.ptr : effects, right, width);
        return squareOf(region);
      };
      const [rooted, { data }, n, order] = [formOf(), squares[t], region.channels, chart.pivots[t]];
      if (withDeterminants) addShortfalls(system, t, rooted);
      const root = region.root.view;
      for (let b = n - 1; b >= 0; b--) {
        for (let c = 0; c < n && isLarge(t, b); c++) {
          let rest = entry(rooted, b, c);
          for (let a = b + 1; a < n; a++) rest -= root[order[a] * n + b] * data[order[a] * n + c];
          data[order[b] * n + c] = rest / root[order[b] * n + b];
        }
      }
      region.prior?.slopes.forEach((entries, own) => {
        const ofDeterminants = withDeterminants
          ? system.priorDeterminants[t].slopes[own] - system.trace(t, entries)
          : 0;
        const j = chart.shapePlaces[t][own];
        gradient[chart.entries.length + j] += (shapeSlopes[j] * (ofDeterminants - formOf(entries).data[0])) / 2;
      });
    });
    chart.entries.forEach(
      ({ term, row, column }, k) => (gradient[k] = entry(squares[term], chart.pivots[term][row], column)),
    );
    return { gradient, squares };
  });
}

/** The part of a symmetric matrix that has positive eigenvalues. */
function positivePart(matrix: Dense): Dense {
  if (matrix.rows === 1) return { ...matrix, data: Float64Array.of(Math.max(matrix.data[0], 0)) };
  const { values, vectors } = symmetricEigen(matrix);
  const roots = tabulate(matrix.rows, matrix.rows, (k, a) => Math.sqrt(Math.max(values[k], 0)) * entry(vectors, k, a));
  return multiply(roots, roots, 'first');
}

/**
 * What the information gains because Σ is a square of Λ: minus twice the slope in Σ, where that is negative. It is what
 * holds a variance at 0.
 */
export function bendOfRoots(chart: Chart, point: ArrayLike<number>, { squares }: TermSlopes): Dense {
  const { entries, pivots, size } = chart;
  const bends = chart.trianglesAt(point).map((triangle, t) => {
    // The slope in Λ is twice that in Σ, times Λ.
    const n = triangle.rows;
    const [twice, free] = [zeros(n), zeros(n)];
    for (let a = 0; a < n; a++) {
      for (let b = n - 1; b >= 0; b--) {
        let rest = entry(squares[t], pivots[t][a], b);
        for (let c = b + 1; c < n; c++) rest -= twice.data[a * n + c] * entry(triangle, c, b);
        twice.data[a * n + b] = Math.abs(entry(triangle, b, b)) > 1e-9 ? rest / entry(triangle, b, b) : 0;
      }
    }
    for (const { term, row, column } of entries)
      if (term === t)
        free.data[row * n + column] = free.data[column * n + row] =
          -(entry(twice, row, column) + entry(twice, column, row)) / 2;
    return positivePart(free);
  });
  return tabulate(size, size, (k, l) => {
    const one = entries[k];
    const other = entries[l];
    return one && other && one.term === other.term && one.column === other.column
      ? entry(bends[one.term], one.row, other.row)
      : 0;
  });
}
