// The integral along one latent of a Gaussian times h, its factor over its site, and times h's first four derivatives.
//
// It is the trapezoid rule, walking out from the centre until the terms vanish. For an integrand that is analytic in
// a strip its error falls exponentially with the step, also for the one-sided posterior of a zero count, where a
// Gauss-Hermite rule needs several times the nodes. Even steps also give e^θ by a recurrence.
import { Form } from '../families/family';
import { Exponential, Logistic } from '../families/forms';
import { V } from '../lanes';
import { Doubles } from '../memory';
import { exp, Exp, expm1 } from '../special/exp';
import { log } from '../special/log';
import { logRatioJet } from './factor';
import { isNormal, Latent, Response } from './problem';

/** Nodes on one side of a line. A latent standard deviation of 50 needs about a quarter of them. */
export const MOST_NODES: i32 = 4000;

/**
 * The step, in standard deviations, for an error near e^−digits. A Gaussian needs π·√(2/digits). A factor such as
 * exp(−e^θ) is analytic only within π/2 of the real axis, and needs π²/digits in θ. `reach` is how far θ moves for
 * each standard deviation, times the factor's `steepness`.
 */
export function stepFor(digits: f64, reach: f64): f64 {
  // The error in the fourth derivative, beside that derivative's size, grows like a power of the width.
  const margin = reach > 0.7 ? 6 * log(reach / 0.7) : 0;
  const strip = (reach * (digits + margin)) / Math.PI;
  return Math.PI / sqrt(0.5 * digits + strip * strip);
}

/** π/2 over the half-width of the strip in which latent j's factor is analytic and modest. */
export function steepness(p: Latent, j: i32): f64 {
  const response = p.response(p.firstResponse[j]);
  const isAlone = p.firstResponse[j + 1] - p.firstResponse[j] === 1;
  return isAlone && response.form === Form.Logistic && response.trials[p.row] <= 2 ? 0.65 : 1;
}

/** Turns a log's derivatives into the function's own over its value, in place. Returns the log. */
export function exponentiateJet(jet: Doubles): f64 {
  const value = jet[0];
  const second = jet[2] + jet[1] * jet[1];
  const third = jet[3] + jet[1] * (2 * jet[2] + second);
  jet[4] += jet[1] * (3 * jet[3] + third) + 3 * jet[2] * second;
  jet[3] = third;
  jet[2] = second;
  jet[0] = 1;
  return value;
}

/** What the lines along one latent have in common. */
@unmanaged
export class Line {
  /** For each direction: e^d − 1 at the first two nodes, counted from the centre, and over a move of two nodes. */
  upward: v128;
  downward: v128;
  strides: v128;
  latent: i32;
  /** The only response in the factor, if it has a vector loop. Otherwise null. */
  response: Response | null;
  sd: f64;
  step: f64;
}

/** The factor must be anchored. */
export function prepareLine(line: Line, p: Latent, j: i32, sd: f64, step: f64): void {
  line.latent = j;
  line.sd = sd;
  line.step = step;
  line.response = null;
  if (p.firstResponse[j + 1] - p.firstResponse[j] !== 1 || sd === 0) return;
  const response = p.response(p.firstResponse[j]);
  if (!p.isInFactor(response) || isNormal(response)) return;
  line.response = response;
  const one = expm1(sd * step);
  const two = one * (2 + one);
  line.upward = V.pair(0, one);
  line.downward = V.div(V.pair(-one, -two), V.pair(1 + one, 1 + two));
  line.strides = V.pair(two, V.second(line.downward));
}

