// The degrees of freedom of a normal mixed fit's means, predictions and totals.
import type { FittedEffects } from '../../effects/posterior.js';
import { criticalValue } from '../../inference/wald.js';
import { applyTransposed, type Dense, entry, plusScaled } from '../../numeric/dense.js';
import { curvePosterior, curveSize } from './curves.js';
import { degreesOfFreedom } from './satterthwaite.js';
import { coefficientSlopes, effectsOf, type MaybeFitted } from './training-rows.js';

/** As `degreesOfFreedom`. A fit that was saved without what that needs gets the least of its coefficients'. */
export function degreesFor(
  fitted: MaybeFitted,
  count: number,
  usesLevels: boolean,
  variancesAt: (effects: FittedEffects, covariance: Dense) => Float64Array,
): Float64Array {
  const slopes = coefficientSlopes(fitted);
  if (slopes) return degreesOfFreedom(fitted, fitted.vcov!(), effectsOf(fitted, usesLevels), slopes, variancesAt);
  return new Float64Array(count).fill(Math.min(...fitted.parameters.map(({ df }) => df ?? Infinity)));
}

/** A contrast of levels has few coefficients, among hundreds. */
function quadraticForm(matrix: Dense, vector: ArrayLike<number>): number {
  const used = [...Array(matrix.rows).keys()].filter((j) => vector[j] !== 0);
  return used.reduce(
    (sum, i) => used.reduce((inner, j) => inner + vector[i] * vector[j] * entry(matrix, i, j), sum),
    0,
  );
}

/** For combinations of the coefficients, which may go on to the curves' effects. */
export function degreesOfCombinations(
  fitted: MaybeFitted,
): (combinations: readonly ArrayLike<number>[]) => Float64Array {
  const [size, known] = [curveSize(fitted), new Map<string, ReturnType<typeof curvePosterior>>()];
  const varianceOf = (one: ArrayLike<number>, effects: FittedEffects, covariance: Dense): number => {
    const ofCurves = Array.from({ length: size }, (_, j) => one[covariance.rows + j] ?? 0);
    if (ofCurves.every((value) => value === 0)) return quadraticForm(covariance, one);
    // Satterthwaite's rule leaves a nearly flat curve no degrees of freedom, so its smoothness counts as known.
    const { terms, values: estimated } = effectsOf(fitted, false);
    const values = effects.values.map((value, t) => (terms[t].curve ? estimated[t] : value));
    const key = JSON.stringify(values);
    const posterior = known.get(key) ?? known.set(key, curvePosterior({ ...effects, values })).get(key)!;
    const moved = applyTransposed(posterior.slopes, ofCurves).subarray(0, covariance.rows);
    return quadraticForm(posterior.covariance, ofCurves) + quadraticForm(covariance, plusScaled(moved, 1, one));
  };
  return (combinations) =>
    degreesFor(fitted, combinations.length, false, (effects, covariance) =>
      Float64Array.from(combinations, (one) => varianceOf(one, effects, covariance)),
    );
}

/** The variances whose normal limits are Student's with these degrees of freedom. */
export function widenForStudent(variances: Float64Array, degrees: Float64Array, level: number): Float64Array {
  // A quantile is slow, and rows share their degrees of freedom to four digits.
  const [known, z] = [new Map<number, number>(), criticalValue(level)];
  return variances.map((variance, row) => {
    const key = Math.round(4000 * Math.log(Math.min(degrees[row], 1e7)));
    if (!known.has(key)) known.set(key, (criticalValue(level, Math.exp(key / 4000)) / z) ** 2);
    return variance * known.get(key)!;
  });
}
