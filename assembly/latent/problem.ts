// The latent Gaussian model's data, and the space in which one row at a time is worked on.
import { Cells, Order } from '../families/cells';
import { Family, Form, Zeros } from '../families/family';
import { Expansion } from '../families/forms';
import { BLOCK } from '../linalg/gram';
import { sweepScratch } from '../linalg/sweep';
import { Doubles, Ints, Layout } from '../memory';
import { HALF_LOG_TWO_PI } from '../special/lgamma';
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

/** One response, expanded in the current row at its latent's anchor. The responses are sorted by latent. */
@unmanaged
export class Response extends Expansion {
  family: Family;
  /** For a gamma response whose variance is e^φ, the latent φ. Otherwise −1. */
  varianceLatent: i32;
  /** NaN where missing. */
  y: Doubles;
  trials: Doubles;
  /** The offset at first. Then the latent's value at which the mean is y, or just −offset if logistic or a zero count. */
  level: Doubles;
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
  /** Room to ask a family for numbers. */
  cells: Cells;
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
  pivots: Doubles;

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
  p.cells = Cells.layOut(false);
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
  p.pivots = Layout.doubles(sweepScratch(p.stride));
  p.work = Layout.doubles(r);
  return Layout.end();
}

export function isNormal(response: Response): bool {
  return response.form === Form.Normal;
}

/** Where cell i's form has its origin: the link of y, if that is finite and the form is written about it. */
function originOf(response: Response, cells: Cells, i: i32): f64 {
  if (response.form === Form.Normal) return cells.anchor[i];
  return response.form === Form.Logistic || cells.y[i] === 0 ? 0 : log(cells.y[i]);
}

/** The part of cell i's log-likelihood that its expansion leaves out, from the family's constants in `cells.value`. */
function constantOf(response: Response, cells: Cells, i: i32): f64 {
  if (response.varianceLatent >= 0) return -cells.anchor[i];
  // A normal expansion lacks only the Jacobian, and a logistic one is not measured from the saturated likelihood.
  if (response.form === Form.Normal) return cells.value[i] + HALF_LOG_TWO_PI;
  return response.form === Form.Logistic ? cells.value[i] + cells.anchor[i] : cells.value[i];
}

/**
 * Describes response k, overwrites its `offset`, and returns the constant of its log-likelihood. A `working`
 * likelihood has none but a normal form's Jacobian. The family must have a form, and if that is normal a variance of 1.
 */
export function setLatentResponse(
  p: Latent,
  k: i32,
  family: Family,
  dispersion: f64,
  varianceLatent: i32,
  y: Doubles,
  trials: Doubles,
  offset: Doubles,
  working: bool,
): f64 {
  if (family.form === Form.None || family.zeros !== Zeros.Plain) unreachable();
  const response = p.response(k);
  response.family = family;
  response.form = family.form;
  response.dispersion = dispersion;
  response.varianceLatent = varianceLatent;
  response.y = y;
  response.trials = trials;
  response.level = offset;
  const cells = p.cells;
  const hasConstants = !working || isNormal(response);
  let total: f64 = 0;
  for (let first = 0; first < p.rows; first += BLOCK) {
    cells.show(y, trials, first, min(BLOCK, p.rows - first));
    if (hasConstants) {
      cells.value.clear(cells.count);
      family.anchor(cells);
      family.addConstants(cells, Order.Value);
    }
    for (let i = 0, row = first; i < cells.count; i++, row++) {
      if (isNaN(y[row])) continue;
      offset[row] = originOf(response, cells, i) - offset[row];
      if (hasConstants) total += p.weights[row] * constantOf(response, cells, i);
    }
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
