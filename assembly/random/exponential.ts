import { exp } from '../special/exp';
import { log } from '../special/log';
import { Generator, MOST_TRIES, uniform } from './generator';
import { Layers, LAYERS_BYTES } from './layers';

const TAIL: f64 = 7.69711747013105;
const TABLE = memory.data(LAYERS_BYTES, 16);

/** Settles a point that lies near the curve. */
function settle(g: Generator, bits: u64): f64 {
  const layers = Layers.at(TABLE);
  let x = abs(layers.across(bits));
  for (let i = 0; i < MOST_TRIES && !layers.isUnderNext(x, bits); i++) {
    if (Layers.isLowest(bits)) return TAIL - log(uniform(g));
    if (layers.isUnderCurve(g, bits, x)) break;
    bits = g.next();
    x = abs(layers.across(bits));
  }
  return x;
}

/** With rate 1; never 0. */
export function exponential(g: Generator): f64 {
  const bits = g.next();
  const x = Layers.at(TABLE).across(bits);
  return Layers.at(TABLE).isUnderNext(x, bits) ? abs(x) : settle(g, bits);
}

Layers.at(TABLE).fill(false, TAIL, exp(-TAIL));
