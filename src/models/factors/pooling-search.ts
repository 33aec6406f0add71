// Alternates the search, at fixed spreads of the slopes, with the restricted likelihood of those spreads.
import type { IterationLog } from '../../optimize/iteration-log.js';
import type { Point } from './objective.js';
import { learnDrifts } from './pooling.js';
import { noiseAt } from './pooling-noise.js';
import { bestVariances, slopeData } from './pooling-spreads.js';
import type { FactorProblem } from './problem.js';
import { reportMembers } from './report.js';
import { climbFactors } from './search.js';

const MOST_ROUNDS = 60;
/** The search's tolerance while the spreads are far from settled. */
const ROUGH = 0.03;
/** The spreads have settled when they stand to gain less than this many of the search's tolerances. */
const SETTLED = 20;

/** As `climbFactors`. It leaves the spreads in the problem. */
export function climbPooled(problem: FactorProblem, start: Float64Array, log: IterationLog): Point {
  const { pool } = problem;
  if (pool.length === 0) return climbFactors(problem, start, log);
  let [tolerance, x, share] = [Math.max(ROUGH, log.tolerance), start, 1];
  let last = { gain: Infinity, moves: pool.map(() => 0) };
  for (let round = 1; ; round++) {
    log.resume();
    const point = climbFactors(problem, x, log, undefined, tolerance);
    if (!log.converged) return point;
    const blocks = problem.sweeper.informationBlocks();
    const errors = reportMembers(problem, point, blocks).map((report) => report.errors);
    const data = slopeData(pool, point, noiseAt(problem, point, blocks, errors));
    const { variances, gain } = bestVariances(
      data,
      pool.map(({ variance }) => variance),
      tolerance / 10,
    );
    if (gain < SETTLED * log.tolerance && tolerance === log.tolerance) return point;
    if (Number.isNaN(gain) || round === MOST_ROUNDS) {
      log.fail("the slopes' spreads did not settle. Use fewer predictors or traits, or leave out the rarest responses");
      return point;
    }
    const moves = variances.map((variance, c) => Math.log(variance / pool[c].variance));
    // Spreads that swing to and fro take shorter steps.
    if (gain > last.gain / 2 && moves.reduce((sum, move, c) => sum + move * last.moves[c], 0) < 0) share /= 2;
    pool.forEach((term, c) => (term.variance *= Math.exp(share * moves[c])));
    learnDrifts(pool, blocks);
    [x, last, tolerance] = [point.x, { gain, moves }, Math.max(Math.min(tolerance, gain / 300), log.tolerance)];
  }
}
