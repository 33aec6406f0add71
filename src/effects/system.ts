// H = Q + ΛᵀMΛ, the precision of the effects u given the rows, and its sparse factor. It lives as long as the arena's
// scope.
import { TallyfitError } from '../core/errors.js';
import { type FactorLimits, SparseCholesky } from '../numeric/sparse.js';
import { type Arena, type Block, kernels, withArena } from '../wasm/bridge.js';
import type { CrossProducts } from './cross-products.js';
import type { EffectDesign, Region } from './design.js';
import type { Prior, TermValue } from './term.js';

/** The factor and the inverse then fit in memory, and a dense block of 8,000 effects is within both. */
export const FACTOR_LIMITS = { entries: 70_000_000, work: 2e11 } as const;

export const factorLimits = (remedy: string): FactorLimits => ({
  ...FACTOR_LIMITS,
  refuse({ entries, work }) {
    const [found, most, what] =
      entries > FACTOR_LIMITS.entries
        ? [entries, FACTOR_LIMITS.entries, 'entries']
        : [work, FACTOR_LIMITS.work, 'operations'];
    throw new TallyfitError(
      'limit-exceeded',
      `The factor of the effects' precision would take at least ${found.toExponential(1)} ${what}, and the limit is ${most.toExponential(0)}. ${remedy}`,
    );
  },
});

/** By effect, and by entry of the lower triangle: each level's posterior moments of u. */
export interface LevelMoments {
  means: Float64Array[];
  covariances: Float64Array[];
}

/** Entries of H that a model adds by itself. `fill` writes the two effects of each. */
export interface FurtherPattern {
  count: number;
  fill(down: number, across: number): void;
}

export class EffectSystem {
  readonly design: EffectDesign;
  readonly products: CrossProducts;
  readonly cholesky: SparseCholesky;
  /** By term: log|Q| for all its lanes, with its slopes in the term's shapes. */
  priorDeterminants: ReturnType<Prior['set']>[] = [];
  /** Called now and then in long work. */
  pulse: (() => void) | undefined;
  /** The addresses of the slots of each coupling, and of each term's Q. */
  readonly couplingSlots: number[];
  readonly furtherSlots: number;
  readonly #priorSlots: number[];

