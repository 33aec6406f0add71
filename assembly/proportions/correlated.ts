// The correlated binomial (rho = 0) and the beta-correlated binomial. Leaving out one trial gives the same model with
// one trial fewer, so the probabilities are valid for every litter if they are for the largest.
import { mirrorLower } from '../linalg/vector';
import { Doubles } from '../memory';
import { log } from '../special/log';
import { Litters } from './litters';
import { logBetaBinomial } from '../families/beta-binomial-probability';
import { correlationEffect } from './correlation-effect';
import { betaBinomialSlopes, clearedSlopes } from '../families/rising-slopes';

/** The places in a point and in its score, which are those of the fit's parameters. */
export enum Correlated {
  Mean,
  Rho,
  Kappa,
  Count,
}

/** The information's lower triangle, which follows the score. */
enum Bend {
  MeanMean = Correlated.Count * (1 + Correlated.Mean) + Correlated.Mean,
  RhoMean = Correlated.Count * (1 + Correlated.Rho) + Correlated.Mean,
  RhoRho = Correlated.Count * (1 + Correlated.Rho) + Correlated.Rho,
  KappaMean = Correlated.Count * (1 + Correlated.Kappa) + Correlated.Mean,
  KappaRho = Correlated.Count * (1 + Correlated.Kappa) + Correlated.Rho,
  KappaKappa = Correlated.Count * (1 + Correlated.Kappa) + Correlated.Kappa,
}

/** The least kappa, for a side of −1, or the greatest, for 1, that leaves no probability negative. */
export function kappaBound(n: f64, p: f64, rho: f64, side: f64): f64 {
  let worst: f64 = 0;
  for (let x: f64 = 0; x <= n; x++) worst = max(worst, -side * correlationEffect(x, n - x, p, rho));
  return side / worst;
}

/**
 * Adds the score and information of f(s), where s = 1 + κ·effect, given the slope of f and the negative of its
 * curvature. The effect has three terms, each of which takes two trials out of the beta-binomial's products.
 */
function addFactor(out: Doubles, x: f64, y: f64, at: Doubles, slope: f64, bend: f64): void {
  const p = at[Correlated.Mean];
  const rho = at[Correlated.Rho];
  const kappa = at[Correlated.Kappa];
  const rest = 1 - rho;
  let effect: f64 = 0;
  let byP: f64 = 0;
  let byRho: f64 = 0;
  for (let failures: f64 = 0; failures <= 2; failures++) {
    const successes = 2 - failures;
    if (x < successes || y < failures) continue;
    let term = (failures === 1 ? -1 : 0.5) * (rest + (x + y - 1) * rho) * (rest + (x + y - 2) * rho);
    for (let j = x - successes; j < x; j++) term *= (j + 1) / (p * rest + j * rho);
    for (let j = y - failures; j < y; j++) term *= (j + 1) / ((1 - p) * rest + j * rho);
    const logs = clearedSlopes();
    logs.addRun(1, 1, 0, rho, x + y - 2, x + y);
    if (successes > 0) logs.addRun(-1, p, 1, rho, x - successes, x);
    if (failures > 0) logs.addRun(-1, 1 - p, -1, rho, y - failures, y);
    effect += term;
    byP += term * logs.p;
    byRho += term * logs.rho;
    term *= slope * kappa;
    out[Bend.MeanMean] -= term * (logs.pP + logs.p * logs.p);
    out[Bend.RhoMean] -= term * (logs.pRho + logs.p * logs.rho);
    out[Bend.RhoRho] -= term * (logs.rhoRho + logs.rho * logs.rho);
  }
  out[Correlated.Mean] += slope * kappa * byP;
  out[Correlated.Rho] += slope * kappa * byRho;
  out[Correlated.Kappa] += slope * effect;
  out[Bend.MeanMean] += bend * kappa * kappa * byP * byP;
  out[Bend.RhoMean] += bend * kappa * kappa * byP * byRho;
  out[Bend.RhoRho] += bend * kappa * kappa * byRho * byRho;
  out[Bend.KappaMean] += (bend * kappa * effect - slope) * byP;
  out[Bend.KappaRho] += (bend * kappa * effect - slope) * byRho;
  out[Bend.KappaKappa] += bend * effect * effect;
}