class Walk {
  /** The response's own direction d is walked up, then down. Returns false if the terms do not vanish. */
  @inline static pairs(
    line: Line,
    p: Latent,
    isLogistic: bool,
    centre: f64,
    logWeight: f64,
    cutoff: f64,
    out: Doubles,
  ): bool {
    const response = changetype<Response>(line.response);
    const sign = response.sign;
    const j = line.latent;
    const tilt = V.of(sign * (p.factorSlope[j] - p.slope[j]));
    const precision = V.of(p.precision[j]);
    const scale = V.of(response.scale);
    const trials = V.of(isLogistic ? response.trials[p.row] : 0);
    const start = V.of(sign * centre);
    const grownAtStart = centre === 0 ? V.of(0) : Exp.minusOneLanes(start);
    const sd = V.of(line.sd);
    const base = V.of(logWeight);
    const one = V.of(1);
    const half = V.of(0.5);
    let sum0 = V.of(0);
    let sum1 = sum0;
    let sum2 = sum0;
    let sum3 = sum0;
    let sum4 = sum0;
    for (let side = 0; side < 2; side++) {
      const move = V.of(side ? -2 * line.step : 2 * line.step);
      const growth = V.of(side ? V.second(line.strides) : V.first(line.strides));
      let z = side ? V.pair(-line.step, -2 * line.step) : V.pair(0, line.step);
      let grown = V.mulAdd(side ? line.downward : line.upward, V.add(one, grownAtStart), grownAtStart);
      for (let left = MOST_NODES / 2; ; left--) {
        const d = V.mulAdd(sd, z, start);
        const full = V.add(one, grown);
        const pull = V.mul(precision, d);
        let logTerm = V.mulAdd(d, V.mulAdd(half, pull, tilt), V.sub(base, V.mul(half, V.mul(z, z))));
        let drop = Exponential.first(scale, grown);
        let variance = Exponential.higher(scale, full);
        let third = variance;
        let fourth = variance;
        if (isLogistic) {
          const rise = drop;
          const inverse = Logistic.inverse(rise);
          logTerm = V.sub(logTerm, V.mul(trials, Logistic.remainder(scale, d, rise, inverse)));
          const chance = Logistic.chance(scale, full, inverse);
          const other = Logistic.other(scale, inverse);
          drop = Logistic.first(trials, rise, other);
          variance = Logistic.second(trials, chance, other);
          third = Logistic.third(variance, chance, other);
          fourth = Logistic.fourth(variance, chance, other);
        } else {
          logTerm = V.sub(logTerm, Exponential.remainder(scale, d, grown));
        }
        const weight = Exp.lanes(logTerm);
        const e1 = V.sub(V.add(tilt, pull), drop);
        const e2 = V.sub(precision, variance);
        const h2 = V.mulAdd(e1, e1, e2);
        const h3 = V.sub(V.mul(e1, V.add(V.add(e2, e2), h2)), third);
        const h4 = V.mulAdd(V.of(3), V.sub(V.mul(e2, h2), V.mul(e1, third)), V.sub(V.mul(e1, h3), fourth));
        sum0 = V.add(sum0, weight);
        sum1 = V.mulAdd(weight, e1, sum1);
        sum2 = V.mulAdd(weight, h2, sum2);
        sum3 = V.mulAdd(weight, h3, sum3);
        sum4 = V.mulAdd(weight, h4, sum4);
        const outer = V.second(logTerm);
        if (!(outer > cutoff) && !(outer > V.first(logTerm))) break;
        if (left === 0) return false;
        z = V.add(z, move);
        grown = V.mulAdd(growth, full, grown);
      }
    }
    const signs = V.pair(1, sign);
    out.setPair(0, V.mul(signs, V.sums(sum0, sum1)));
    out.setPair(2, V.mul(signs, V.sums(sum2, sum3)));
    out[4] = V.sum(sum4);
    return true;
  }
}

const NODE_JET = memory.data(5 * 8, 16);

/** Any factor, one node at a time. */
function walkSingly(line: Line, p: Latent, centre: f64, logWeight: f64, cutoff: f64, out: Doubles): bool {
  const jet = Doubles.at(NODE_JET);
  out.clear(5);
  for (let side = 0; side < 2; side++) {
    let previous: f64 = -Infinity;
    for (let node = side; ; node++) {
      const z = <f64>(side ? -node : node) * line.step;
      logRatioJet(p, line.latent, centre + line.sd * z, jet);
      const logTerm = logWeight - 0.5 * z * z + exponentiateJet(jet);
      const weight = exp(logTerm);
      for (let order = 0; order < 5; order++) out[order] += weight * jet[order];
      if (line.sd === 0) return true;
      if (!(logTerm > cutoff) && !(logTerm > previous)) break;
      if (node === MOST_NODES) return false;
      previous = logTerm;
    }
  }
  return true;
}

/**
 * out[n] = Σ exp(logWeight − z²/2)·h⁽ⁿ⁾(centre + sd·z) over the multiples z of the step, or at z = 0 alone if sd is 0.
 * The walk ends where the log of a term is falling and below `cutoff`. out[0] is NaN if it never is.
 */
export function sumLine(line: Line, p: Latent, centre: f64, logWeight: f64, cutoff: f64, out: Doubles): void {
  const response = line.response;
  let ended: bool;
  if (!response) ended = walkSingly(line, p, centre, logWeight, cutoff, out);
  else if (response.form === Form.Logistic) ended = Walk.pairs(line, p, true, centre, logWeight, cutoff, out);
  else ended = Walk.pairs(line, p, false, centre, logWeight, cutoff, out);
  if (!ended) out[0] = NaN;
}

/** What turns a sum over nodes into a mean over a standard normal z. */
export function nodeWeight(sd: f64, step: f64): f64 {
  return sd === 0 ? 1 : step * 0.3989422804014327;
}
