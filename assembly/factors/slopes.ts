// The log-likelihood's slopes, and for each response a block that stands in for its information in the search.
//
// The block treats a change in ψ, or in an own parameter, as partly a change in the mean: its score is regressed on the
// mean's. That holds the ridge between a rare species' intercept and its variance, and is never indefinite.
import { V } from '../lanes';
import { cholesky, solveLower, solveUpper } from '../linalg/cholesky';
import { addGramBlock, BLOCK } from '../linalg/gram';
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { addScore } from '../regression/glm';
import { Triangle } from './links';
import { Factors, Response } from './problem';

/** Which own parameter a cell's axis is. It is outside the range for a threshold that the cell lacks. */
export function ownIndex(response: Response, y: f64, axis: i32): i32 {
  return response.family.isIndexed ? <i32>y - 1 + axis : axis;
}

/** The lower triangle of the products of the scores in the spreads and, last, in the mean. */
function addSpreadScores(f: Factors, response: Response, weighted: Doubles): void {
  const tilted = f.tilted;
  const spreads = response.spreads;
  const products = response.scoreProducts;
  const gradient = f.gradient.from(response.first + response.terms);
  const weights = f.weights.from(f.first);
  const ofMean = products.from(spreads * (spreads + 1));
  ofMean[spreads] += Vector.paddedDot(weighted, tilted.slope, f.length);
  if (response.hasSpecific) {
    let sum = V.of(0);
    let squares = sum;
    let across = sum;
    for (let i = 0; i < f.length; i += 2) {
      const score = V.mul(V.of(0.5), V.sub(V.mul(tilted.slope.pair(i), tilted.slope.pair(i)), tilted.bend.pair(i)));
      const counted = V.mul(weights.pair(i), score);
      sum = V.add(sum, counted);
      squares = V.mulAdd(counted, score, squares);
      across = V.mulAdd(weighted.pair(i), score, across);
    }
    gradient[0] += V.sum(sum);
    products[0] += V.sum(squares);
    ofMean[0] += V.sum(across);
    return;
  }
  for (let i = 0; i < tilted.count; i++) {
    for (let axis = 0; axis < response.family.axes && !isNaN(tilted.y[i]); axis++) {
      const k = ownIndex(response, tilted.y[i], axis);
      if (k < 0 || k >= spreads) continue;
      const score = tilted.averages[axis * BLOCK + i];
      gradient[k] += weights[i] * score;
      ofMean[k] += weighted[i] * score;
      products[k * (spreads + 2)] += weights[i] * score * score;
      if (axis > 0 && k > 0) products[k * (spreads + 2) - 1] += weights[i] * score * tilted.averages[i];
    }
  }
}

function addGroupSums(f: Factors, response: Response, bends: Doubles): void {
  const side = response.terms + f.rank + 1;
  const levels = f.links.levelsOf(f.links.entries);
  for (let c = 0; c < side; c++) {
    const column = response.columns.doubles(c).from(f.first);
    const sums = response.groupSums.from(c);
    for (let i = 0, used = f.links.used; i < used; i++) sums[side * levels[i]] += bends[i] * column[i];
  }
}

/** Takes from the Gram matrix what the response's own effects can undo. */
function eliminateOwn(f: Factors, response: Response): void {
  const side = response.terms + f.rank + 1;
  const sd = f.loadings(response)[f.links.shared];
  for (let g = 0; g < f.groups; g++) {
    const sums = response.groupSums.from(g * side);
    const share = (sd * sd) / (1 + sd * sd * sums[side - 1]);
    for (let a = 0; a < side; a++) Vector.addScaled(response.gram.from(a * side), -share * sums[a], sums, a + 1);
  }
}

