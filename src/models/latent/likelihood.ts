// The deterministic methods' log-likelihoods, each with its own control of accuracy.
import { show } from '../../core/errors.js';
import { symmetricEigen } from '../../numeric/decompose.js';
import { type Dense, dot, entry, multiply, plusScaled, tabulate } from '../../numeric/dense.js';
import type { Detail, Objective, Point, Position } from '../../optimize/covariance/objective.js';
import { isNormal } from './families.js';
import { responsesOf } from './layout.js';
import type { LatentProblem } from './problem.js';
import type { Integration } from './rows.js';

/** A latent variance on a log or logit scale beyond this is running off to infinity. */
const MOST_VARIANCE = 2500;

abstract class LatentLikelihood implements Objective {
  readonly n: number;
  abstract readonly hessianCost: number;
  readonly hasSaddles: boolean;
  protected readonly problem: LatentProblem;
  /** Cells that are integrated, by frequency. */
  protected readonly cells: number;
  readonly #integrated: number[];

  constructor(problem: LatentProblem) {
    const { layout, sample } = problem;
    this.problem = problem;
    this.n = sample.n;
    this.hasSaddles = problem.hasSelection;
    this.#integrated = [...layout.latents.keys()].filter(
      (j) => !responsesOf(layout, j).some(({ family }) => isNormal(family)),
    );
    this.cells = sample.n * this.#integrated.length;
  }

  abstract evaluate(position: Position, detail: Detail): Point;

  /**
   * In gradients, by counting a row's multiplications: the Hessian's for its `features` and for its share of a
   * change of coordinates, against those of the `integrals` and of the working likelihood's `solves`.
   */
  protected costOfHessian(features: number, integrals: number, solves = 2): number {
    const r = this.problem.layout.latents.length;
    const size = (r * (r + 3)) / 2;
    return (
      1 + (size ** 2 * (features / 2 + 2 + (2 * size) / this.problem.rows.count)) / (1000 + integrals + solves * r ** 3)
    );
  }

  /** `error` bounds that of an integrated cell's log-likelihood. */
  protected sum(
    position: Position,
    integration: Integration,
    detail: Detail,
    error: number,
    isSettled: boolean,
  ): Point {
    const isTooWide = this.#integrated.some((j) => !(entry(position.sigma, j, j) < 2 * MOST_VARIANCE));
    // Coefficients of NaN end the pass at its first row.
    const { beta, sigma } = position;
    const sums = this.problem.rows.sum(
      { beta: isTooWide ? beta.map(() => NaN) : beta, sigma },
      integration,
      detail,
      this.n,
    );
    const rounding = 1e-13 * (Math.abs(sums.value) + Math.abs(this.problem.rows.constant) + this.n);
    return { ...sums, value: isTooWide ? NaN : sums.value, noise: rounding + this.cells * error, isSettled };
  }

  objection({ sigma }: Point): string | undefined {
    const j = this.#integrated.find((one) => entry(sigma, one, one) > MOST_VARIANCE);
    if (j === undefined) return undefined;
    const name = show(this.problem.layout.latents[j].name);
    return `the variance of ${name} is running off to infinity, as when its rows are all or nothing. Fix that variance, or use a bernoulli response`;
  }
}

/** Coarse rules find the neighbourhood. Then the rule is refined until the maximum holds still. */
export class QuadratureLikelihood extends LatentLikelihood {
  readonly hessianCost = this.costOfHessian(10, 2000 * 4 ** (this.cells / this.n));
  /** Each refinement divides the error by more than 100, so one that moves the maximum this little leaves 1e-6. */
  protected readonly agreement = 3e-4 + 1e-7 * this.cells;
  #digits: number;
  #stepsAtRule = 0;
  /** The maximum that the rule before this one pointed to, and how near this one must come. */
  #promise: { value: number; within: number } | null = null;
  #isSettled: boolean;

  constructor(problem: LatentProblem, isFar: boolean) {
    super(problem);
    this.#digits = isFar ? 8 : 14;
    this.#isSettled = problem.layout.responses.every(({ family, latent }) => isNormal(family) && latent === undefined);
  }

