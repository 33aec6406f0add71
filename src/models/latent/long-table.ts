// Quadrature on a long table, in two passes over its rows. A sample of the rows leads to the neighbourhood of the
// maximum. There a pass gives the value, gradient and Hessian, and the sample supplies only the terms beyond those.
import { apply, dot, entry, largestSize, plusScaled, tabulate } from '../../numeric/dense.js';
import { maximizeCovariance } from '../../optimize/covariance/maximize.js';
import {
  type Detail,
  entryIndex,
  type Objective,
  type Point,
  type Position,
} from '../../optimize/covariance/objective.js';
import { IterationLog } from '../../optimize/iteration-log.js';
import { Block } from '../../wasm/bridge.js';
import { QuadratureLikelihood } from './likelihood.js';
import type { LatentProblem } from './problem.js';
import type { Integration } from './rows.js';
import type { Start } from './start.js';

/** A smaller sample leaves too long a step after the second pass. */
const LEAST_SAMPLE = 12_000;
const EVERY = { least: 5, most: 30 };
/** A step that moves no row's latent mean, and no covariance in its own units, by this much needs no new pass. */
const SHORT_STEP = 1e-4;

/** The sample's point, plus the second-order expansion of what the sample lacked at the place of the other two. */
function corrected(point: Point, whole: Point, sampled: Point): Point {
  const [first, r] = [point.beta.length, point.sigma.rows];
  const lack = { ...whole.information!, data: plusScaled(whole.information!.data, -1, sampled.information!.data) };
  const ofSigma = plusScaled(point.sigma.data, -1, whole.sigma.data);
  const move = new Float64Array(lack.rows);
  move.set(plusScaled(point.beta, -1, whole.beta));
  ofSigma.forEach((change, i) => (move[first + entryIndex(i % r, Math.floor(i / r))] = change / (i % (r + 1) ? 1 : 2)));
  const bend = apply(lack, move);
  const betaSlope = plusScaled(whole.betaGradient, -1, sampled.betaGradient);
  const sigmaSlope = plusScaled(whole.sigmaGradient.data, -1, sampled.sigmaGradient.data);
  const rise = dot(betaSlope, move.subarray(0, first)) + dot(sigmaSlope, ofSigma) - dot(bend, move) / 2;
  return {
    ...point,
    value: whole.value + (point.value - sampled.value) + rise,
    betaGradient: point.betaGradient.map((slope, c) => slope + betaSlope[c] - bend[c]),
    sigmaGradient: tabulate(
      r,
      r,
      (j, k) => entry(point.sigmaGradient, j, k) + sigmaSlope[j * r + k] - bend[first + entryIndex(j, k)] / 2,
    ),
    precision: whole.precision,
    information: { ...lack, data: plusScaled(point.information!.data, 1, lack.data) },
  };
}

class LongTableLikelihood extends QuadratureLikelihood {
  readonly #every: number;
  /** The last pass over all rows, and the sample's sums at its place. */
  #pass?: { digits: number; whole: Point; sampled?: Point };

  constructor(problem: LatentProblem, every: number) {
    super(problem, false);
    this.#every = every;
  }

  #estimate(position: Position, digits: number): Point {
    const integration = { method: 'quadrature', digits, tolerance: 0, every: this.#every } as const;
    const sample = (at: Position): Point => super.sum(at, integration, 'hessian', 3 * Math.exp(-digits), true);
    const pass = this.#pass;
    if (!pass) return sample(position);
    pass.sampled ??= sample(pass.whole);
    return corrected(position === pass.whole ? pass.sampled : sample(position), pass.whole, pass.sampled);
  }

  #isShortStep({ beta, sigma, precision }: Point, to: Position): boolean {
    const { designs, rows } = this.problem;
    const ofBeta = designs
      .flatMap(({ columns }) => columns.map((ptr) => largestSize(new Block(Float64Array, ptr, rows.count).view)))
      .reduce((sum, size, c) => sum + size * Math.abs(to.beta[c] - beta[c]), 0);
    return ofBeta + largestSize(plusScaled(to.sigma.data, -1, sigma.data)) * largestSize(precision.data) < SHORT_STEP;
  }

  protected override sum(to: Position, integration: Integration, _: Detail, error: number, isSettled: boolean): Point {
    const { digits } = integration;
    if (this.#pass?.digits === digits && this.#isShortStep(this.#pass.whole, to))
      return { ...this.#estimate(to, digits), isSettled };
    const whole = super.sum(to, integration, 'hessian', error, isSettled);
    if (Number.isFinite(whole.value)) this.#pass = { digits, whole };
    return whole;
  }

  #climbEstimate(from: Position, digits: number, tolerance: number, maxIterations: number): Point | null {
    const log = new IterationLog({}, { maxIterations, tolerance });
    const estimate: Objective = { n: this.n, hessianCost: 1, evaluate: (at) => this.#estimate(at, digits) };
    const top = maximizeCovariance(estimate, this.problem.space, from, log, !this.#pass);
    return log.converged ? top : null;
  }

  /** A point very near the maximum, or null if the sample does not stand for the table. */
  approach(start: Position): Position | null {
    const rough = this.#climbEstimate(start, 8, this.#every / 4, 15);
    if (!rough || !Number.isFinite(this.evaluate(rough, 'hessian').value)) return null;
    const { whole, digits } = this.#pass!;
    const top = this.#climbEstimate(whole, digits, 1e-4, 6);
    if (!top) return null;
    // The next pass differs from this estimate by the sample's error too. So the sample itself compares the rules.
    const isFine = Math.abs(this.#estimate(top, digits + 6).value - top.value) < this.agreement;
    this.confirm(top.value, isFine ? (top.value - whole.value) / 200 : 0);
    return top;
  }
}

/** Null if the table is short, or has what a sample would misjudge: heavy rows, saddles or infinite estimates. */
export function startLongTable(problem: LatentProblem, far: Start): { likelihood: Objective; start: Position } | null {
  const { rows, sample, hasSelection } = problem;
  const every = Math.min(Math.floor(rows.count / LEAST_SAMPLE), EVERY.most);
  if (every < EVERY.least || hasSelection || far.separations.some(Boolean)) return null;
  const likelihood = new LongTableLikelihood(problem, every);
  if (likelihood.hessianCost > 2 || largestSize(sample.weights) * LEAST_SAMPLE > 10 * sample.n) return null;
  const start = likelihood.approach(far);
  return start && { likelihood, start };
}
