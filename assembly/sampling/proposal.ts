// Where the current row's draws come from.
import { V } from '../lanes';
import { Derivatives } from '../latent/derivatives';
import { propagate } from '../latent/ep';
import { anchorFactor } from '../latent/factor';
import { findMode } from '../latent/mode';
import { Evidence, Latent } from '../latent/problem';
import { siteCovariance, solveWorking } from '../latent/working';
import { cholesky } from '../linalg/cholesky';
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { uniform } from '../random/generator';
import { fillNormal } from '../random/normal';
import { logRising } from '../special/lgamma';
import { Log, log } from '../special/log';
import { sinPi } from '../special/reflection';
import { DRAWS, Sampler } from './sampler';

/** Student's degrees of freedom. A chi-square with 2k of them is −2 log of a product of k uniforms. */
const USUAL_DF: f64 = 8;
/** A latent variance makes the posterior a funnel, whose wide end needs heavier tails. */
const FUNNEL_DF: f64 = 2;
const HALF: i32 = DRAWS / 2;
/** A lattice's error comes from the tails, so its t has this many times the squared scale. */
const LATTICE_SPREAD: f64 = 6;
const GOLDEN_RATIO: f64 = 0.6180339887498949;
/** Of π times that, the turn from one point of a lattice to the next. */
const TURN_COSINE: f64 = -0.3623748900804801;
const TURN_SINE: f64 = 0.9320324238132276;
const SINGULAR: f64 = 1e-12;

/** Lists the sites and anchors them at the working posterior's mean. Returns what `solveWorking` does, or NaN. */
export function placeSites(p: Latent, d: Derivatives, s: Sampler): f64 {
  // Any sites give the same integral, so loose ones do, and the mode does where propagation fails.
  if (!(s.propagates && isFinite(propagate(p, d, 10, 0.01))) && isNaN(findMode(p, 0.01))) return NaN;
  const value = solveWorking(p);
  d.siteCount = 0;
  for (let j = 0; j < p.r; j++) {
    if (p.evidence[j] !== Evidence.Site) continue;
    d.sites[d.siteCount++] = j;
    p.anchor[j] = p.mean[j];
    p.slope[j] = p.score[j];
    anchorFactor(p, j);
  }
  return value;
}

/** The working posterior as the proposal. */
export function proposePosterior(p: Latent, d: Derivatives, s: Sampler): void {
  const count = d.siteCount;
  s.df = USUAL_DF;
  for (let a = 0; a < count; a++) {
    if (p.firstResponse[d.sites[a]] === p.firstResponse[d.sites[a] + 1]) s.df = FUNNEL_DF;
    for (let b = 0; b <= a; b++) s.factor[a * count + b] = siteCovariance(p, d.sites[a], d.sites[b]);
  }
  cholesky(s.factor, count, SINGULAR);
}

/** The prior, given the latents that are observed, as the proposal. */
export function proposePrior(p: Latent, d: Derivatives, s: Sampler): void {
  const count = d.siteCount;
  for (let a = 0; a < count; a++) p.evidence[d.sites[a]] = Evidence.Absent;
  solveWorking(p);
  for (let a = 0; a < count; a++) {
    const j = d.sites[a];
    const sigma = p.sigma.from(j * p.stride);
    p.evidence[j] = Evidence.Site;
    s.centre[a] = p.mean[j] - p.anchor[j];
    for (let k = 0; k < p.r; k++) p.work[k] = Vector.dot(p.inverse.from(k * p.stride), sigma, p.r);
    for (let b = 0; b <= a; b++) {
      s.factor[a * count + b] = sigma[d.sites[b]] - Vector.dot(p.sigma.from(d.sites[b] * p.stride), p.work, p.r);
    }
  }
  cholesky(s.factor, count, SINGULAR);
  solveWorking(p);
}

/** Site a's part of L·z, for draws i and i + 1. */
function correlate(s: Sampler, count: i32, a: i32, i: i32, stride: i32): v128 {
  const row = s.factor.from(a * count);
  let sum = V.of(0);
  for (let b = 0; b <= a; b++) sum = V.mulAdd(row.splat(b), s.normals.pair(b * stride + i), sum);
  return sum;
}

/** What `drawStudent` leaves out of each log weight: the two densities' constants. */
export function studentConstant(df: f64, count: i32): f64 {
  return 0.5 * <f64>count * log(0.5 * df) - logRising(0.5 * df, 0.5 * <f64>count);
}

class Midpoint {
  @inline static of(bits: u64): f64 {
    return <f64>((<i32>bits) & 0x1fffff) + 0.5;
  }
}

/**
 * Unit vectors and squared radii of a bivariate t with 2 degrees of freedom. Each batch of `size` points is a lattice
 * with its own random shift. So the batches stay independent and unbiased, but each covers the funnel's ends evenly.
 */
