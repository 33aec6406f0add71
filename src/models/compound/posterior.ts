// What a fit says of one stratum's effects: a mixture, over its clumps, of gamma and beta distributions.
import { normalQuantile } from '../../numeric/special.js';
import { type Arena, type Block, withArena } from '../../wasm/bridge.js';
import { Part } from '../../wasm/compound.generated.js';
import { COORDINATES, INTENSITY, isBeta, MARK, meanOf, type Point, SHAPE } from './point.js';
import type { Compound, Marks, StratumState } from './settings.js';

/** A stratum with no samples, whose posterior is the population. */
export const UNSEEN: StratumState = {
  stratum: '',
  samples: 0,
  positives: 0,
  effort: 0,
  total: 0,
  clumps: [0],
  chances: [1],
  slopes: [0, 0, 0, 0, 0],
};

/** An effect's mean, and its shape (c + d for a beta), which is infinite for a constant. */
export type Conjugate = [mean: number, size: number];

/** An effect's posterior as a function of the stratum's clumps. */
export function conjugate(
  point: Point,
  marks: Marks,
  effect: number,
  { effort, total }: StratumState,
): (clumps: number) => Conjugate {
  const [mean, spread] = [meanOf(point, marks, effect), point[effect + 1]];
  if (isBeta(marks, effect)) return (n) => [(mean + spread * n) / (1 + spread * total), 1 / spread + total];
  const [mass, exposure] = effect === MARK ? [Math.exp(point[SHAPE]), total] : [1, effort];
  return (n) => [(mean * (1 + spread * mass * n)) / (1 + spread * mean * exposure), 1 / spread + mass * n];
}

function average({ clumps, chances }: StratumState, of: (clumps: number) => number): number {
  let [sum, weight] = [0, 0];
  for (let i = 0; i < clumps.length; i++) {
    sum += chances[i] * of(clumps[i]);
    weight += chances[i];
  }
  return sum / weight;
}

/** The intensity alone, the mean of a mark, or their product: the expected catch for a unit of effort. */
export type Quantity = 'intensity' | 'size' | 'catch';

/** The x at which an increasing function is 0, by widening steps and then false position with the Illinois rule. */
function findZero(at: (x: number) => number, start: number, step: number): number {
  let [x, y] = [start, at(start)];
  let [last, lastY] = [x, y];
  for (let i = 0; i < 60 && y * lastY > 0; i++, step *= 2) {
    [last, lastY] = [x, y];
    y = at((x -= Math.sign(y) * step * Math.min(Math.abs(y) + 0.1, 3)));
  }
  for (let i = 0; i < 100 && Math.abs(y) > 1e-7 && Math.abs(x - last) > 1e-12; i++) {
    const next = Number.isFinite(y - lastY) ? x - (y * (x - last)) / (y - lastY) : (x + last) / 2;
    const nextY = at(next);
    [last, lastY] = nextY * y < 0 ? [x, y] : [last, lastY / 2];
    [x, y] = [next, nextY];
  }
  return x;
}

/** What the error in the parameters adds to the variance of a function with these slopes, by the delta method. */
export function varianceAlong({ state }: Compound, slopes: ArrayLike<number>): number {
  const variance = state.covariance.reduce(
    (sum, value, k) => sum + value * slopes[k % COORDINATES] * slopes[Math.floor(k / COORDINATES)],
    0,
  );
  return Math.max(variance, 0);
}

/** From the logs of an interval and its median: each half is widened for an added variance of the log. */
export function widen(
  [lower, median, upper]: number[],
  z: number,
  variance: number,
): [lower: number, median: number, upper: number] {
  const added = z * Math.sqrt(variance);
  return [
    Math.exp(median - Math.hypot(median - lower, added)),
    Math.exp(median),
    Math.exp(median + Math.hypot(upper - median, added)),
  ];
}

/** `effectsAt` gives the intensity's mean and shape for a number of clumps, and then the mark's. */
function loadParts(
  arena: Arena,
  { clumps, chances }: Pick<StratumState, 'clumps' | 'chances'>,
  effectsAt: (clumps: number) => number[],
): number {
  const { view, ptr } = arena.f64(Part.Count * clumps.length);
  clumps.forEach((n, i) => {
    const [at, [intensityMean, intensityShape, markMean, markShape]] = [Part.Count * i, effectsAt(n)];
    view[at + Part.Chance] = chances[i];
    view[at + Part.IntensityMean] = intensityMean;
    view[at + Part.IntensityShape] = intensityShape;
    view[at + Part.MarkMean] = markMean;
    view[at + Part.MarkShape] = markShape;
  });
  return ptr;
}

export class Posterior {
  readonly clumps: number;
  readonly #model: Compound;
  readonly #stratum: StratumState;
  readonly #intensity: (clumps: number) => Conjugate;
  readonly #mark: (clumps: number) => Conjugate;

  constructor(model: Compound, stratum: StratumState) {
    this.#model = model;
    this.#stratum = stratum;
    this.#intensity = conjugate(model.state.point, model.options.marks, INTENSITY, stratum);
    this.#mark = conjugate(model.state.point, model.options.marks, MARK, stratum);
    this.clumps = average(stratum, (n) => n);
  }