/**
 * The log-likelihood at (p, rho, kappa), less ½·stiffness·s² for each negative factor s of the largest litter. `out`
 * gets the score and then the information.
 */
export function correlatedPass(litters: Litters, stiffness: f64, at: Doubles, out: Doubles): f64 {
  const p = at[Correlated.Mean];
  const rho = at[Correlated.Rho];
  out.clear(Correlated.Count * (1 + Correlated.Count));
  let value: f64 = 0;
  for (let i = 0; i < litters.rows; i++) {
    const weight = litters.weights[i];
    const x = litters.successes[i];
    const y = litters.trials[i] - x;
    const factor = 1 + at[Correlated.Kappa] * correlationEffect(x, y, p, rho);
    if (!(factor > 0)) return -Infinity;
    value += weight * (logBetaBinomial(x, y, p, 1 - p, rho) + log(factor));
    const slopes = betaBinomialSlopes(x, y, p, 1 - p, rho);
    out[Correlated.Mean] += weight * slopes.p;
    out[Correlated.Rho] += weight * slopes.rho;
    out[Bend.MeanMean] -= weight * slopes.pP;
    out[Bend.RhoMean] -= weight * slopes.pRho;
    out[Bend.RhoRho] -= weight * slopes.rhoRho;
    addFactor(out, x, y, at, weight / factor, weight / (factor * factor));
  }
  const n = litters.mostTrials;
  for (let x: f64 = 0; x <= n; x++) {
    const factor = 1 + at[Correlated.Kappa] * correlationEffect(x, n - x, p, rho);
    // A factor of 0 counts, so that a step from the edge knows of it.
    if (factor > 1e-11) continue;
    value -= 0.5 * stiffness * factor * factor;
    addFactor(out, x, n - x, at, -stiffness * factor, stiffness);
  }
  mirrorLower(out.from(Correlated.Count), Correlated.Count);
  return value;
}

/** The Newton step in kappa, with each row's effect in `values`. */
function kappaStep(litters: Litters, kappa: f64): f64 {
  let score: f64 = 0;
  let information: f64 = 0;
  for (let i = 0; i < litters.rows; i++) {
    const slope = litters.values[i] / (1 + kappa * litters.values[i]);
    score += litters.weights[i] * slope;
    information += litters.weights[i] * slope * slope;
  }
  return information > 0 ? score / information : 0;
}

/** Sets kappa, the last of (p, rho, kappa), to its best valid value, and returns the log-likelihood, concave in it. */
export function maximizeKappa(litters: Litters, at: Doubles): f64 {
  let logLik: f64 = 0;
  for (let i = 0; i < litters.rows; i++) {
    const x = litters.successes[i];
    const y = litters.trials[i] - x;
    litters.values[i] = correlationEffect(x, y, at[Correlated.Mean], at[Correlated.Rho]);
    logLik +=
      litters.weights[i] * logBetaBinomial(x, y, at[Correlated.Mean], 1 - at[Correlated.Mean], at[Correlated.Rho]);
  }
  const side = copysign<f64>(1, kappaStep(litters, 0));
  const bound = kappaBound(litters.mostTrials, at[Correlated.Mean], at[Correlated.Rho], side) * (1 - 1e-13);
  // Shares of the bound, between which the maximum lies.
  let low: f64 = 0;
  let high: f64 = 1;
  let share: f64 = kappaStep(litters, bound) * side > 0 ? 1 : 0;
  for (let i = 0; i < 100 && share < 1; i++) {
    const step = kappaStep(litters, share * bound) / bound;
    if (step > 0) low = share;
    else high = share;
    if (abs(step) <= 1e-10 * min(share, 1 - share)) break;
    share = share + step > low && share + step < high ? share + step : (low + high) / 2;
  }
  at[Correlated.Kappa] = share * bound + 0;
  for (let i = 0; i < litters.rows; i++)
    logLik += litters.weights[i] * log(1 + at[Correlated.Kappa] * litters.values[i]);
  return logLik;
}