function fillLattice(s: Sampler, stretches: Doubles, first: i32, size: i32): void {
  let x: f64 = 0;
  let y: f64 = 0;
  for (let i = 0, place = first % size; i < HALF; i++, place = place + 1 < size ? place + 1 : 0) {
    if (place === 0) {
      s.radialShift = uniform(s.generator) * <f64>size;
      s.angularShift = uniform(s.generator);
    }
    let ring = s.radialShift - <f64>place;
    if (ring <= 0) ring += <f64>size;
    if (i === 0 || place === 0 || ring > <f64>(size - 1)) {
      let angle = s.angularShift - GOLDEN_RATIO * floor(ring);
      angle -= nearest(angle);
      x = sinPi(0.5 - abs(angle));
      y = sinPi(angle);
    }
    s.normals[i] = x;
    s.normals[HALF + i] = y;
    x = TURN_COSINE * x - TURN_SINE * y;
    y = TURN_SINE * s.normals[i] + TURN_COSINE * y;
    stretches[i] = FUNNEL_DF * LATTICE_SPREAD * (<f64>size / ring - 1);
  }
}

/** Independent normal vectors, and the squares of the factors that make them t. */
function fillIndependent(s: Sampler, stretches: Doubles, count: i32): void {
  const generator = s.generator;
  fillNormal(generator, s.normals, count * HALF);
  const df = s.df;
  for (let i = 0; i < HALF; i++) {
    let product = inline.always(uniform(generator));
    if (df === USUAL_DF) {
      // Three more uniforms from one word. With the smooth factor, midpoints of 21 bits are as good as exact.
      const bits = generator.next();
      product *= Midpoint.of(bits) * Midpoint.of(bits >> 21) * Midpoint.of(bits >> 42) * (1.0 / 9223372036854775808.0);
    }
    stretches[i] = product;
  }
  for (let i = 0; i < HALF; i += 2) stretches.setPair(i, V.div(V.of(-0.5 * df), Log.lanes(stretches.pair(i))));
}

/**
 * A block of multivariate t draws, two and then their two mirror images. A log weight starts as normal over t. The
 * first draw is number `first` of the sample.
 */
export function drawStudent(s: Sampler, count: i32, first: i32, batchSize: i32): void {
  const df = s.df;
  const stretches = s.normals.from(count * HALF);
  const isLattice = df === FUNNEL_DF && count === 2;
  const spread = isLattice ? LATTICE_SPREAD : 1;
  const logSpread = V.of(log(spread));
  if (isLattice) fillLattice(s, stretches, first >> 1, batchSize >> 1);
  else fillIndependent(s, stretches, count);
  const power = V.of(0.5 * (df + <f64>count));
  for (let i = 0; i < HALF; i += 2) {
    let length = V.of(0);
    for (let a = 0; a < count; a++)
      length = V.mulAdd(s.normals.pair(a * HALF + i), s.normals.pair(a * HALF + i), length);
    length = V.mul(length, stretches.pair(i));
    const logBase = Log.lanes(V.mulAdd(length, V.of(1 / (df * spread)), V.of(1)));
    const logWeight = V.sub(V.mulAdd(power, logBase, logSpread), V.mul(length, V.of(0.5)));
    s.weights.setPair(2 * i, logWeight);
    s.weights.setPair(2 * i + 2, logWeight);
    stretches.setPair(i, f64x2.sqrt(stretches.pair(i)));
  }
  for (let a = 0; a < count; a++) {
    const deltas: Doubles = s.deltas.from(a * DRAWS);
    for (let i = 0; i < HALF; i += 2) {
      const delta = V.mul(stretches.pair(i), inline.always(correlate(s, count, a, i, HALF)));
      deltas.setPair(2 * i, delta);
      deltas.setPair(2 * i + 2, f64x2.neg(delta));
    }
  }
}

/** The chain's state, then a block of normal proposals. A log weight starts as that of the sites, which h lacks. */
export function drawNormal(p: Latent, d: Derivatives, s: Sampler): void {
  const count = d.siteCount;
  fillNormal(s.generator, s.normals, count * DRAWS);
  s.weights.clear(DRAWS);
  for (let a = 0; a < count; a++) {
    const deltas = s.deltas.from(a * DRAWS);
    for (let i = 0; i < DRAWS; i += 2) deltas.setPair(i, V.add(s.centre.splat(a), correlate(s, count, a, i, DRAWS)));
    deltas[0] = s.state[a];
    const slope = p.slope.splat(d.sites[a]);
    const bend = V.of(-0.5 * p.precision[d.sites[a]]);
    for (let i = 0; i < DRAWS; i += 2) {
      s.weights.setPair(i, V.mulAdd(deltas.pair(i), V.mulAdd(bend, deltas.pair(i), slope), s.weights.pair(i)));
    }
  }
}
