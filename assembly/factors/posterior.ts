// The posterior of a block of rows' factors under the sites, and each response's cavities in it. The rows are in the
// lanes. With H = I + Σ w·λλᵀ and r = Σ b·λ, its covariance is C = H⁻¹ and its mean C·r.
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { fillPredictor } from '../regression/glm-response';
import { Log } from '../special/log';
import { addResponse, finishBlock, gatherBlock, gatherOwn, startBlock, Triangle } from './links';
import { Factors, Response } from './problem';

/** Fills the fixed part, and the sites in s. The specific variance widens them. */
function loadSites(f: Factors, response: Response): void {
  const first = f.first;
  const length = f.length;
  fillPredictor(
    f.sites.fixed,
    response.offset.from(first),
    response.columns,
    response.terms,
    f.at.from(response.first),
    first,
    length,
  );
  f.sites.load(response.precision.from(first), response.shift.from(first), f.specific(response), length);
}

function fillProducts(f: Factors, response: Response, offDiagonal: f64): void {
  const loadings = f.loadings(response);
  for (let a = 0, e = 0; a < f.rank; a++)
    for (let b = 0; b <= a; b++) f.products[e++] = loadings[a] * loadings[b] * (a === b ? 1 : offDiagonal);
}

/** Inverts H in place by the sweep operator, and adds ½·rᵀCr − ½·log|H| to the rows' log-likelihoods. */
function solveRows(f: Factors): void {
  const rank = f.rank;
  const c = f.covariances;
  const pulls = f.work;
  for (let i = 0; i < f.length; i += 2) {
    let total = V.of(0);
    for (let k = 0; k < rank; k++) {
      const diagonal = c.doubles(Triangle.entry(k, k));
      const inverse = V.div(V.of(1), diagonal.pair(i));
      total = V.add(total, Log.lanes(inverse));
      for (let a = 0, e = 0; a < rank; a++) {
        const factor = V.mul(c.doubles(Triangle.entry(a, k)).pair(i), inverse);
        for (let b = 0; b <= a; b++, e++) {
          if (a === k || b === k) continue;
          c.doubles(e).setPair(i, V.sub(c.doubles(e).pair(i), V.mul(factor, c.doubles(Triangle.entry(b, k)).pair(i))));
        }
      }
      for (let a = 0; a < rank; a++) {
        const column = c.doubles(Triangle.entry(a, k));
        column.setPair(i, a === k ? f64x2.neg(inverse) : V.mul(column.pair(i), inverse));
      }
      pulls.setPair(2 * k, f.scores.doubles(k).pair(f.first + i));
    }
    for (let e = 0; e < f.entries; e++) c.doubles(e).setPair(i, f64x2.neg(c.doubles(e).pair(i)));
    for (let a = 0; a < rank; a++) {
      let mean = V.of(0);
      for (let b = 0; b < rank; b++) mean = V.mulAdd(c.doubles(Triangle.entry(a, b)).pair(i), pulls.pair(2 * b), mean);
      f.scores.doubles(a).setPair(f.first + i, mean);
      total = V.mulAdd(mean, pulls.pair(2 * a), total);
    }
    f.logLiks.setPair(f.first + i, V.mul(V.of(0.5), total));
  }
}

function focusRows(f: Factors, first: i32): i32 {
  f.first = first;
  return (f.length = min(BLOCK, (f.rows - first + 1) & ~1));
}

/** For linked rows: adds the sites of the block from `first` to the system. */
export function addFactorSites(f: Factors, first: i32): void {
  focusRows(f, first);
  startBlock(f.links, first);
  for (let j = 0; j < f.count; j++) {
    loadSites(f, f.response(j));
    addResponse(f.links, j, f.loadings(f.response(j)), f.sites.precision, f.sites.shift);
  }
  finishBlock(f.links);
}

/** Writes response j's sites in s, for all the rows. */
export function copyFactorSites(f: Factors, j: i32, precisions: Doubles, shifts: Doubles): void {
  for (let first = 0; first < f.rows; first += BLOCK) {
    const length = focusRows(f, first);
    loadSites(f, f.response(j));
    Vector.copy(precisions.from(first), f.sites.precision, length);
    Vector.copy(shifts.from(first), f.sites.shift, length);
  }
}

/** Makes the block from `first` the current one, and finds its posterior. Linked rows' system must be solved. */
export function loadBlock(f: Factors, first: i32): void {
  const length = focusRows(f, first);
  if (f.isLinked) {
    f.logLiks.from(first).clear(length);
    return gatherBlock(f.links, first);
  }
  for (let a = 0, e = 0; a < f.rank; a++) {
    f.scores.doubles(a).from(first).clear(length);
    for (let b = 0; b <= a; b++, e++)
      for (let i = 0; i < length; i += 2) f.covariances.doubles(e).setPair(i, V.of(a === b ? 1 : 0));
  }
  for (let j = 0; j < f.count && f.rank > 0; j++) {
    const response = f.response(j);
    loadSites(f, response);
    fillProducts(f, response, 1);
    for (let e = 0; e < f.entries; e++)
      Vector.addScaled(f.covariances.doubles(e), f.products[e], f.sites.precision, length);
    for (let a = 0; a < f.rank; a++)
      Vector.addScaled(f.scores.doubles(a).from(first), f.loadings(response)[a], f.sites.shift, length);
  }
  solveRows(f);
}

/** Makes a response the current one, and points the integrals at its cavities. */
export function loadCavities(f: Factors, response: Response): void {
  const first = f.first;
  const length = f.length;
  loadSites(f, response);
  if (f.isLinked) gatherOwn(f.links, response.index);
  fillProducts(f, response, 2);
  fillPredictor(f.sites.score, f.zeros, f.scores, f.rank, f.loadings(response), first, length);
  fillPredictor(f.sites.spread, f.zeros, f.covariances, f.entries, f.products, 0, length);
  f.sites.fillCavities(f.specific(response), length);
  const tilted = f.tilted;
  tilted.count = min(length, f.rows - first);
  tilted.y = response.y.from(first);
  tilted.trials = response.trials.ptr ? response.trials.from(first) : response.trials;
  tilted.anchor = response.anchor.from(first);
  tilted.mode = response.mode.from(first);
}

/** Writes the mean and variance of response j's η in the current block, given the other responses. */
export function fillCavities(f: Factors, j: i32, means: Doubles, variances: Doubles): void {
  loadCavities(f, f.response(j));
  Vector.copy(means, f.tilted.mean, f.length);
  Vector.copy(variances, f.tilted.variance, f.length);
}
