// The latent Gaussian model's data, and the space in which one row at a time is worked on.
import { Doubles, Ints, Layout } from '../memory';
import { Family, LOG_TWO_PI } from '../regression/family';
import { saturatedLogLik } from '../special/discrete';
import { logChoose } from '../special/lgamma';
import { log } from '../special/log';

/** What a row's responses say of a latent. */
export enum Evidence {
  /** Nothing: its responses are missing. */
  Absent,
  /** A gaussian observation, which is conditioned on in closed form. */
  Normal,
  /** A likelihood that must be integrated. A Gaussian site stands in for it. */
  Site,
}

/** One response. The responses are sorted by latent. */
@unmanaged
export class Response {
  family: i32;
  /** For a gamma response whose variance is e^φ, the latent φ. Otherwise −1. */
  varianceLatent: i32;
  dispersion: f64;
  /** NaN where missing. */
  y: Doubles;
  trials: Doubles;
  /** The offset at first. Then the latent's value at which the mean is y, or just −offset if binomial or a zero count. */
  level: Doubles;
  /** In the current row, at its latent's anchor: see factor.ts. */
  scale: f64;
  sign: f64;
}

@unmanaged
export class Latent {
  /** The number of latents, and that rounded up to even: the stride of the row's matrices. */
  r: i32;
  stride: i32;
  rows: i32;
  weights: Doubles;
  /** Latent j has coefficients firstCoefficient[j] … firstCoefficient[j + 1], and likewise responses. */
  firstCoefficient: Ints;
  firstResponse: Ints;
  columns: Ints;
  responses: usize;
  /** The parameters. Σ has the stride of the row's matrices. */
  beta: Doubles;
  sigma: Doubles;
  /** Each row's sites, kept between passes: anchors, slopes, precisions. A precision of 0 means not yet placed. */
  sites: Doubles;
  /** For pql, the part of each row's working likelihood that its sites leave out. */
  held: Doubles;

  // The current row. Its site for latent j is exp(slope·δ − precision·δ²/2), with δ = θ − anchor.
  row: i32;
  x: Doubles;
  mu: Doubles;
  evidence: Ints;
  anchor: Doubles;
  slope: Doubles;
  precision: Doubles;
  /** The error variance of a Normal latent's observation, which is its anchor. */
  noise: Doubles;
  /** Each latent's log-likelihood at its anchor, its derivative, and its second derivative negated. */
  factorValue: Doubles;
  factorSlope: Doubles;
  factorCurvature: Doubles;

  // The working likelihood's solution: see working.ts.
  roots: Doubles;
  inverse: Doubles;
  score: Doubles;
  mean: Doubles;
  work: Doubles;

  @inline response(k: i32): Response {
    return changetype<Response>(this.responses + <usize>k * RESPONSE_BYTES);
  }
  /** Whether a response is part of its latent's factor in the current row. */
  @inline isInFactor(response: Response): bool {
    return !isNaN(response.y[this.row]) && response.varianceLatent < 0 && response.dispersion > 0;
  }
}

const RESPONSE_BYTES: usize = (offsetof<Response>() + 15) & ~15;

export function layOutLatent(
  ptr: usize,
  r: i32,
  rows: i32,
  weights: Doubles,
  firstCoefficient: Ints,
  columns: Ints,
  firstResponse: Ints,
  beta: Doubles,
  sigma: Doubles,
): usize {
  const p = Layout.begin<Latent>(ptr);
  p.r = r;
  p.stride = (r + 1) & ~1;
  p.rows = rows;
  p.weights = weights;
  p.firstCoefficient = firstCoefficient;
  p.columns = columns;
  p.firstResponse = firstResponse;
  p.beta = beta;
  p.sigma = sigma;
  p.responses = Layout.bytes(<u64>firstResponse[r] * RESPONSE_BYTES);
  p.sites = Layout.doubles(<i64>rows * 3 * r + 1);
  p.held = Layout.doubles(rows);
  p.x = Layout.doubles(firstCoefficient[r]);
  p.mu = Layout.doubles(r);
  p.evidence = Layout.ints(r);
  p.noise = Layout.doubles(r);
  p.factorValue = Layout.doubles(r);
  p.factorSlope = Layout.doubles(r);
  p.factorCurvature = Layout.doubles(r);
  p.roots = Layout.doubles(r);
  p.inverse = Layout.doubles(r * p.stride);
  p.score = Layout.doubles(r);
  p.mean = Layout.doubles(r);
  p.work = Layout.doubles(r);
  return Layout.end();
}

