// Distribution functions of what is predicted for a stratum: mixtures, over its clumps, of conjugate posteriors.
import { Doubles } from '../memory';
import { exp } from '../special/exp';
import { betaTail, logBetaFactor } from '../special/incomplete-beta';
import { gammaCdf } from '../special/incomplete-gamma';
import { log } from '../special/log';

/** P(X ≤ x) for a gamma variable of mean 1, which is constant if its shape is infinite. */
function unitGammaCdf(x: f64, shape: f64, upper: bool): f64 {
  return shape < Infinity ? gammaCdf(x * shape, shape, upper) : x >= 1 !== upper ? 1 : 0;
}

/** P(X/Y ≤ x) for two such variables. */
function gammaRatioCdf(x: f64, shape: f64, otherShape: f64): f64 {
  if (otherShape === Infinity) return unitGammaCdf(x, shape, false);
  if (shape === Infinity) return unitGammaCdf(1 / x, otherShape, true);
  const odds = (x * shape) / otherShape;
  return betaTail(1 / (1 + 1 / odds), 1 / (1 + odds), shape, otherShape, false);
}

/** P(X/p ≤ x) for such a variable X and a beta variable p, by the trapezoid rule in logit p. */
function gammaOverBetaCdf(x: f64, shape: f64, c: f64, d: f64): f64 {
  if (shape === Infinity) return betaTail(1 / x, 1 - 1 / x, c, d, true);
  const sd = sqrt(1 / c + 1 / d);
  const width = min(sd, 0.7);
  const step = 0.85 * max(1 / sqrt(1 / (width * width) + shape * min((2 * d) / (c + d), 1)), width / 100);
  // Taking off the value at p = 1 cuts short the long tail that a small d gives.
  const whole = unitGammaCdf(x, shape, false);
  let shortfall: f64 = 0;
  for (let side = 0; side < 2; side++) {
    for (let j = side; j < 20000; j++) {
      const odds = (c / d) * exp(<f64>(side ? j : -j) * step);
      const q = 1 / (1 + odds);
      const mass = step * exp(logBetaFactor(odds * q, q, c, d));
      if (!(mass > 1e-9 * min(d, 1)) || (side && q < 1e-9)) break;
      shortfall += mass * (whole - unitGammaCdf(x * odds * q, shape, false));
    }
  }
  return whole - shortfall;
}

/** One part of a mixture. A beta's shape is c + d, and a shape of ∞ is a constant. */
export enum Part {
  Chance,
  IntensityMean,
  IntensityShape,
  MarkMean,
  MarkShape,
  Count,
}

/** P(log(intensity/mark) ≤ logX), or the same for one effect alone. */
export function effectRatioCdf(logX: f64, parts: Doubles, count: i32, isBeta: bool): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < count; i++) {
    const part = parts.from(Part.Count * i);
    const x = exp(logX - log(part[Part.IntensityMean]));
    const size = part[Part.MarkShape];
    sum +=
      part[Part.Chance] *
      (isBeta && size < Infinity
        ? gammaOverBetaCdf(x, part[Part.IntensityShape], size * part[Part.MarkMean], size * (1 - part[Part.MarkMean]))
        : gammaRatioCdf(x * part[Part.MarkMean], part[Part.IntensityShape], size));
  }
  return sum;
}
