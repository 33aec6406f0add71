// The penalty on a family's own parameters. It is 0 over their ordinary range, and rises toward the ends at which the
// likelihood has no maximum, or expectation propagation no accuracy.
import type { Family } from '../../families/family.js';

/** Beyond `limit`, a linear function of a response's own coordinates is penalised. */
export interface Fence {
  slopes: number[];
  limit: number;
  /** The penalty and its first two derivatives, at a distance past the limit. */
  cost(past: number): [value: number, slope: number, curvature: number];
}

/** A shape is free up to this, or to `FREE_GAIN` times what its response has without factors, if that is more. */
const FREE_SHAPE = 20;
const FREE_GAIN = 4;
/** A Tweedie power is free down to this far above 1. Nearer, its density has a peak at each multiple of one amount. */
const FREE_POWER = 0.2;

/** Below this power the peaks stand apart, and the fit follows the rounding of the amounts more than their spread. */
export const PEAKED_POWER = 1.05;

const halfSquare: Fence['cost'] = (past) => [past ** 2 / 2, past, 1];

/** As a shape grows, the factors come to pass through every value of its response. */
const freeLogShape = (logAlone: number): number => Math.max(Math.log(FREE_SHAPE), Math.log(FREE_GAIN) + logAlone);

/** On rounded amounts the log-likelihood grows as log r, where r = FREE_POWER/(power − 1). This grows as r². */
const POWER_FENCE: Fence = {
  slopes: [-1, 0],
  limit: -1 - FREE_POWER,
  cost(past) {
    const ratio = FREE_POWER / (FREE_POWER - past);
    const rate = ratio ** 2 / FREE_POWER;
    return [(ratio - 1) ** 2 / 2, (ratio - 1) * rate, rate ** 2 * (3 - 2 / ratio)];
  },
};

/**
 * `alone` has the own coordinates of the response's regression without factors, and `mean` is its mean. A negative
 * binomial needs no fence, as it ends in a Poisson, and thresholds are like coefficients.
 */
export function fencesOf({ name }: Family, alone: readonly number[], mean: number): Fence[] {
  if (name === 'gamma') return [{ slopes: [1], limit: freeLogShape(alone[0]), cost: halfSquare }];
  if (name !== 'tweedie') return [];
  // Its shape is mean^(2 − power)/dispersion, the inverse of the squared coefficient of variation.
  const logMean = Math.log(mean);
  const slopes = [-logMean, -1];
  const logAlone = (2 - alone[0]) * logMean - alone[1];
  return [POWER_FENCE, { slopes, limit: freeLogShape(logAlone) - 2 * logMean, cost: halfSquare }];
}

/** At the coordinates that `own` starts with. The curvature is a row for each. */
export function ownPenalty(
  fences: readonly Fence[],
  own: Float64Array,
  shrinkage: number,
): { value: number; gradient: number[]; curvature: number[][] } {
  const gradient = fences[0].slopes.map(() => 0);
  const curvature = gradient.map(() => [...gradient]);
  let value = 0;
  for (const { slopes, limit, cost } of fences) {
    const past = slopes.reduce((sum, slope, k) => sum + slope * own[k], -limit);
    if (!(past > 0)) continue;
    const [height, rise, bend] = cost(past).map((part) => shrinkage * part);
    value += height;
    slopes.forEach((slope, k) => {
      gradient[k] += rise * slope;
      slopes.forEach((other, l) => (curvature[k][l] += bend * slope * other));
    });
  }
  return { value, gradient, curvature };
}
