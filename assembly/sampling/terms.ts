// log h and its derivatives at a block of draws. ../latent/factor.ts has the formulas, for one point.
import { V } from '../lanes';
import { Derivatives } from '../latent/derivatives';
import { isNormal, Latent, Response } from '../latent/problem';
import { Doubles } from '../memory';
import { Family } from '../regression/family';
import { Exp } from '../special/exp';
import { Log } from '../special/log';
import { withSite } from './louis';
import { DRAWS, Lanes, Sampler } from './sampler';
import { addVariancePair } from './variance-terms';

/** A draw this far out has no weight. Capping it keeps its derivatives finite, so that they count as 0. */
const MOST_EXPONENT: f64 = 600;

/** Adds the remainder of a Poisson, gamma or binomial response beyond its tangent. */
function addRemainder(p: Latent, s: Sampler, response: Response, deltas: Doubles, terms: Doubles, order: i32): void {
  const sign = V.of(response.sign);
  const scale = V.of(response.scale);
  const one = V.of(1);
  const isBinomial = response.family === Family.Binomial;
  const size = V.of(isBinomial ? -response.trials[p.row] : -1);
  const signed = V.mul(size, sign);
  const weights = s.weights;
  for (let i = 0; i < DRAWS; i += 2) {
    const step = f64x2.pmin(V.mul(sign, deltas.pair(i)), V.of(MOST_EXPONENT));
    let second = V.mul(scale, Exp.lanes(step));
    let first = V.sub(second, scale);
    let value = first;
    let third = second;
    let fourth = second;
    if (isBinomial) {
      const total = V.add(one, first);
      const inverse = V.div(one, total);
      const chance = V.mul(second, inverse);
      const other = V.mul(V.sub(one, scale), inverse);
      value = Log.lanes(total);
      first = V.mul(first, other);
      second = V.mul(chance, other);
      third = V.mul(second, V.sub(other, chance));
      fourth = V.mul(second, V.mulAdd(second, V.of(-6), one));
    }
    Lanes.addTo(weights, i, V.mul(size, V.sub(value, V.mul(scale, step))));
    if (order === 0) continue;
    Lanes.addTo(terms, i, V.mul(signed, first));
    Lanes.addTo(terms, DRAWS + i, V.mul(size, second));
    if (order === 2) continue;
    Lanes.addTo(terms, 2 * DRAWS + i, V.mul(signed, third));
    Lanes.addTo(terms, 3 * DRAWS + i, V.mul(size, fourth));
  }
}

/** Starts site a's terms with all that is quadratic, and adds its responses. */
function fillSite(p: Latent, s: Sampler, a: i32, j: i32, order: i32): void {
  const deltas = s.deltas.from(a * DRAWS);
  const terms = s.terms.from(4 * a * DRAWS);
  let curvature = p.precision[j];
  for (let k = p.firstResponse[j]; k < p.firstResponse[j + 1]; k++) {
    if (p.isInFactor(p.response(k)) && isNormal(p.response(k))) curvature -= p.response(k).scale;
  }
  const tilt = V.of(p.factorSlope[j] - p.slope[j]);
  const bend = V.of(curvature);
  const halfBend = V.of(0.5 * curvature);
  const weights = s.weights;
  for (let i = 0; i < DRAWS; i += 2) {
    const delta = deltas.pair(i);
    Lanes.addTo(weights, i, V.mul(delta, V.mulAdd(halfBend, delta, tilt)));
    terms.setPair(i, V.mulAdd(bend, delta, tilt));
    terms.setPair(DRAWS + i, bend);
  }
  if (order > 2) terms.from(2 * DRAWS).clear(2 * DRAWS);
  for (let n = 0, key = 0; n < 4; n++) s.keys[4 * a + n] = key = withSite(key, a);
  for (let k = p.firstResponse[j]; k < p.firstResponse[j + 1]; k++) {
    const response = p.response(k);
    if (p.isInFactor(response) && !isNormal(response)) addRemainder(p, s, response, deltas, terms, order);
  }
}

/**
 * Adds log h to the block's log weights, and fills its derivatives up to `order`: 0, 2 or 4. Returns the
 * log-likelihood of the sites' responses at the anchors, where h is 1.
 */
export function fillTerms(p: Latent, d: Derivatives, s: Sampler, order: i32): f64 {
  let base: f64 = 0;
  s.termCount = 4 * d.siteCount;
  for (let a = 0; a < d.siteCount; a++) fillSite(p, s, a, d.sites[a], order);
  for (let a = 0; a < d.siteCount; a++) {
    const j = d.sites[a];
    base += p.factorValue[j];
    for (let k = p.firstResponse[j]; k < p.firstResponse[j + 1]; k++) {
      const response = p.response(k);
      if (response.varianceLatent >= 0 && !isNaN(response.y[p.row]))
        base += addVariancePair(p, d, s, response, a, order);
    }
  }
  return base;
}
