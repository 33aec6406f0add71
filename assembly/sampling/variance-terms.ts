// The terms of a gamma response whose variance is a latent. ../latent/gamma-variance.ts has the formulas.
import { V } from '../lanes';
import { Derivatives } from '../latent/derivatives';
import { gammaVarianceJet, JET, shapeTerm } from '../latent/gamma-variance';
import { Latent, Response } from '../latent/problem';
import { Doubles } from '../memory';
import { Exp, exp } from '../special/exp';
import { log } from '../special/log';
import { withSite } from './louis';
import { DRAWS, Lanes, Sampler } from './sampler';

const PAIR_JET = memory.data(5 * JET * 8, 16);
/** Caps on log shape and on −t. A draw past them has no weight, and the caps keep its derivatives finite. */
const MOST_EXPONENT: f64 = 150;
/** A and its four derivatives are tabulated between these log shapes. Beyond them A is linear to within 1e-7. */
const LEAST_NODE: f64 = -20;
const MOST_NODE: f64 = 14;
const NODES_PER_UNIT: f64 = 32;
const NODES: i32 = <i32>((MOST_NODE - LEAST_NODE) * NODES_PER_UNIT) + 1;
const SHAPE_TABLE = memory.data(NODES * 5 * 8, 16);
/** For each draw of a block: A and its derivatives in log shape, then k·B and its derivatives in θ. */
const PARTS = memory.data(10 * DRAWS * 8, 16);

function fillShapeTable(table: Doubles): void {
  for (let node = 0; node < NODES; node++) {
    const logShape = LEAST_NODE + <f64>node / NODES_PER_UNIT;
    shapeTerm(logShape, exp(logShape), table.from(5 * node));
  }
}

/** A's part of `PARTS`, by the Taylor series at the nearest node. The log shapes come in the place of A. */
function fillShapeParts(parts: Doubles): void {
  const table = Doubles.at(SHAPE_TABLE);
  if (table[0] === 0) fillShapeTable(table);
  for (let i = 0; i < DRAWS; i += 2) {
    const logShape = parts.pair(i);
    const inside = f64x2.pmin(V.of(MOST_NODE), f64x2.pmax(V.of(LEAST_NODE), logShape));
    const place = V.mul(V.sub(inside, V.of(LEAST_NODE)), V.of(NODES_PER_UNIT));
    const node = f64x2.nearest(place);
    const one = table.from(5 * <i32>V.first(node));
    const other = table.from(5 * <i32>V.second(node));
    const step = V.mul(V.sub(place, node), V.of(1 / NODES_PER_UNIT));
    const half = V.mul(step, V.of(0.5));
    const third = V.mul(step, V.of(1.0 / 3));
    const a1 = V.pair(one[1], other[1]);
    const a2 = V.pair(one[2], other[2]);
    const a3 = V.pair(one[3], other[3]);
    const a4 = V.pair(one[4], other[4]);
    const value = V.mulAdd(step, V.mulAdd(half, V.mulAdd(third, a3, a2), a1), V.pair(one[0], other[0]));
    parts.setPair(i, V.mulAdd(V.sub(logShape, inside), a1, value));
    parts.setPair(DRAWS + i, V.mulAdd(step, V.mulAdd(half, V.mulAdd(third, a4, a3), a2), a1));
    parts.setPair(2 * DRAWS + i, V.mulAdd(step, V.mulAdd(half, a4, a3), a2));
    parts.setPair(3 * DRAWS + i, V.mulAdd(step, a4, a3));
    parts.setPair(4 * DRAWS + i, a4);
  }
}

/** Adds the derivative of order b in φ and c in θ. The log shape rises twice as fast in θ as it falls in φ. */
function addDerivative(target: Doubles, b: i32, c: i32): void {
  const ofShape = Doubles.at(PARTS).from((b + c) * DRAWS);
  const ofRest = Doubles.at(PARTS).from((5 + c) * DRAWS);
  const sign = V.of(b & 1 ? -1 : 1);
  const power = V.of(<f64>(1 << c));
  for (let i = 0; i < DRAWS; i += 2)
    Lanes.addTo(target, i, V.mul(sign, V.mulAdd(power, ofShape.pair(i), ofRest.pair(i))));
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
  const parts = Doubles.at(PARTS);
  for (let i = 0; i < DRAWS; i += 2) {
    const ts = f64x2.pmax(V.add(V.of(t), s.deltas.pair(a * DRAWS + i)), V.of(-MOST_EXPONENT));
    const logShape = V.sub(V.add(ts, ts), V.add(V.of(phi - 2 * logY), s.deltas.pair(v * DRAWS + i)));
    const k = Exp.lanes(f64x2.pmin(logShape, V.of(MOST_EXPONENT)));
    // k·B, k·B′ and k·B″, and from them the derivatives in θ, each of which also doubles k.
    const b1 = V.mul(k, Exp.minusOneLanes(f64x2.neg(ts)));
    const b0 = f64x2.neg(V.mulAdd(k, ts, b1));
    const b2 = f64x2.neg(V.add(k, b1));
    const first = V.add(V.add(b0, b0), b1);
    const second = V.mulAdd(V.of(4), V.add(b0, b1), b2);
    parts.setPair(i, logShape);
    parts.setPair(5 * DRAWS + i, b0);
    parts.setPair(6 * DRAWS + i, first);
    parts.setPair(7 * DRAWS + i, second);
    Lanes.addTo(s.weights, i, V.of(-base));
    if (order <= 2) continue;
    parts.setPair(8 * DRAWS + i, V.mulAdd(V.of(8), b0, V.mulAdd(V.of(12), b1, V.mul(V.of(5), b2))));
    parts.setPair(9 * DRAWS + i, V.mulAdd(V.of(16), V.add(b0, V.add(b1, b1)), V.mul(V.of(17), b2)));
  }
  fillShapeParts(parts);
  addDerivative(s.weights, 0, 0);
  for (let b = 1, term = mixed; b <= order; term += 4 - b++) {
    addDerivative(s.terms.from((4 * a + b - 1) * DRAWS), 0, b);
    addDerivative(s.terms.from((4 * v + b - 1) * DRAWS), b, 0);
    for (let c = 1; b + c <= order; c++) {
      const target = s.terms.from((term + c - 1) * DRAWS);
      target.clear(DRAWS);
      addDerivative(target, b, c);
    }
  }
  return base;
}
