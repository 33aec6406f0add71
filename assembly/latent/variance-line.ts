// The line along the mean latent of a gamma response whose variance is a latent too. Its derivatives are in both.
import { Doubles } from '../memory';
import { exp } from '../special/exp';
import { logRatioJet } from './factor';
import { gammaVarianceJet, JET } from './gamma-variance';
import { MOST_NODES, nodeWeight, stepFor } from './line';
import { Latent, Response } from './problem';

/** The shape is e^(2θ − φ), so the factor is over twice as steep in θ as a count's. */
export const MEAN_STEEPNESS: f64 = 2.2;

const LOGS = memory.data(5 * JET * 8, 16);
const TERMS = memory.data(5 * JET * 8, 16);
const OWN_MEAN = memory.data(5 * 8, 16);
const OWN_VARIANCE = memory.data(5 * 8, 16);
const FACTORIALS = memory.data<f64>([1, 1, 2, 6, 24]);
const RECIPROCALS = memory.data<f64>([1, 1, 0.5, 1.0 / 6, 1.0 / 24]);

/** The Taylor coefficients of `scale`·e^(l − l(0)) from the derivatives of l, by Euler's identity for each degree. */
function exponentiate(logs: Doubles, scale: f64, terms: Doubles): void {
  const reciprocals = Doubles.at(RECIPROCALS);
  for (let b = 0; b <= 4; b++) {
    for (let c = 0; b + c <= 4; c++) logs[JET * b + c] *= <f64>(b + c) * reciprocals[b] * reciprocals[c];
  }
  terms[0] = scale;
  for (let b = 0; b <= 4; b++) {
    for (let c = b > 0 ? 0 : 1; b + c <= 4; c++) {
      const at = JET * b + c;
      let sum: f64 = 0;
      for (let i = 0; i <= JET * b; i += JET) {
        for (let k = i > 0 ? i : 1; k <= i + c; k++) sum += logs[k] * terms[at - k];
      }
      terms[at] = sum / <f64>(b + c);
    }
  }
}

/** The response's log-likelihood at the anchors of its mean latent j and of its variance latent. */
export function pairValue(p: Latent, j: i32, response: Response, logY: f64): f64 {
  gammaVarianceJet(logY, p.anchor[j] - response.level[p.row], p.anchor[response.varianceLatent], Doubles.at(LOGS));
  return Doubles.at(LOGS)[0];
}

/**
 * Like `sumLine`, with the variance latent at `varianceDelta` from its anchor and b derivatives in it at
 * out[JET·b + n]. The sums include their node weight, as the step follows the width that this variance gives.
 */
export function sumVarianceLine(
  p: Latent,
  j: i32,
  response: Response,
  logY: f64,
  varianceDelta: f64,
  centre: f64,
  sd: f64,
  logWeight: f64,
  digits: f64,
  out: Doubles,
): void {
  const logs = Doubles.at(LOGS);
  const terms = Doubles.at(TERMS);
  const ownMean = Doubles.at(OWN_MEAN);
  const ownVariance = Doubles.at(OWN_VARIANCE);
  const phi = p.anchor[response.varianceLatent] + varianceDelta;
  const t = p.anchor[j] - response.level[p.row] + centre;
  // The response alone would put t at 0, with the precision e^(2·log y − φ). That peak gets a fine walk. If a valley
  // ends it short of the line's centre, a second walk starts there.
  const sharpness = 1 + max(exp(2 * logY - phi) - p.precision[j], 0) * sd * sd;
  const peak = sd > 0 ? (-t / sd) * (1 - 1 / sharpness) : 0;
  let lowest = peak;
  let highest = peak;
  logRatioJet(p, response.varianceLatent, varianceDelta, ownVariance);
  out.clear(5 * JET);
  for (let leg = 0; leg < (sd > 0 ? 4 : 1); leg++) {
    const isFine = leg < 2;
    if (!isFine && lowest <= 0 && highest >= 0) break;
    const narrowing = isFine ? sqrt(sharpness) : 1;
    const step = stepFor(digits, (MEAN_STEEPNESS * sd) / narrowing) / narrowing;
    const share = nodeWeight(sd, step);
    let previous: f64 = -Infinity;
    for (let node = leg & 1; ; node++) {
      const z = (isFine ? peak : 0) + <f64>(leg & 1 ? -node : node) * step;
      if (!isFine && (peak > 0 ? z >= lowest : z <= highest)) break;
      if (isFine) {
        lowest = min(lowest, z);
        highest = max(highest, z);
      }
      gammaVarianceJet(logY, t + sd * z, phi, logs);
      logRatioJet(p, j, centre + sd * z, ownMean);
      for (let n = 0; n <= 4; n++) {
        logs[n] += ownMean[n];
        logs[JET * n] += ownVariance[n];
      }
      const log = logWeight - 0.5 * z * z + logs[0];
      if (log > -2 * digits) {
        exponentiate(logs, share * exp(log), terms);
        for (let i = 0; i < 5 * JET; i += 2) out.setPair(i, f64x2.add(out.pair(i), terms.pair(i)));
      }
      if (sd === 0 || (!(log > -digits) && !(log > previous))) break;
      if (node === MOST_NODES) {
        out[0] = NaN;
        return;
      }
      previous = log;
    }
  }
  const factorials = Doubles.at(FACTORIALS);
  for (let b = 0; b <= 4; b++) for (let c = 0; b + c <= 4; c++) out[JET * b + c] *= factorials[b] * factorials[c];
}