export function isNormal(response: Response): bool {
  return response.family === Family.Gaussian || response.family === Family.Lognormal;
}

/** The part of a cell's log-likelihood that no parameter changes, less any Jacobian. */
function constantOf(response: Response, y: f64, trials: f64, logY: f64): f64 {
  if (response.family === Family.Poisson) return saturatedLogLik(y);
  if (response.family === Family.Binomial) return logChoose(trials, y);
  if (response.varianceLatent >= 0) return -logY;
  const shape = 1 / response.dispersion;
  return saturatedLogLik(shape) + log(shape) - logY;
}

/**
 * Describes response k, overwrites its `offset`, and returns the constant of its log-likelihood. A `working`
 * likelihood has none but the Jacobian of a lognormal response.
 */
export function setLatentResponse(
  p: Latent,
  k: i32,
  family: i32,
  dispersion: f64,
  varianceLatent: i32,
  y: Doubles,
  trials: Doubles,
  offset: Doubles,
  working: bool,
): f64 {
  const response = p.response(k);
  response.family = family;
  response.dispersion = dispersion;
  response.varianceLatent = varianceLatent;
  response.y = y;
  response.trials = trials;
  response.level = offset;
  let total: f64 = 0;
  for (let i = 0; i < p.rows; i++) {
    if (isNaN(y[i])) continue;
    const linked = family === Family.Gaussian ? y[i] : family === Family.Binomial || y[i] === 0 ? 0 : log(y[i]);
    offset[i] = linked - offset[i];
    if (family === Family.Lognormal) total -= p.weights[i] * linked;
    if (working || isNormal(response)) continue;
    total += p.weights[i] * constantOf(response, y[i], family === Family.Binomial ? trials[i] : 0, linked);
  }
  return total;
}

function weighEvidence(p: Latent, j: i32): void {
  const first = p.firstResponse[j];
  const end = p.firstResponse[j + 1];
  for (let k = first; k < end; k++) {
    const response = p.response(k);
    if (isNaN(response.y[p.row])) continue;
    if (isNormal(response) && (response.dispersion === 0 || end - first === 1)) {
      p.evidence[j] = Evidence.Normal;
      p.anchor[j] = response.level[p.row];
      p.noise[j] = response.dispersion;
      return;
    }
    p.evidence[j] = Evidence.Site;
    if (response.varianceLatent >= 0) p.evidence[response.varianceLatent] = Evidence.Site;
  }
}

/** Makes a row the current one, with its means at the current coefficients. */
export function loadRow(p: Latent, row: i32): void {
  const r = p.r;
  p.row = row;
  p.anchor = p.sites.from(3 * r * row);
  p.slope = p.anchor.from(r);
  p.precision = p.slope.from(r);
  for (let j = 0; j < r; j++) {
    let mean: f64 = 0;
    for (let c = p.firstCoefficient[j], end = p.firstCoefficient[j + 1]; c < end; c++) {
      p.x[c] = p.columns.doubles(c)[row];
      mean += p.x[c] * p.beta[c];
    }
    p.mu[j] = mean;
    p.evidence[j] = Evidence.Absent;
  }
  for (let j = 0; j < r; j++) weighEvidence(p, j);
}

/** The log of a normal density. */
export function normalLogLik(residual: f64, variance: f64): f64 {
  return -0.5 * (LOG_TWO_PI + log(variance) + (residual * residual) / variance);
}
