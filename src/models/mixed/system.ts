// The sparse system of the groups' effects: see assembly/mixed/system.ts. It lives as long as the arena's scope.
import { checkLimit } from '../../core/limits.js';
import { gram } from '../../data/design.js';
import { symmetricEigen } from '../../numeric/decompose.js';
import { type Dense, entry, multiply, plusScaled, tabulate, zeros } from '../../numeric/dense.js';
import { type Arena, type Block, kernels, withArena } from '../../wasm/bridge.js';
import { type Effects, type LoadedGrouping, MIXED_LIMITS } from './problem.js';

/** By effect, and by entry of the lower triangle: each level's posterior moments of u. */
export interface Posterior {
  means: Float64Array[];
  covariances: Float64Array[];
}

/** Past this root, the data all but fix the effects, and sums over rows lose their digits. */
const LARGE_ROOT = 30;

const sizeOf = ({ count, columns }: LoadedGrouping): number => count * columns.length;

/** The largest grouping, and then each in which the one before is nested. Of two such chains, the one that holds more. */
function nestedChain({ groupings, rows }: Effects): LoadedGrouping[] {
  const byLevels = groupings.toSorted((a, b) => b.count - a.count);
  const holds = (outer: LoadedGrouping, inner: LoadedGrouping): boolean =>
    withArena((arena, { isNested }) => isNested(inner.codes.ptr, outer.codes.ptr, rows, arena.i32(inner.count).ptr));
  const chains = byLevels.map((first, k) =>
    byLevels.slice(k + 1).reduce((chain, next) => (holds(next, chain.at(-1)!) ? [...chain, next] : chain), [first]),
  );
  const total = (chain: LoadedGrouping[]): number => chain.reduce((sum, grouping) => sum + sizeOf(grouping), 0);
  return chains.reduce((best, chain) => (total(chain) > total(best) ? chain : best));
}

export class EffectSystem {
  readonly ptr: number;
  /** How many effects there are, and how many of them are in the dense block. */
  readonly size: number;
  readonly dense: number;
  /** The slopes of the log-likelihood in Λ, as a square over the lanes. */
  readonly slopes: Block;
  readonly #effects: Effects;
  readonly #lanes: number;
  /** The two lanes of each free entry. */
  readonly #places: [number, number][];
  readonly #firsts: number[] = [0];
  /** By grouping, its first lane. */
  readonly #firstLanes: number[];
  readonly #root: Block;
  readonly #ones: Block;

