// The ziggurat of Marsaglia and Tsang (2000): 256 layers of equal area cover exp(−x²/2), the lowest with the tail.
import { Doubles } from '../memory';
import { exp } from '../special/exp';
import { log } from '../special/log';
import { normalCdf } from '../special/normal';
import { exponential } from './exponential';
import { Generator, MOST_TRIES, uniform } from './generator';

const LAYERS = 256;
/** Where the tail must start for the top layer to end at height 1. */
const TAIL: f64 = 3.654152885361009;
const WIDTHS = memory.data((LAYERS + 1) * 8, 16);
const HEIGHTS = memory.data((LAYERS + 1) * 8, 16);

/** A point across a layer. The low 8 bits choose the layer, and the high ones the place. */
function across(bits: u64): f64 {
  return <f64>(((<i64>bits) >> 10) | 1) * (1.0 / 9007199254740992) * Doubles.at(WIDTHS)[(<i32>bits) & 255];
}

function isUnderNextLayer(x: f64, bits: u64): bool {
  return abs(x) < Doubles.at(WIDTHS + 8)[(<i32>bits) & 255];
}

function tail(g: Generator): f64 {
  let excess: f64 = 0;
  for (let i = 0; i < MOST_TRIES; i++) {
    excess = exponential(g) / TAIL;
    if (excess * excess < 2 * exponential(g)) break;
  }
  return TAIL + excess;
}

/** Settles the 1.5% of points that lie near the curve. */
function settle(g: Generator, bits: u64): f64 {
  const heights = Doubles.at(HEIGHTS);
  let x = across(bits);
  for (let i = 0; i < MOST_TRIES && !isUnderNextLayer(x, bits); i++) {
    const layer = (<i32>bits) & 255;
    if (layer === 0) return copysign(tail(g), x);
    if (heights[layer] + uniform(g) * (heights[layer + 1] - heights[layer]) < exp(-0.5 * x * x)) break;
    bits = g.next();
    x = across(bits);
  }
  return x;
}

export function normal(g: Generator): f64 {
  const bits = g.next();
  const x = inline.always(across(bits));
  return inline.always(isUnderNextLayer(x, bits)) ? x : settle(g, bits);
}

export function fillNormal(g: Generator, out: Doubles, count: i32): void {
  for (let i = 0; i < count; i++) out[i] = inline.always(normal(g));
}

function fillLayers(): void {
  const widths = Doubles.at(WIDTHS);
  const heights = Doubles.at(HEIGHTS);
  widths[1] = TAIL;
  heights[1] = exp(-0.5 * TAIL * TAIL);
  const area = TAIL * heights[1] + sqrt(2 * Math.PI) * normalCdf(-TAIL);
  widths[0] = area / heights[1];
  for (let i = 2; i < LAYERS; i++) {
    heights[i] = heights[i - 1] + area / widths[i - 1];
    widths[i] = sqrt(-2 * log(heights[i]));
  }
  heights[LAYERS] = 1;
}

fillLayers();
