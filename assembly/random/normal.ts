import { Doubles } from '../memory';
import { normalCdf } from '../special/normal';
import { exponential } from './exponential';
import { Generator, MOST_TRIES } from './generator';
import { Layers, LAYERS_BYTES } from './layers';

const TAIL: f64 = 3.654152885361009;
const TABLE = memory.data(LAYERS_BYTES, 16);

/** Rejection from an exponential. */
function tail(g: Generator): f64 {
  let excess: f64 = 0;
  for (let i = 0; i < MOST_TRIES; i++) {
    excess = exponential(g) / TAIL;
    if (excess * excess < 2 * exponential(g)) break;
  }
  return TAIL + excess;
}

/** Settles a point that lies near the curve. */
function settle(g: Generator, bits: u64): f64 {
  const layers = Layers.at(TABLE);
  let x = layers.across(bits);
  for (let i = 0; i < MOST_TRIES && !layers.isUnderNext(x, bits); i++) {
    if (Layers.isLowest(bits)) return copysign(tail(g), x);
    if (layers.isUnderCurve(g, bits, 0.5 * x * x)) break;
    bits = g.next();
    x = layers.across(bits);
  }
  return x;
}

export function normal(g: Generator): f64 {
  const bits = g.next();
  const x = Layers.at(TABLE).across(bits);
  return Layers.at(TABLE).isUnderNext(x, bits) ? x : settle(g, bits);
}

export function fillNormal(g: Generator, out: Doubles, count: i32): void {
  for (let i = 0; i < count; i++) out[i] = inline.always(normal(g));
}

Layers.at(TABLE).fill(true, TAIL, sqrt(2 * Math.PI) * normalCdf(-TAIL));