  constructor(arena: Arena, effects: Effects) {
    const { countEntries, fillPattern, layOutSystem, patternScratch } = kernels();
    const { groupings, rows } = (this.#effects = effects);
    const chain = nestedChain(effects);
    const lanes = [...chain, ...groupings.filter((one) => !chain.includes(one))].flatMap((grouping) =>
      grouping.columns.map((column) => ({ grouping, column })),
    );
    for (const { grouping } of lanes) this.#firsts.push(this.#firsts.at(-1)! + grouping.count);
    const sparseLanes = lanes.filter(({ grouping }) => chain.includes(grouping)).length;
    this.#firstLanes = groupings.map((one) => lanes.findIndex(({ grouping }) => grouping === one));
    [this.#lanes, this.size] = [lanes.length, this.#firsts.at(-1)!];
    this.dense = this.size - this.#firsts[sparseLanes];
    checkLimit(
      'crossed effects beside the largest grouping',
      this.dense,
      MIXED_LIMITS.crossed,
      'If one grouping is nested in another, write it as (1 | a/b).',
    );
    const shape = [
      arena.i32(lanes.map(({ grouping }) => grouping.codes.ptr)).ptr,
      arena.i32(this.#firsts).ptr,
      lanes.length,
      sparseLanes,
      rows,
    ] as const;
    const [starts, scratch] = [
      arena.i32(this.#firsts[sparseLanes] + 1).ptr,
      arena.i32(patternScratch(rows, this.size)).ptr,
    ];
    checkLimit(
      'entries in the factor of the effects',
      countEntries(...shape, starts, scratch),
      MIXED_LIMITS.entries,
      'Use fewer group terms.',
    );
    [this.#root, this.slopes] = [arena.f64(lanes.length ** 2), arena.f64(lanes.length ** 2)];
    this.#ones = arena.f64(new Float64Array(this.size).fill(1));
    const values = arena.i32(lanes.map(({ column }) => column)).ptr;
    this.ptr = arena.struct((at) => layOutSystem(at, ...shape, starts, values, this.#root.ptr));
    fillPattern(this.ptr, scratch);
    this.#places = this.#effects.entries.map(({ grouping, row, column }) => [
      this.#firstLanes[grouping] + row,
      this.#firstLanes[grouping] + column,
    ]);
  }

  /** Sets the roots' entries, and clears the slopes. */
  setRoots(values: ArrayLike<number>): void {
    this.#places.forEach(([a, b], k) => (this.#root.view[a * this.#lanes + b] = values[k]));
    this.slopes.view.fill(0);
    kernels().applyRoot(this.ptr);
  }

  /** The free entries of a square over the lanes. */
  atEntries(square: Block = this.slopes): number[] {
    return this.#places.map(([a, b]) => square.view[a * this.#lanes + b]);
  }

  /** Last first: each lane with a large root, and the lanes of its grouping. */
  #largeLanes(): { lane: number; own: number[] }[] {
    return this.#effects.groupings.flatMap(({ columns }, g) => {
      const own = columns.map((_, a) => this.#firstLanes[g] + a);
      const large = own.filter((lane) => Math.abs(this.#root.view[lane * (this.#lanes + 1)]) > LARGE_ROOT);
      return large.reverse().map((lane) => ({ lane, own }));
    });
  }

  /** Under a large root, takes the sums of a smoothed column's rest from its effects, as Λᵀ·sums = effects. */
  steadySums(sums: readonly Block[], effects: readonly number[]): void {
    const [n, root, firsts, { addScaledColumn }] = [this.#lanes, this.#root.view, this.#firsts, kernels()];
    for (const { lane, own } of this.#largeLanes())
      sums.forEach(({ ptr, view }, j) => {
        const add = (factor: number, from: number): void =>
          addScaledColumn(
            ptr + 8 * firsts[lane],
            factor / root[lane * n + lane],
            from,
            firsts[lane + 1] - firsts[lane],
          );
        view.fill(0, firsts[lane], firsts[lane + 1]);
        add(1, effects[j] + 8 * firsts[lane]);
        for (const later of own) if (later > lane) add(-root[later * n + lane], ptr + 8 * firsts[later]);
      });
  }

  /** The same while the slopes are only those of −log|H|/2: Λᵀ·slopes is the sum over levels of H⁻¹ − I. */
  steadySlopes(): void {
    const n = this.#lanes;
    for (const { lane, own } of this.#largeLanes())
      for (const b of own) {
        const covariances = this.#covariances(Math.max(lane, b), Math.min(lane, b));
        const [root, slopes] = [this.#root.view, this.slopes.view];
        let rest = covariances.reduce((sum, value) => sum + value, b === lane ? -covariances.length : 0);
        for (const later of own) if (later > lane) rest -= root[later * n + lane] * slopes[later * n + b];
        slopes[lane * n + b] = rest / root[lane * n + lane];
      }
  }

  /** By level, the posterior covariance of two lanes of one grouping. */
  #covariances(later: number, earlier: number): Float64Array {
    return withArena((arena, { fillLevelCovariances }) => {
      const out = arena.f64(this.#firsts[later + 1] - this.#firsts[later]);
      fillLevelCovariances(this.ptr, later, earlier, out.ptr);
      return out.copy();
    });
  }

  /** For each free entry, a guess by moments at its root, from weighted residuals of this variance that ignore the groups. */
  guessRoots(weights: Block, residuals: number, variance: number): number[] {
    const { entries, groupings, rows } = this.#effects;
    return withArena((arena, { gatherEffects, multiplyColumn }) => {
      const weighted = arena.f64(rows);
      const sumsOf = (column: number, lane: number): Float64Array => {
        const sums = arena.f64(this.size);
        weighted.view.set(weights.view);
        multiplyColumn(weighted.ptr, column, rows);
        gatherEffects(this.ptr, weighted.ptr, false, sums.ptr);
        return sums.view.slice(this.#firsts[lane], this.#firsts[lane + 1]);
      };
      return entries.map(({ grouping, row, column }) => {
        if (row !== column) return 0;
        const lane = this.#firstLanes[grouping] + row;
        const [sums, sizes] = [residuals, groupings[grouping].columns[row]].map((values) => sumsOf(values, lane));
        const excess = sums.reduce((sum, one, j) => sum + (sizes[j] > 0 ? one ** 2 / sizes[j] / variance - 1 : 0), 0);
        const share = Math.min(Math.max(excess / sizes.reduce((sum, size) => sum + size), 0.01), 0.9);
        return Math.sqrt(share / (1 - share));
      });
    });
  }

  /** The slopes in the free entries of sumsᵀ·effects, as `addMeanSlopes` takes them. */
  meanSlopes(sums: number, effects: number): number[] {
    return withArena((arena, { addMeanSlopes }) => {
      const square = arena.f64(this.#lanes ** 2);
      addMeanSlopes(this.ptr, 1, sums, effects, square.ptr);
      return this.atEntries(square);
    });
  }

  /** Smooths each column into `rests` and `effects`, and returns the columns' products under the inverse covariance of the rows. */
  smooth(weights: Block, columns: readonly number[], rests: readonly number[], effects: readonly number[]): Dense {
    columns.forEach((column, k) => kernels().smoothColumn(this.ptr, weights.ptr, column, effects[k], rests[k]));
    const products = gram(rests, weights);
    return { ...products, data: plusScaled(products.data, 1, gram(effects, this.#ones).data) };
  }

  /**
   * Those products for the columns and then, for each free entry, the change that it makes in the covariance times the
   * residuals. Half of the last are the average information (Gilmour, Thompson and Cullis 1995).
   */
  withVariates(weights: Block, columns: readonly number[], sums: number, effects: number): Dense {
    return withArena((arena, { fillVariate }) => {
      const work = arena.f64(this.size).ptr;
      const variates = this.#places.map(([a, b]) => {
        const { ptr } = arena.f64(weights.length);
        fillVariate(this.ptr, a, b, sums, effects, work, ptr);
        return ptr;
      });
      const all = [...columns, ...variates];
      return this.smooth(
        weights,
        all,
        all.map(() => arena.f64(weights.length).ptr),
        all.map(() => arena.f64(this.size).ptr),
      );
    });
  }

  /**
   * What the information gains because Σ is a square of Λ: minus twice the slope in Σ, where that is negative. It is what
   * holds a variance at 0.
   */
  bendOfRoots(): Dense {
    const [n, root, slopes] = [this.#lanes, this.#root.view, this.slopes.view];
    // The slope in Λ is twice that in Σ, times Λ.
    const twice = zeros(n);
    for (let a = 0; a < n; a++) {
      for (let b = n - 1; b >= 0; b--) {
        let rest = slopes[a * n + b];
        for (let c = b + 1; c < n; c++) rest -= twice.data[a * n + c] * root[c * n + b];
        twice.data[a * n + b] = Math.abs(root[b * n + b]) > 1e-9 ? rest / root[b * n + b] : 0;
      }
    }
    const places = this.#places;
    const isFree = (a: number, b: number): boolean =>
      places.some(([row, column]) => row === Math.max(a, b) && column === Math.min(a, b));
    const { values, vectors } = symmetricEigen(
      tabulate(n, n, (a, b) => (isFree(a, b) ? -(entry(twice, a, b) + entry(twice, b, a)) / 2 : 0)),
    );
    const roots = tabulate(n, n, (k, a) => Math.sqrt(Math.max(values[k], 0)) * entry(vectors, k, a));
    const positive = multiply(roots, roots, 'first');
    return tabulate(places.length, places.length, (k, l) =>
      places[k][1] === places[l][1] ? entry(positive, places[k][0], places[l][0]) : 0,
    );
  }

  /** By grouping. The system must be inverted. */
  posterior(effects: Block): Posterior[] {
    return this.#effects.groupings.map(({ columns }, g) => {
      const lanes = columns.map((_, a) => this.#firstLanes[g] + a);
      return {
        means: lanes.map((lane) => effects.view.slice(this.#firsts[lane], this.#firsts[lane + 1])),
        covariances: lanes.flatMap((later, a) =>
          lanes.slice(0, a + 1).map((earlier) => this.#covariances(later, earlier)),
        ),
      };
    });
  }
}