/** Adds the current block. The slope in λ is Σ slope·ū + `pulls`·Cλ, whose second part `finishSlopes` completes. */
export function addSlopes(f: Factors, response: Response, pulls: Doubles): void {
  const weights = f.weights.from(f.first);
  const weighted = f.work.from(2 * BLOCK);
  const roots = f.work.from(3 * BLOCK);
  for (let i = 0; i < f.length; i += 2) {
    weighted.setPair(i, V.mul(weights.pair(i), f.tilted.slope.pair(i)));
    pulls.setPair(i, V.mul(weights.pair(i), pulls.pair(i)));
    roots.setPair(i, f64x2.sqrt(V.mul(weights.pair(i), f.tilted.bend.pair(i))));
  }
  const gradient = f.gradient.from(response.first);
  addScore(gradient, weighted, response.columns, response.terms, f.first, f.length);
  addScore(gradient.from(response.terms + response.spreads), weighted, f.scores, f.rank, f.first, f.length);
  addScore(response.pulls, pulls, f.covariances, f.entries, 0, f.length);
  addGramBlock(response.gram, response.columns, response.terms + f.rank + 1, f.first, f.length, roots, f.scratch);
  if (response.spreads > 0) addSpreadScores(f, response, weighted);
  if (f.groups > 0) addGroupSums(f, response, f.tilted.bend);
}

export function clearSlopes(f: Factors): void {
  for (let j = 0; j < f.count; j++) {
    const response = f.response(j);
    const side = response.terms + f.rank + 1;
    f.gradient.from(response.first).clear(f.size(response));
    response.gram.clear(side * side);
    response.scoreProducts.clear((response.spreads + 1) * (response.spreads + 1));
    response.pulls.clear(f.entries);
    response.groupSums.clear(f.groups * side);
    response.block.clear(f.size(response) * f.size(response));
  }
}

export function finishSlopes(f: Factors): void {
  for (let j = 0; j < f.count; j++) {
    const response = f.response(j);
    const gradient = f.gradient.from(response.first + response.terms + response.spreads);
    for (let a = 0; a < f.rank; a++)
      for (let b = 0; b < f.rank; b++) gradient[a] += response.pulls[Triangle.entry(a, b)] * f.loadings(response)[b];
    if (f.groups > 0) eliminateOwn(f, response);
  }
}

/**
 * Builds each block from the last sweep, in coordinates that `stretch` times take to the parameters, adds `extra` to
 * its diagonal, and factors it. A coordinate with 0 for both is held.
 */
export function factorBlocks(f: Factors, stretch: Doubles, extra: Doubles): void {
  const shares = f.scratch;
  for (let j = 0; j < f.count; j++) {
    const response = f.response(j);
    const size = f.size(response);
    const terms = response.terms;
    const spreads = response.spreads;
    const ones = terms + f.rank;
    const ofMean = response.scoreProducts.from(spreads * (spreads + 1));
    // The squared scores are about the curvature, unless the mean fits each cell, as when separation leaves only one.
    const squares = max(ofMean[spreads], 0.2 * response.gram[ones * (ones + 2)]) + 1e-300;
    for (let a = 0; a < size; a++) {
      const isSpread = a >= terms && a < terms + spreads;
      shares[a] = isSpread ? ofMean[a - terms] / squares : 1;
      const row = isSpread ? ones : a < terms ? a : a - spreads;
      for (let b = 0; b <= a; b++) {
        const isOtherSpread = b >= terms && b < terms + spreads;
        const column = isOtherSpread ? ones : b < terms ? b : b - spreads;
        let value = shares[a] * shares[b] * response.gram[max(row, column) * (ones + 1) + min(row, column)];
        if (isSpread && isOtherSpread) {
          const product = response.scoreProducts[(a - terms) * (spreads + 1) + b - terms];
          value += product * (a === b ? 1.01 : 1) - shares[a] * ofMean[b - terms];
        }
        // Scores that are near 0 still leave a loading some curvature.
        if (a === b && a >= terms + spreads) value += 0.01 * response.gram[ones * (ones + 2)];
        response.block[a * size + b] = value * stretch[response.first + a] * stretch[response.first + b];
      }
      response.block[a * (size + 1)] += extra[response.first + a];
    }
    cholesky(response.block, size, 1e-10);
  }
}

export function solveBlocks(f: Factors, vector: Doubles): void {
  for (let j = 0; j < f.count; j++) {
    const response = f.response(j);
    solveLower(response.block, f.size(response), vector.from(response.first));
    solveUpper(response.block, f.size(response), vector.from(response.first));
  }
}

export function copyBlock(f: Factors, j: i32, out: Doubles): void {
  Vector.copy(out, f.response(j).block, f.size(f.response(j)) * f.size(f.response(j)));
}
