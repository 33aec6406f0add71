// Each row's true likelihood, by importance sampling of its factors. The proposal is a t around the posterior of
// expectation propagation: the true posterior may have the prior's tails, and a normal's weights then have no variance.
import { addConstants, integrate } from '../integral/integrate';
import { Averaging } from '../integral/tilted';
import { cholesky } from '../linalg/cholesky';
import { BLOCK } from '../linalg/gram';
import { Vector } from '../linalg/vector';
import { Doubles, Ints } from '../memory';
import { gamma } from '../random/gamma';
import { Generator } from '../random/generator';
import { fillNormal } from '../random/normal';
import { fillPredictor } from '../regression/glm-response';
import { exp } from '../special/exp';
import { lgamma } from '../special/lgamma';
import { log, log1p } from '../special/log';
import { Triangle } from './links';
import { loadBlock, loadCavities } from './posterior';
import { Factors, focusFamily } from './problem';

const DEGREES: f64 = 16;

/** Fills each row's Cholesky factor, and the part of its log weight that no draw changes. */
function prepareProposals(f: Factors, count: i32, roots: Doubles, constants: Doubles): void {
  const k = f.rank;
  const ofT = lgamma(0.5 * DEGREES) - lgamma(0.5 * (DEGREES + k)) + 0.5 * k * log(0.5 * DEGREES);
  for (let i = 0; i < count; i++) {
    const root = roots.from(i * k * k);
    for (let a = 0; a < k; a++)
      for (let b = 0; b < k; b++) root[a * k + b] = f.covariances.doubles(Triangle.entry(a, b))[i];
    cholesky(root, k, 0);
    constants[i] = ofT;
    for (let a = 0; a < k; a++) constants[i] += log(root[a * (k + 1)]);
  }
}

/** Draws row i's factors, and returns the rest of the log of the prior over the proposal. */
function drawFactors(f: Factors, i: i32, generator: Generator, root: Doubles, factors: Ints): f64 {
  const k = f.rank;
  const z = f.work;
  fillNormal(generator, z, k);
  const stretch = sqrt((0.5 * DEGREES) / gamma(generator, 0.5 * DEGREES));
  let squares: f64 = 0;
  let distance: f64 = 0;
  for (let a = 0; a < k; a++) {
    let u = f.scores.doubles(a)[f.first + i];
    for (let b = 0; b <= a; b++) u += stretch * root[a * k + b] * z[b];
    factors.doubles(a)[i] = u;
    squares += u * u;
    distance += z[a] * z[a];
  }
  return 0.5 * ((DEGREES + k) * log1p((stretch * stretch * distance) / DEGREES) - squares);
}

/** Adds the log-likelihoods given the factors, with each specific variance integrated out. */
function addResponses(f: Factors, factors: Ints, logWeights: Doubles): void {
  for (let j = 0; j < f.count; j++) {
    const response = f.response(j);
    const family = focusFamily(f, response);
    loadCavities(f, response);
    fillPredictor(f.tilted.mean, f.sites.fixed, factors, f.rank, f.loadings(response), 0, f.length);
    for (let i = 0; i < f.length; i++) f.tilted.variance[i] = f.specific(response);
    integrate(f.tilted, family, Averaging.Nothing);
    addConstants(f.tilted, family, Averaging.Nothing);
    Vector.addScaled(logWeights, 1, f.tilted.logZ, f.length);
  }
}

/**
 * For the rows from `first`, adds the draws' weights to `sums` and their squares to `squares`. A row's weights are
 * relative to the exponential of its `reference`. `factors` lists a block for each, and `room` has rank² + 2 blocks.
 */
export function sampleFactorRows(
  f: Factors,
  first: i32,
  draws: i32,
  generator: Generator,
  reference: Doubles,
  sums: Doubles,
  squares: Doubles,
  factors: Ints,
  room: Doubles,
): void {
  const count = min(BLOCK, f.rows - first);
  const logWeights = room;
  const constants = room.from(BLOCK);
  const roots = room.from(2 * BLOCK);
  loadBlock(f, first);
  prepareProposals(f, count, roots, constants);
  for (let draw = 0; draw < draws; draw++) {
    for (let i = 0; i < count; i++)
      logWeights[i] = constants[i] + drawFactors(f, i, generator, roots.from(i * f.rank * f.rank), factors);
    addResponses(f, factors, logWeights);
    for (let i = 0; i < count; i++) {
      const weight = exp(logWeights[i] - reference[first + i]);
      sums[first + i] += weight;
      squares[first + i] += weight * weight;
    }
  }
}