  evaluate(position: Position, detail: Detail): Point {
    const digits = this.#digits;
    const point = this.sum(
      position,
      { method: 'quadrature', digits, tolerance: 0 },
      detail,
      3 * Math.exp(-digits),
      this.#isSettled,
    );
    if (!this.#promise) return point;
    this.#isSettled = Math.abs(point.value - this.#promise.value) < this.#promise.within;
    this.#promise = null;
    return { ...point, isSettled: this.#isSettled };
  }

  expect(point: Point, gain: number): void {
    const isCoarse = this.#digits < 14;
    if (++this.#stepsAtRule < (isCoarse ? 10 : 25) && (this.#isSettled || gain > (isCoarse ? 0.5 : 2e-3))) return;
    if (!isCoarse && gain <= 2e-3) this.confirm(point.value + gain);
    else this.sharpen();
  }

  /** Moves to the next rule, which is the last if its first value is near this one, itself known to within `slack`. */
  protected confirm(value: number, slack = 0): void {
    this.#promise = { value, within: this.agreement + slack };
    this.sharpen();
  }

  sharpen(): boolean {
    if (this.#digits > 60) return false;
    this.#digits += this.#digits < 20 ? 6 : 10;
    this.#stepsAtRule = 0;
    return true;
  }
}

/** The sites are swept only as far as the next step needs. */
class EpLikelihood extends LatentLikelihood {
  readonly hessianCost = this.costOfHessian((2 * this.cells) / this.n, (3000 * this.cells) / this.n, 4);
  #digits = 15;
  #tolerance: number;
  readonly #finest: number;

  constructor(problem: LatentProblem, isFar: boolean, tolerance: number) {
    super(problem);
    this.#finest = this.#toleranceFor(tolerance);
    this.#tolerance = isFar ? 0.1 : 1e-4;
  }

  /** The error that it leaves in the gradient would, by itself, predict a small part of this gain. */
  #toleranceFor(gain: number): number {
    return Math.min(Math.max(Math.sqrt(gain / (this.cells + 1)), 1e-8), 0.1);
  }

  evaluate(position: Position, detail: Detail): Point {
    const [digits, tolerance] = [this.#digits, this.#tolerance];
    return this.sum(
      position,
      { method: 'ep', digits, tolerance },
      detail,
      0.3 * tolerance ** 2 + Math.exp(-digits),
      tolerance <= 4 * this.#finest,
    );
  }

  expect(_: Point, gain: number): void {
    this.#tolerance = Math.min(this.#tolerance, Math.max(this.#toleranceFor(gain), this.#finest));
  }

  sharpen(): boolean {
    this.#tolerance = Math.max(this.#tolerance / 100, 1e-8);
    return (this.#digits += 6) < 30;
  }
}

const HELD: Integration = { method: 'held', digits: 0, tolerance: 0 };
const EXPANDED: Integration = { ...HELD, method: 'expanded' };

/** pql's working likelihood at the sites that the rows hold. */
export class HeldLikelihood extends LatentLikelihood {
  readonly hessianCost = this.costOfHessian(0, 0, 1);

  evaluate(position: Position, detail: Detail): Point {
    return this.sum(position, HELD, detail, 1e-13, true);
  }

  /** Moves the sites to the rows' modes at this position, and evaluates there. */
  expand(position: Position, detail: Detail): Point {
    const { ridge = 0, floor = 0 } = this.problem.options.stabilizers ?? {};
    if (ridge === 0 && floor === 0) return this.sum(position, EXPANDED, detail, 1e-13, true);
    const expanded = this.sum(
      { ...position, sigma: stabilize(position.sigma, ridge, floor) },
      EXPANDED,
      'gradient',
      0,
      true,
    );
    return Number.isNaN(expanded.value) ? expanded : this.evaluate(position, detail);
  }
}

/**
 * pql: the sites follow the estimates. That is a fixed-point iteration, which can swing between two points, so
 * each move is shortened by Aitken's rule to what the last one shows to be right.
 */
class PqlLikelihood extends HeldLikelihood {
  #last: Point | undefined;
  #lastMove: Float64Array | undefined;
  #share = 1;

  renew(position: Position, detail: Detail): Point {
    const last = this.#last;
    return (this.#last = this.expand(last ? this.#shorten(last, position) : position, detail));
  }

  #shorten(from: Point, to: Position): Position {
    const ofBeta = plusScaled(to.beta, -1, from.beta);
    const ofSigma = plusScaled(to.sigma.data, -1, from.sigma.data);
    // Compare moves in units of the rows' spread.
    const r = from.sigma.rows;
    const roots = Array.from({ length: r }, (_, j) => Math.sqrt(entry(from.precision, j, j)));
    const units = this.problem.designs.flatMap(({ columns }, j) => columns.map(() => roots[j]));
    const move = Float64Array.from([
      ...ofBeta.map((x, c) => x * units[c]),
      ...ofSigma.map((x, i) => x * roots[i % r] * roots[Math.floor(i / r)]),
    ]);
    const before = this.#lastMove;
    const repeated = before ? dot(move, before) / dot(before, before) : NaN;
    if (Number.isFinite(repeated)) this.#share = Math.min(Math.max(this.#share / Math.max(1 - repeated, 0.5), 0.02), 1);
    this.#lastMove = move;
    return {
      beta: plusScaled(from.beta, this.#share, ofBeta),
      sigma: { ...from.sigma, data: plusScaled(from.sigma.data, this.#share, ofSigma) },
    };
  }
}

/** ((Σ + floor·I)⁻¹ + ridge·I)⁻¹ */
function stabilize(sigma: Dense, ridge: number, floor: number): Dense {
  const { values, vectors } = symmetricEigen(sigma);
  const root = tabulate(
    sigma.rows,
    sigma.rows,
    (a, j) => entry(vectors, a, j) / Math.sqrt(1 / (Math.max(values[a], 0) + floor) + ridge),
  );
  return multiply(root, root, 'first');
}

export const TOLERANCES = { quadrature: 1e-8, ep: 1e-6, pql: 1e-8 } as const;

/** `isFar` says that the search starts far from the maximum, so that it can be coarse at first. */
export function likelihoodOf(problem: LatentProblem, method: keyof typeof TOLERANCES, isFar: boolean): Objective {
  if (method === 'quadrature') return new QuadratureLikelihood(problem, isFar);
  return method === 'ep'
    ? new EpLikelihood(problem, isFar, problem.options.tolerance ?? TOLERANCES.ep)
    : new PqlLikelihood(problem);
}
