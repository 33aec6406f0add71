// log h and its derivatives at a block of draws. ../latent/factor.ts does the same for one point.
import { Form } from '../families/family';
import { Exponential, Logistic } from '../families/forms';
import { V } from '../lanes';
import { Derivatives } from '../latent/derivatives';
import { isNormal, Latent, Response } from '../latent/problem';
import { Doubles } from '../memory';
import { Exp } from '../special/exp';
import { withSite } from './louis';
import { DRAWS, Lanes, Sampler } from './sampler';
import { addVariancePair } from './variance-terms';

/** A draw this far out has no weight. Capping it keeps its derivatives finite, so that they count as 0. */
const MOST_EXPONENT: f64 = 600;

/** Adds the remainder of a response that is not normal. */
function addRemainder(p: Latent, s: Sampler, response: Response, deltas: Doubles, terms: Doubles, order: i32): void {
  const sign = V.of(response.sign);
  const scale = V.of(response.scale);
  const isLogistic = response.form === Form.Logistic;
  const trials = V.of(isLogistic ? response.trials[p.row] : 0);
  const weights = s.weights;
  for (let i = 0; i < DRAWS; i += 2) {
    const d = f64x2.pmin(V.mul(sign, deltas.pair(i)), V.of(MOST_EXPONENT));
    const full = Exp.lanes(d);
    const grown = V.sub(full, V.of(1));
    let value: v128, first: v128, second: v128, third: v128, fourth: v128;
    if (isLogistic) {
      const rise = V.mul(scale, grown);
      const inverse = Logistic.inverse(rise);
      const chance = Logistic.chance(scale, full, inverse);
      const other = Logistic.other(scale, inverse);
      value = V.mul(trials, Logistic.remainder(scale, d, rise, inverse));
      first = Logistic.first(trials, rise, other);
      second = Logistic.second(trials, chance, other);
      third = Logistic.third(second, chance, other);
      fourth = Logistic.fourth(second, chance, other);
    } else {
      value = Exponential.remainder(scale, d, grown);
      first = Exponential.first(scale, grown);
      second = third = fourth = Exponential.higher(scale, full);
    }
    weights.setPair(i, V.sub(weights.pair(i), value));
    if (order === 0) continue;
    terms.setPair(i, V.sub(terms.pair(i), V.mul(sign, first)));
    terms.setPair(DRAWS + i, V.sub(terms.pair(DRAWS + i), second));
    if (order === 2) continue;
    terms.setPair(2 * DRAWS + i, V.sub(terms.pair(2 * DRAWS + i), V.mul(sign, third)));
    terms.setPair(3 * DRAWS + i, V.sub(terms.pair(3 * DRAWS + i), fourth));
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
