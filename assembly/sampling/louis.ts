// The third and fourth derivatives of log H, which Louis's information needs beyond the posterior's covariance.
//
// A key names a derivative: up to four sites, each plus 1 in a byte, the greatest in the lowest byte.
import { V } from '../lanes';
import { Derivatives } from '../latent/derivatives';
import { Doubles } from '../memory';
import { DRAWS, Sampler } from './sampler';

export function withSite(key: i32, site: i32): i32 {
  let shift = 0;
  while (((key >>> shift) & 255) > site) shift += 8;
  const low = key & ((1 << shift) - 1);
  return low | ((site + 1) << shift) | ((key - low) << 8);
}

function joinKeys(key: i32, other: i32): i32 {
  for (; other !== 0; other >>>= 8) key = withSite(key, (other & 255) - 1);
  return key;
}

export function orderOf(key: i32): i32 {
  return (39 - clz(key)) >> 3;
}

/** A key's rank in the combinatorial number system. Each part of a key comes before it. */
function placeOf(key: i32): i32 {
  const a = key & 255;
  const b = (key >>> 8) & 255;
  const c = (key >>> 16) & 255;
  return (a * (a + 1) * (a + 2) * (a + 3)) / 24 + (b * (b + 1) * (b + 2)) / 6 + ((c * (c + 1)) >> 1) + (key >>> 24);
}

export function tableSize(sites: i32): i32 {
  return placeOf(sites + 1);
}

/** The product of the factorials of how often each site occurs. */
function factorialOf(key: i32): f64 {
  let product = 1;
  for (let run = 1; key > 255; key >>>= 8) {
    run = (key & 255) === ((key >>> 8) & 255) ? run + 1 : 1;
    product *= run;
  }
  return <f64>product;
}

/** Σ a·b over draws `from` … `to`, which are multiples of 4. */
export function sumProducts(a: Doubles, b: Doubles, from: i32, to: i32): f64 {
  let even = V.of(0);
  let odd = even;
  for (let i = from; i < to; i += 4) {
    even = V.mulAdd(a.pair(i), b.pair(i), even);
    odd = V.mulAdd(a.pair(i + 2), b.pair(i + 2), odd);
  }
  return V.sum(V.add(even, odd));
}

export function multiplyDraws(out: Doubles, a: Doubles, b: Doubles): void {
  for (let i = 0; i < DRAWS; i += 2) out.setPair(i, V.mul(a.pair(i), b.pair(i)));
}

/**
 * Adds the block to the Taylor series of H. As h = exp(log h), a coefficient is a sum of products of terms. `product`
 * holds the weights times the terms so far, whose last was `first`, taken `repeats` times.
 */
export function addTaylorTerms(s: Sampler, product: Doubles, key: i32, first: i32, repeats: i32, divisor: f64): void {
  const room = 4 - orderOf(key);
  for (let t = first; t < s.termCount; t++) {
    const order = orderOf(s.keys[t]);
    if (order > room) continue;
    const term = s.terms.from(t * DRAWS);
    const joined = joinKeys(key, s.keys[t]);
    const times = t === first ? repeats + 1 : 1;
    const scale = divisor * factorialOf(s.keys[t]) * <f64>times;
    s.table[placeOf(joined)] += sumProducts(product, term, 0, DRAWS) / scale;
    if (order === room) continue;
    const longer = s.products.from((room - order - 1) * DRAWS);
    multiplyDraws(longer, product, term);
    addTaylorTerms(s, longer, joined, t, times, scale);
  }
}

/** Turns one Taylor coefficient into a derivative of H over H, and that into one of log H, as for cumulants. */
function takeLog(s: Sampler, key: i32): void {
  const others = orderOf(key) - 1;
  let value = (s.table[placeOf(key)] *= factorialOf(key) / s.table[0]);
  for (let subset = 0; subset < (1 << others) - 1; subset++) {
    let inside = 0;
    let outside = 0;
    for (let n = others; n > 0; n--) {
      const site = (key >>> (8 * n)) & 255;
      if ((subset >> (n - 1)) & 1) inside = (inside << 8) | site;
      else outside = (outside << 8) | site;
    }
    value -= s.cumulants[placeOf((inside << 8) | (key & 255))] * s.table[placeOf(outside)];
  }
  s.cumulants[placeOf(key)] = value;
}

function featureKey(d: Derivatives, f: i32): i32 {
  return f < d.siteCount ? f + 1 : withSite(d.pairs[2 * f] + 1, d.pairs[2 * f + 1]);
}

/** Fills the features and M of ../latent/derivatives.ts from the series, whose entry 0 is the sum of the weights. */
export function fillLouisMiddle(d: Derivatives, s: Sampler): void {
  const sites = d.siteCount;
  let count = sites;
  for (let a = 1; a <= sites; a++) {
    for (let b = 0; b <= a; b++) {
      for (let c = 0; c <= b; c++) for (let e = 0; e <= c; e++) takeLog(s, a | (b << 8) | (c << 16) | (e << 24));
      if (b === 0) continue;
      d.pairs[2 * count] = a - 1;
      d.pairs[2 * count++ + 1] = b - 1;
    }
  }
  d.featureCount = count;
  const length = (count + 1) & ~1;
  for (let f = 0; f < count; f++) {
    d.middle[f * length + length - 1] = 0;
    for (let g = 0; g <= f; g++) {
      const value = f < sites ? 0 : s.cumulants[placeOf(joinKeys(featureKey(d, f), featureKey(d, g)))];
      d.middle[f * length + g] = d.middle[g * length + f] = value;
    }
  }
}
