// Starting values by the method of moments, after appendix A of Georgescu et al. (2014).
import { valuesAt } from '../../../data/column.js';
import { entry, tabulate } from '../../../numeric/dense.js';
import type { Position } from '../../../optimize/covariance/objective.js';
import { allowedCovariance, restrictBeta } from '../../../optimize/covariance/space.js';
import { hasLogMean, hasShape, isLogistic, isNormal } from '../families.js';
import type { LatentProblem } from '../problem.js';

interface Marginal {
  link: 'identity' | 'log' | 'logit';
  /** Each row's unbiased estimate of the inverse link of its latent. NaN where missing. */
  values: Float64Array;
  /** The mean of that inverse link, and of its derivative. */
  level: number;
  slope: number;
  mean: number;
  variance: number;
}

/** Wider than this, a moment estimate is too wild to start from. */
const MOST_VARIANCE = 16;

/** The root of a rising function, or the end that is nearest to it. */
function bisect(rising: (x: number) => number, low: number, high: number): number {
  for (let i = 0; i < 20; i++) {
    if (rising((low + high) / 2) < 0) low = (low + high) / 2;
    else high = (low + high) / 2;
  }
  return (low + high) / 2;
}

/** The mean of a power of the logistic of a normal variable, by the trapezoid rule. */
function logisticMoment(mean: number, variance: number, power: number): number {
  let sum = 0;
  for (let z = -5; z <= 5; z += 0.5)
    sum += Math.exp((-z * z) / 2) / (1 + Math.exp(-mean - z * Math.sqrt(variance))) ** power;
  return (0.5 * sum) / Math.sqrt(2 * Math.PI);
}

const logitMean = (level: number, variance: number): number =>
  bisect((mean) => logisticMoment(mean, variance, 1) - level, -40, 40);

/** The mean over the rows that have a value. */
function meanOf(weights: Float64Array, value: (i: number) => number): number {
  let [sum, total] = [0, 0];
  for (let i = 0; i < weights.length; i++) {
    const one = value(i);
    if (Number.isFinite(one)) [sum, total] = [sum + weights[i] * one, total + weights[i]];
  }
  return sum / total;
}

/** Null for a latent whose moment equations are not these, or have no solution. */
function solveMarginal({ layout, designs, responses, sample, space }: LatentProblem, j: number): Marginal | null {
  const { owner } = layout.latents[j];
  const { family, dispersion, variance: isSpread } = layout.responses[owner];
  const { terms } = designs[j].spec;
  const [y, trials, offset] = (['y', 'trials', 'offset'] as const).map((key) => {
    const values = responses[owner][key];
    return values && valuesAt(values, sample.rows);
  });
  if (isSpread || terms.length !== 1 || terms[0].parts.length > 0 || (isLogistic(family) && offset)) return null;
  const link = isNormal(family) ? 'identity' : isLogistic(family) ? 'logit' : 'log';
  const sizeOf = (i: number): number => trials?.[i] ?? Math.exp(offset?.[i] ?? 0);
  const values = y!.map((value, i) =>
    link === 'identity' ? (hasLogMean(family) ? Math.log(value) : value) - (offset?.[i] ?? 0) : value / sizeOf(i),
  );
  const level = meanOf(sample.weights, (i) => values[i]);
  // Factorial moments leave out the family's own variation.
  const square = meanOf(sample.weights, (i) => {
    if (link === 'identity') return (values[i] - level) ** 2 - dispersion;
    if (hasShape(family)) return values[i] ** 2 / (1 + dispersion);
    return (values[i] * (y![i] - 1)) / (sizeOf(i) - +(link === 'logit'));
  });
  if (link === 'identity') return square > 0 ? { link, values, level, slope: 1, mean: level, variance: square } : null;
  let variance = entry(space.equalities.fixed, j, j);
  if (Number.isNaN(variance)) {
    const excess = (trial: number): number => logisticMoment(logitMean(level, trial), trial, 2) - square;
    variance = link === 'log' ? Math.log(square / level ** 2) : bisect(excess, 0, 2 * MOST_VARIANCE);
  }
  if (!(variance > 1e-3 && variance < MOST_VARIANCE)) return null;
  if (link === 'log') return { link, values, level, slope: level, mean: Math.log(level) - variance / 2, variance };
  const mean = logitMean(level, variance);
  return { link, values, level, slope: level - logisticMoment(mean, variance, 2), mean, variance };
}

/** Weighting by e^θ shifts the other latent by the covariance. Between two logits, this is right to first order. */
function solveCovariance(weights: Float64Array, a: Marginal, b: Marginal): number {
  if (b.link === 'log' && a.link !== 'log') return solveCovariance(weights, b, a);
  const covariance = meanOf(weights, (i) => (a.values[i] - a.level) * (b.values[i] - b.level));
  if (a.link !== 'log' || b.link === 'identity') return covariance / (a.slope * b.slope);
  const tilted = b.level + covariance / a.level;
  return b.link === 'log' ? Math.log(tilted / b.level) : logitMean(tilted, b.variance) - b.mean;
}

/** `fallback`, with the moment estimates of each latent that has an intercept alone. */
export function momentStart(problem: LatentProblem, fallback: Position): Position {
  const { designs, sample, space, betaEquations } = problem;
  const marginals = designs.map((_, j) => solveMarginal(problem, j));
  if (!marginals.some(Boolean)) return fallback;
  const beta = fallback.beta.slice();
  let first = 0;
  designs.forEach(({ columns, transform }, j) => {
    if (marginals[j]) beta[first] = marginals[j].mean / transform.data[0];
    first += columns.length;
  });
  const wanted = tabulate(designs.length, designs.length, (j, k) => {
    const [a, b] = [marginals[Math.max(j, k)], marginals[Math.min(j, k)]];
    if (!a || !b) return entry(fallback.sigma, j, k);
    if (j === k) return a.variance + space.floor;
    const most = 0.95 * Math.sqrt(a.variance) * Math.sqrt(b.variance);
    return Math.min(Math.max(solveCovariance(sample.weights, a, b) || 0, -most), most);
  });
  const sigma = allowedCovariance(space, wanted, 0.05);
  return sigma ? { beta: restrictBeta(beta, betaEquations).beta, sigma } : fallback;
}
