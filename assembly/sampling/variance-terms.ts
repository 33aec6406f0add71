// The terms of a gamma response whose variance is a latent. ../latent/gamma-variance.ts has the formulas.
import { V } from '../lanes';
import { Derivatives } from '../latent/derivatives';
import { gammaVarianceJet, JET } from '../latent/gamma-variance';
import { Latent, Response } from '../latent/problem';
import { Doubles } from '../memory';
import { Digamma } from '../special/digamma';
import { Exp } from '../special/exp';
import { LogGamma } from '../special/lgamma';
import { log } from '../special/log';
import { Trigamma } from '../special/trigamma';
import { withSite } from './louis';
import { DRAWS, Lanes, Sampler } from './sampler';

const PAIR_JET = memory.data(5 * JET * 8, 16);
/** Caps on log shape and on −t. A draw past them has no weight, and the caps keep its derivatives finite. */
const MOST_EXPONENT: f64 = 150;
/** From this log shape on, the vector formulas cancel too much. */
const MOST_LOG_SHAPE: f64 = 12;

/** Up to the fourth derivatives, or for any shape: one draw at a time. */
function addDraw(s: Sampler, a: i32, v: i32, mixed: i32, i: i32, logY: f64, t: f64, phi: f64, base: f64): void {
  const jet = Doubles.at(PAIR_JET);
  gammaVarianceJet(logY, t + s.deltas[a * DRAWS + i], phi + s.deltas[v * DRAWS + i], jet);
  const isFar = !(jet[0] - base > -1e30 && isFinite(jet[4]));
  if (isFar) jet.clear(5 * JET);
  s.weights[i] += isFar ? -Infinity : jet[0] - base;
  for (let b = 1, term = mixed; b <= 4; b++) {
    s.terms[(4 * a + b - 1) * DRAWS + i] += jet[b];
    s.terms[(4 * v + b - 1) * DRAWS + i] += jet[JET * b];
    for (let c = 1; b + c <= 4; c++) s.terms[term++ * DRAWS + i] = jet[JET * b + c];
  }
}

/** Adds the response, whose mean is site a, up to derivatives of `order`. Returns its log-likelihood at the anchors. */
export function addVariancePair(p: Latent, d: Derivatives, s: Sampler, response: Response, a: i32, order: i32): f64 {
  let v = 0;
  while (d.sites[v] !== response.varianceLatent) v++;
  const logY = log(response.y[p.row]);
  const t = p.anchor[d.sites[a]] - response.level[p.row];
  const phi = p.anchor[response.varianceLatent];
  gammaVarianceJet(logY, t, phi, Doubles.at(PAIR_JET));
  const base = load<f64>(PAIR_JET);
  const mixed = s.termCount;
  for (let b = 1; b < 4; b++) {
    for (let c = 0, key = s.keys[4 * v + b - 1]; b + c < 4; c++) s.keys[s.termCount++] = key = withSite(key, a);
  }
  const ofMean = s.terms.from(4 * a * DRAWS);
  const ofVariance = s.terms.from(4 * v * DRAWS);
  for (let i = 0; i < DRAWS; i += 2) {
    const ts = f64x2.pmax(V.add(V.of(t), s.deltas.pair(a * DRAWS + i)), V.of(-MOST_EXPONENT));
    const rough = V.sub(V.add(ts, ts), V.add(V.of(phi - 2 * logY), s.deltas.pair(v * DRAWS + i)));
    if (order > 2 || v128.any_true(f64x2.gt(rough, V.of(MOST_LOG_SHAPE)))) {
      for (let one = i; one < i + 2; one++) addDraw(s, a, v, mixed, one, logY, t, phi, base);
      continue;
    }
    const logShape = f64x2.pmax(rough, V.of(-MOST_EXPONENT));
    const k = Exp.lanes(logShape);
    // k·B and its derivatives through B.
    const b2 = V.mul(k, Exp.lanes(f64x2.neg(ts)));
    const b1 = V.sub(b2, k);
    const b0 = f64x2.neg(V.mulAdd(k, ts, b1));
    const grown = V.mulAdd(k, logShape, b0);
    Lanes.addTo(s.weights, i, V.sub(V.sub(grown, V.add(k, V.of(base))), LogGamma.lanes(k)));
    if (order === 0) continue;
    // The derivatives in log shape, which θ raises twice as fast as φ lowers it.
    const first = V.sub(grown, V.mul(k, Digamma.lanes(k)));
    const second = V.add(first, V.mul(k, V.sub(V.of(1), V.mul(k, Trigamma.lanes(k)))));
    const across = V.add(V.add(second, second), b1);
    Lanes.addTo(ofMean, i, V.add(V.add(first, first), b1));
    Lanes.addTo(ofMean, DRAWS + i, V.sub(V.mul(V.of(2), V.add(across, b1)), b2));
    Lanes.addTo(ofVariance, i, f64x2.neg(first));
    Lanes.addTo(ofVariance, DRAWS + i, second);
    s.terms.setPair(mixed * DRAWS + i, f64x2.neg(across));
  }
  return base;
}