  get intensity(): number {
    return this.#intensity(this.clumps)[0];
  }

  /** The mean of the marks' rate or probability. */
  get mark(): number {
    return this.#mark(this.clumps)[0];
  }

  zeroProbability(effort: number): number {
    return average(this.#stratum, (n) => {
      const [mean, size] = this.#intensity(n);
      return Math.exp(size < Infinity ? -size * Math.log1p((effort * mean) / size) : -effort * mean);
    });
  }

  /** The mean of the first or second power of the expected catch for a unit of effort. */
  #catchMoment(power: 1 | 2): number {
    const isCount = this.#model.options.marks === 'geometric';
    const factor = (n: number, k: number): number => {
      const [[intensity, shape], [mean, size]] = [this.#intensity(n), this.#mark(n)];
      const room = isCount ? mean - k / size : mean * (1 - k / size);
      return room > 0 ? intensity * (1 + (k - 1) / shape) * ((isCount ? 1 - k / size : 1) / room) : Infinity;
    };
    // The fewest clumps decide whether it is finite, however unlikely they are.
    if (factor(this.#stratum.positives, power) === Infinity) return Infinity;
    const moment = average(this.#stratum, (n) => factor(n, 1) * (power === 2 ? factor(n, 2) : 1));
    return Math.exp(power * this.#model.state.point[SHAPE]) * moment;
  }

  /** For a unit of effort. */
  meanCatch(): number {
    return this.#catchMoment(1);
  }

  /** Of the expected catch for a unit of effort, with the parameters taken as known. */
  catchVariance(): number {
    const square = this.#catchMoment(2);
    return square === Infinity ? square : Math.max(square - this.meanCatch() ** 2, 0);
  }

  /** At the effects' means, which is always finite. */
  typicalCatch(): number {
    return Math.exp(this.#plugIn('catch', this.#model.state.point, this.clumps));
  }

  /** Adds to each of the totals a draw of the expected catch for this effort. */
  addCatchDraws(generator: number, totals: Block, effort: number): void {
    const { options, state } = this.#model;
    const { clumps } = this.#stratum;
    withArena((arena, { addEffectRatios }) => {
      const parts = loadParts(arena, this.#stratum, (n) => [...this.#intensity(n), ...this.#mark(n)]);
      const [factor, overBeta] = [effort * Math.exp(state.point[SHAPE]), options.marks === 'geometric'];
      addEffectRatios(generator, totals.ptr, totals.length, factor, parts, clumps.length, overBeta, arena.f64(1).ptr);
    });
  }

  /** The log of the quantity at the effects' means. */
  #plugIn(quantity: Quantity, point: Point, clumps: number): number {
    const [intensity, mark] = [INTENSITY, MARK].map((effect) =>
      Math.log(conjugate(point, this.#model.options.marks, effect, this.#stratum)(clumps)[0]),
    );
    return quantity === 'intensity' ? intensity : quantity === 'size' ? -mark : intensity - mark + point[SHAPE];
  }

  /** The logs of the quantiles at these normal scores, with the parameters taken as known. */
  #logQuantiles(quantity: Quantity, scores: readonly number[]): number[] {
    const { options, state } = this.#model;
    const { clumps } = this.#stratum;
    const partAt = (n: number): number[] => [
      ...(quantity === 'size' ? [1, Infinity] : this.#intensity(n)),
      ...(quantity === 'intensity' ? [1, Infinity] : this.#mark(n)),
    ];
    const centre = this.#plugIn(quantity, state.point, this.clumps);
    const [, size, , markSize] = partAt(this.clumps);
    const spread = Math.sqrt(1 / size + 1 / markSize);
    if (spread === 0) return scores.map(() => centre);
    const shift = quantity === 'catch' ? state.point[SHAPE] : 0;
    const overBeta = options.marks === 'geometric';
    return withArena((arena, kernels) => {
      const parts = loadParts(arena, this.#stratum, partAt);
      const scoreAt = (x: number): number =>
        normalQuantile(Math.min(Math.max(kernels.effectRatioCdf(x - shift, parts, clumps.length, overBeta), 0), 1));
      return scores.map((score) => findZero((x) => scoreAt(x) - score, centre, spread));
    });
  }

  median(quantity: Quantity): number {
    return Math.exp(this.#logQuantiles(quantity, [0])[0]);
  }

  /** Of the quantity's log, in each coordinate. */
  logSlopes(quantity: Quantity): number[] {
    const { point, covariance } = this.#model.state;
    const here = this.#plugIn(quantity, point, this.clumps);
    return this.#stratum.slopes.map((slope, j) => {
      const step = 1e-5 * Math.sqrt(covariance[j * COORDINATES + j]);
      return step > 0
        ? (this.#plugIn(quantity, point.with(j, point[j] + step), this.clumps + step * slope) - here) / step
        : 0;
    });
  }

  /** The median and a central interval that allows for the parameters' error. */
  interval(quantity: Quantity, level: number): [lower: number, median: number, upper: number] {
    const z = -normalQuantile((1 - level) / 2);
    return widen(this.#logQuantiles(quantity, [-z, 0, z]), z, varianceAlong(this.#model, this.logSlopes(quantity)));
  }
}