  constructor(
    arena: Arena,
    design: EffectDesign,
    products: CrossProducts,
    limits: FactorLimits,
    further?: FurtherPattern,
  ) {
    [this.design, this.products] = [design, products];
    const { fillCouplingPattern, fillPriorPattern } = kernels();
    let count = 0;
    const reserve = (length: number): number => (count += length) - length;
    const ofCouplings = products.couplings.map((coupling) => reserve(coupling.products.length));
    const ofPriors = design.regions.map(({ prior, width }) => reserve((prior?.down.length ?? 0) * width));
    const ofFurther = reserve(further?.count ?? 0);
    const [rows, columns] = [arena.i32(count).ptr, arena.i32(count).ptr];
    const from = (at: number): [number, number] => [rows + 4 * at, columns + 4 * at];
    products.couplings.forEach(({ ptr }, k) => fillCouplingPattern(ptr, ...from(ofCouplings[k])));
    design.regions.forEach(({ ptr, prior }, t) => {
      if (prior) fillPriorPattern(ptr, prior.down.ptr, prior.across.ptr, prior.down.length, ...from(ofPriors[t]));
    });
    further?.fill(...from(ofFurther));
    const { slots, diagonal } = (this.cholesky = new SparseCholesky(
      arena,
      { size: design.size, count, rows, columns },
      limits,
    ));
    this.furtherSlots = slots.ptr + 4 * ofFurther;
    this.couplingSlots = ofCouplings.map((at) => slots.ptr + 4 * at);
    this.#priorSlots = design.regions.map(({ prior, first }, t) =>
      prior ? slots.ptr + 4 * ofPriors[t] : diagonal.ptr + 4 * first,
    );
  }

  set(values: readonly TermValue[]): void {
    this.design.setRoots(values);
    this.priorDeterminants = this.design.regions.map(({ prior, width }, t) => {
      const { logDeterminant, slopes } = prior?.set(values[t].shapes) ?? { logDeterminant: 0, slopes: [] };
      return { logDeterminant: width * logDeterminant, slopes: slopes.map((slope) => width * slope) };
    });
  }

  /** Returns log|H| − log|Q|, or NaN unless both are positive definite. */
  factor(addFurther?: () => void): number {
    const [{ addPrior, assembleCoupling }, { values }] = [kernels(), this.cholesky];
    values.view.fill(0);
    this.design.regions.forEach(({ prior, count, width }, t) =>
      addPrior(values.ptr, this.#priorSlots[t], prior?.entries.ptr ?? 0, prior?.down.length ?? count, width),
    );
    this.products.couplings.forEach(({ ptr }, k) => assembleCoupling(ptr, values.ptr, this.couplingSlots[k]));
    addFurther?.();
    this.pulse?.();
    return this.priorDeterminants.reduce((rest, one) => rest - one.logDeterminant, this.cholesky.factor(this.pulse));
  }

  /** Finds H⁻¹ where H has entries, which `trace`, `fillRowVariances` and `moments` need. */
  invert(): void {
    this.cholesky.invert(this.pulse);
  }

  /** effects = H⁻¹Λᵀ·shifts, for panels. */
  project(effects: number, shifts: number, width: number): void {
    this.design.root(effects, shifts, width, true);
    this.cholesky.solve(effects, width);
  }

  /** out += factor·Q·panel in one term's rows, or the same with other `entries` in Q's pattern. */
  addPriorProduct(out: number, factor: number, region: Region, panel: number, width: number, entries?: Block): void {
    const [{ prior, count }, length, at] = [region, region.width * width, 8 * region.first * width];
    if (!prior) return kernels().addScaledColumn(out + at, factor, panel + at, count * length);
    const { down, across } = prior;
    const { ptr } = entries ?? prior.entries;
    kernels().addPriorProduct(out + at, factor, down.ptr, across.ptr, ptr, down.length, panel + at, length);
  }

  /** tr(Q·H⁻¹) over a term that has a prior, for these entries in Q's pattern. */
  trace(t: number, entries: Block): number {
    const { prior, width } = this.design.regions[t];
    const { down, across } = prior!;
    return kernels().priorTrace(
      this.cholesky.inverse.ptr,
      this.#priorSlots[t],
      down.ptr,
      across.ptr,
      entries.ptr,
      down.length,
      width,
    );
  }

  /** The address of the slots of H⁻¹[a, b] in a term's levels, with their step and number. */
  levelSlots(t: number, a: number, b: number): [slots: number, stride: number, count: number] {
    const { width, count } = this.design.regions[t];
    const k = this.products.couplings.findIndex(({ down, levels }) => down === t && !levels);
    return [this.couplingSlots[k] + 4 * (a * width + b), width * width, count];
  }

  /** Each row's variance of ZΛu. */
  fillRowVariances(out: Block): void {
    out.view.fill(0);
    this.products.couplings.forEach((coupling, k) =>
      withArena((arena, { fillCovariances }) => {
        const blocks = arena.f64(coupling.products.length).ptr;
        fillCovariances(coupling.ptr, blocks, this.cholesky.inverse.ptr, this.couplingSlots[k]);
        this.products.addRowForms(out.ptr, coupling, blocks);
      }),
    );
  }

  /** By term, from the effects' mean. Only a term whose Λ mixes a level's effects gets covariances between them. */
  moments(effects: number): LevelMoments[] {
    return this.design.regions.map(({ first, count, width, channels }, t) =>
      withArena((arena, { copyStrided, pickEntries }) => {
        const [out, lanes] = [arena.f64(count), [...Array(width).keys()]];
        const meanOf = (a: number): Float64Array => (
          copyStrided(out.ptr, 1, effects + 8 * (first + a), width, count),
          out.copy()
        );
        const covarianceOf = (a: number, b: number): Float64Array => (
          pickEntries(out.ptr, this.cholesky.inverse.ptr, ...this.levelSlots(t, a, b)),
          out.copy()
        );
        const mixed = channels === width ? lanes : [];
        return {
          means: lanes.map(meanOf),
          covariances: mixed.flatMap((a) => lanes.slice(0, a + 1).map((b) => covarianceOf(a, b))),
        };
      }),
    );
  }
}
