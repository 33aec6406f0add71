// The score is the posterior mean of the score given the clumps, and the information follows by Louis's identity.
import { V } from '../lanes';
import { Doubles } from '../memory';
import { Coordinate } from './effects';
import { sumOverClumps } from './posterior';
import { MOST_NODES, Stratum, Survey } from './survey';
import { tiltToMode } from './tilt';

/** Moments are of six values: the five slopes, and the clumps. Matrices have rows of six. */
export const SIDE = 6;

/** Places in the moments of a whole survey. */
export enum Moment {
  Score = 0,
  Clumps = Coordinate.Count,
  Hessian = SIDE,
  Count = SIDE + SIDE * SIDE,
}

/** Where the lists of `stratumPosterior` start. */
export enum PosteriorList {
  Clumps = 0,
  Chances = MOST_NODES,
  Slopes = 2 * MOST_NODES,
  Count = 2 * MOST_NODES + Coordinate.Count,
}

/** Where each of the second derivatives of effects.ts lies in the lower triangle. */
const BEND_PLACES = memory.data<u8>([0, 6, 7, 14, 20, 21, 26, 27, 28]);

class Block {
  /** Adds two weighted values to means i and i + 1, and their products with all six to those rows of the triangle. */
  @inline static addRows(means: Doubles, i: i32, weighted: v128, first: v128, second: v128, third: v128): void {
    means.setPair(i, V.add(means.pair(i), weighted));
    Block.add(means.from(SIDE + i * SIDE), weighted, first);
    if (i >= 2) Block.add(means.from(SIDE + i * SIDE + 2), weighted, second);
    if (i >= 4) Block.add(means.from(SIDE + i * SIDE + 4), weighted, third);
  }
  @inline static add(corner: Doubles, rows: v128, columns: v128): void {
    corner.setPair(0, V.mulAdd(v128.shuffle<f64>(rows, rows, 0, 0), columns, corner.pair(0)));
    corner.setPair(SIDE, V.mulAdd(v128.shuffle<f64>(rows, rows, 1, 1), columns, corner.pair(SIDE)));
  }
}

function scoreAt(survey: Survey, stratum: Stratum, node: i32, weight: f64, score: Doubles, bends: Doubles): void {
  const n = stratum.positives + survey.extras[node];
  survey.effects.differentiate(n, weight, score, bends);
  score[Coordinate.LogShape] = survey.isCount ? 0 : score[Coordinate.LogShape] + survey.slopes[node];
  score[Moment.Clumps] = n;
  bends[8] += weight * survey.bends[node];
}

/**
 * The moments of the six values under the nodes' weights, which sum to 1: six means, then the lower triangle of their
 * covariance, then the means of the second derivatives. They are valid until the next call.
 */
export function nodeMoments(survey: Survey, stratum: Stratum): Doubles {
  const means = survey.work;
  const products = means.from(SIDE);
  const bends = products.from(SIDE * SIDE);
  const origin = bends.from(10);
  const score = origin.from(SIDE);
  means.clear(SIDE + SIDE * SIDE + 10);
  // Sums about a middle node lose no digits.
  scoreAt(survey, stratum, (survey.low + survey.high) >> 1, 0, origin, bends);
  for (let node = survey.low; node < survey.high; node++) {
    const weight = survey.weights[node];
    if (weight < 1e-13) continue;
    inline.always(scoreAt(survey, stratum, node, weight, score, bends));
    const first = V.sub(V.pair(score[0], score[1]), origin.pair(0));
    const second = V.sub(V.pair(score[2], score[3]), origin.pair(2));
    const third = V.sub(V.pair(score[4], score[5]), origin.pair(4));
    Block.addRows(means, 0, V.mul(V.of(weight), first), first, second, third);
    Block.addRows(means, 2, V.mul(V.of(weight), second), first, second, third);
    Block.addRows(means, 4, V.mul(V.of(weight), third), first, second, third);
  }
  for (let i = 0; i < SIDE; i++) for (let j = 0; j <= i; j++) products[i * SIDE + j] -= means[i] * means[j];
  for (let i = 0; i < SIDE; i++) means[i] += origin[i];
  return means;
}

/** Adds a stratum's moments to `totals`: the score with the expected clumps, then the Hessian's lower triangle. */
export function addMoments(totals: Doubles, moments: Doubles): void {
  for (let i = 0; i < Moment.Count; i++) totals[i] += moments[i];
  for (let i = 0; i < 9; i++) totals[Moment.Hessian + load<u8>(BEND_PLACES + i)] += moments[SIDE + SIDE * SIDE + i];
}

/** The log-likelihood, or NaN where there are too many clumps. `totals` takes each `Moment`. */
export function surveyLogLik(survey: Survey, totals: Doubles): f64 {
  totals.clear(Moment.Count);
  let logLik: f64 = 0;
  for (let s = 0; s < survey.count && !isNaN(logLik); s++) {
    const stratum = survey.stratum(s);
    logLik += sumOverClumps(survey, stratum, false);
    if (!isNaN(logLik)) addMoments(totals, nodeMoments(survey, stratum));
  }
  return logLik;
}

/**
 * Writes a stratum's posterior, as three lists: the total clumps, their probabilities, and the five slopes
 * of their mean in the coordinates. Returns the number of nodes.
 */
export function stratumPosterior(survey: Survey, s: i32, clumps: Doubles): i32 {
  const chances = clumps.from(PosteriorList.Chances);
  const slopes = clumps.from(PosteriorList.Slopes);
  const stratum = survey.stratum(s);
  if (isNaN(sumOverClumps(survey, stratum, true)) && isNaN(sumOverClumps(survey, stratum, false))) return 0;
  const moments = nodeMoments(survey, stratum);
  for (let j = 0; j < Coordinate.Count; j++) slopes[j] = moments[SIDE + Moment.Clumps * SIDE + j];
  let count = 0;
  for (let node = survey.low; node < survey.high; node++) {
    if (survey.weights[node] < 1e-9) continue;
    clumps[count] = stratum.positives + survey.extras[node];
    chances[count++] = survey.weights[node];
  }
  return count;
}

/** The expected clumps at a stratum's own maximum likelihood, with α as at the last point; NaN if it has none. */
export function ownClumps(survey: Survey, s: i32): f64 {
  const stratum = survey.stratum(s);
  if (survey.room(stratum) === 0) return stratum.positives;
  survey.effects.expose(stratum.effort, stratum.total);
  const sd = tiltToMode(survey, stratum, true);
  return isNaN(sd) ? NaN : stratum.positives + stratum.mean;
}
