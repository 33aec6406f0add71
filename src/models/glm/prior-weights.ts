// A prior weight divides a normal row's variance, and multiplies any other row's log-likelihood.
import { TallyfitError } from '../../core/errors.js';
import { valuesAt } from '../../data/column.js';
import { readPriorWeights } from '../../data/prior-weights.js';
import type { Sample } from '../../data/sample.js';
import type { Distributions } from '../../families/distributions.js';
import type { Family } from '../../families/family.js';
import { sumOfDensities, sumOverRows } from '../../inference/log-lik.js';
import type { Estimate } from '../../inference/model.js';
import { type Dense, entry, tabulate } from '../../numeric/dense.js';
import type { Progress } from '../../optimize/iteration-log.js';
import type { JointProblem } from '../../regression/joint/likelihood.js';

/** The search sees weights that add up to `n`, so that their unit does not touch its tolerances. */
export interface Weighing {
  problem: JointProblem;
  /** The mean prior weight, which was divided out. */
  unit: number;
  /** What a normal family's log-likelihood then lacks. */
  shift: number;
}

function timesPrior(sample: Sample, prior: Float64Array): Float64Array {
  return valuesAt(prior, sample.rows).map((weight, i) => weight * sample.weights[i]);
}

export function weighRows(problem: JointProblem, column: string): Weighing {
  const { table, sample, family, response } = problem;
  const products = timesPrior(sample, readPriorWeights(table, column));
  const unit = products.reduce((sum, weight) => sum + weight) / sample.n;
  const weights = products.map((weight) => weight / unit);
  const lacking = (weight: number, i: number): number =>
    (sample.weights[i] * Math.log(weight / sample.weights[i])) / 2 +
    (family.isMeanShifted ? (weight - sample.weights[i]) * Math.log(response.y[sample.rows[i]]) : 0);
  const shift = family.isNormal ? weights.reduce((sum, weight, i) => sum + lacking(weight, i), 0) : 0;
  return { problem: { ...problem, sample: { ...sample, weights } }, unit, shift };
}

/** The log-likelihood under the user's weights, from the search's. */
export const logLikUnder = ({ problem, unit, shift }: Weighing, logLik: number): number =>
  problem.family.isNormal ? logLik + shift : logLik * unit;

export const stepUnder = (weighing: Weighing, step: Progress): Progress =>
  step.logLik === null ? step : { ...step, logLik: logLikUnder(weighing, step.logLik) };

/** The estimate under the user's weights. Their unit cancels in a sandwich. */
export function inUnitOfWeights<Found extends Estimate<{ deviance: number; pearson?: number }> & { vcov: Dense }>(
  found: Found,
  weighing: Weighing,
  isSandwich: boolean,
): Found {
  const [{ unit }, { isNormal }, { state, vcov }] = [weighing, weighing.problem.family, found];
  const isVariance = (i: number): boolean => isNormal === true && i === vcov.rows - 1;
  const factor = (i: number): number => (isVariance(i) ? unit : isNormal || isSandwich ? 1 : 1 / Math.sqrt(unit));
  return {
    ...found,
    logLik: logLikUnder(weighing, found.logLik),
    trace: found.trace.map((step) => stepUnder(weighing, step)),
    parameters: found.parameters.map((one, i) => (isVariance(i) ? { ...one, estimate: one.estimate! * unit } : one)),
    vcov: tabulate(vcov.rows, vcov.rows, (i, j) => entry(vcov, i, j) * factor(i) * factor(j)),
    state: { ...state, deviance: state.deviance * unit, pearson: state.pearson && state.pearson * unit },
  };
}

/** `purpose` completes "… needs each row's distribution". */
function requireNormal({ isNormal, name }: Family, purpose: string): void {
  if (isNormal) return;
  const message = `${purpose} needs each row's distribution, and prior weights give none in the ${name} family: they only multiply its log-likelihood. Fit without \`priorWeights\`.`;
  throw new TallyfitError('invalid-option', message);
}

/** Distributions of weight 1 in which each y lies as many standard deviations out as it does under its own weight. */
export function atWeightOne(given: Distributions, y: Float64Array, prior: Float64Array): Distributions {
  requireNormal(given.family, 'A quantile residual');
  const eta = given.eta.map((centre, row) => {
    const at = given.family.isMeanShifted ? Math.log(y[row]) : y[row];
    return Number.isFinite(at) ? at - (at - centre) * Math.sqrt(prior[row]) : centre;
  });
  return { ...given, eta };
}

/** Draws under each row's weight, from draws at a weight of 1. A row without weight has none. */
export function weighDraws({ family, eta }: Distributions, draws: Float64Array, prior: Float64Array): Float64Array {
  requireNormal(family, 'Simulation');
  return draws.map((draw, row) => {
    if (!(prior[row] > 0)) return NaN;
    const linked = eta[row] + ((family.isMeanShifted ? Math.log(draw) : draw) - eta[row]) / Math.sqrt(prior[row]);
    return family.isMeanShifted ? Math.exp(linked) : linked;
  });
}

export function weightedLogLik(given: Distributions, y: Float64Array, sample: Sample, prior: Float64Array): number {
  if (!given.family.isNormal) return sumOfDensities(given, y, { ...sample, weights: timesPrior(sample, prior) });
  return sumOfDensities(atWeightOne(given, y, prior), y, sample) + sumOverRows(sample, prior.map(Math.log)) / 2;
}
