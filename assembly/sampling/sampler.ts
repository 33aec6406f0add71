// The space in which one row's posterior is sampled, a block of draws at a time. No draw outlives its block.
//
// The posterior is the working one, N(m, C), times h: the likelihood over the Gaussian sites. With H the mean of h
// under N(m, C), the weighted means of h′/h and h″/h estimate H′/H and H″/H. By Stein's identity those give the
// posterior's mean and covariance, with less noise than the draws' own moments have, and also where C is singular.
import { Derivatives } from '../latent/derivatives';
import { Latent } from '../latent/problem';
import { Doubles, Ints, Layout } from '../memory';
import { Generator } from '../random/generator';

/** Draws in a block. A row's sample is a whole number of blocks. */
export const DRAWS: i32 = 128;
/** A row's sample is cut into this many batches, whose spread gives the Monte Carlo error. */
export const BATCHES: i32 = 32;

@unmanaged
export class Sampler {
  generator: Generator;
  /** An independence chain that proposes from the prior, in place of importance sampling. */
  isChain: bool;
  /** Whether expectation propagation places the sites, in place of the mode. */
  propagates: bool;
  /** The gradients in β and Σ from each batch alone, one after another. */
  gradients: Doubles;
  /** For the M step: each latent's κ₁ times every latent's terms. */
  crossed: Doubles;
  /** Over the rows so far: see `Total`. */
  totals: Doubles;

  /** Student's degrees of freedom in the current row: 8 or 2. */
  df: f64;
  /** The proposal for δ = θ − m, by site: its centre and its lower Cholesky factor. */
  centre: Doubles;
  factor: Doubles;
  /** The random shifts of the current batch's lattice, in radius and angle. */
  radialShift: f64;
  angularShift: f64;
  /** The chain's state, and how long it has been held. */
  state: Doubles;
  held: f64;
  /** The sum of the row's squared weights. */
  squares: f64;

  // The block: DRAWS values for each site or term.
  normals: Doubles;
  deltas: Doubles;
  /** Log weights at first. */
  weights: Doubles;
  /** The derivatives of log h: four for each site, then six mixed ones for each latent variance. */
  terms: Doubles;
  /** What each term is a derivative in: see louis.ts. */
  keys: Ints;
  termCount: i32;
  products: Doubles;

  /** For each batch and then for all: the sums of w, of w·h′/h, and of the lower triangle of w·h″/h. */
  sums: Doubles;
  /** For the log-likelihood alone: each batch's sum of the weights without h, whose mean is known. */
  controls: Doubles;
  moments: Doubles;
  spread: Doubles;
  /** Derivatives of H and of log H up to the fourth. */
  table: Doubles;
  cumulants: Doubles;
}

/** What a pass sums over its rows. */
export enum Total {
  LogLik,
  /** The Monte Carlo variance of that. */
  Variance,
  Draws,
  EffectiveDraws,
  /** In the row that has fewest. */
  LeastEffectiveDraws,
  Count,
}

export class Lanes {
  @inline static addTo(values: Doubles, i: i32, change: v128): void {
    values.setPair(i, f64x2.add(values.pair(i), change));
  }
}

export function momentCount(sites: i32): i32 {
  return ((sites + 1) * (sites + 2)) / 2;
}

/** With `louis`, there is room for the information, and `d` gets room for every pair of `sites` as a feature. */
export function layOutSampler(
  ptr: usize,
  p: Latent,
  d: Derivatives,
  sites: i32,
  louis: bool,
  gradients: Doubles,
  crossed: Doubles,
  totals: Doubles,
): usize {
  const s = Layout.begin<Sampler>(ptr);
  let pairs = 0;
  for (let k = 0; k < p.firstResponse[p.r]; k++) if (p.response(k).varianceLatent >= 0) pairs++;
  const terms = 4 * sites + 6 * pairs;
  const count = <i64>momentCount(sites);
  s.gradients = gradients;
  s.crossed = crossed;
  s.totals = totals;
  s.centre = Layout.doubles(sites);
  s.factor = Layout.doubles(sites * sites);
  s.state = Layout.doubles(sites);
  s.normals = Layout.doubles((sites + 1) * DRAWS);
  s.deltas = Layout.doubles(sites * DRAWS);
  s.weights = Layout.doubles(DRAWS);
  s.terms = Layout.doubles(terms * DRAWS);
  s.keys = Layout.ints(terms);
  s.products = Layout.doubles(3 * DRAWS);
  s.sums = Layout.doubles((BATCHES + 1) * count);
  s.controls = Layout.doubles(BATCHES);
  s.moments = Layout.doubles(count);
  s.spread = Layout.doubles(p.r);
  if (!louis) return Layout.end();
  const entries = (count * (sites + 3) * (sites + 4)) / 12;
  s.table = Layout.doubles(entries);
  s.cumulants = Layout.doubles(entries);
  const features = max<i64>(count, max(2 * p.r, 10));
  d.pairs = Layout.ints(2 * features);
  d.middle = Layout.doubles(features * features);
  d.features = Layout.doubles(momentCount(p.r) * features);
  d.weighted = Layout.doubles(momentCount(p.r) * features);
  return Layout.end();
}
