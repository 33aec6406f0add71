// Profiles of a mixed fit's own likelihood, restricted or not. A spring draws the parameter to each target, and its
// anchor is moved until the parameter rests there (the method of multipliers).
import { show, TallyfitError } from '../../core/errors.js';
import type { Table } from '../../data/table.js';
import type { Fitted, Profile } from '../../inference/model.js';
import { findParameter } from '../../inference/parameters.js';
import { type Dense, entry, plusScaled, tabulate } from '../../numeric/dense.js';
import { IterationLog } from '../../optimize/iteration-log.js';
import { maximizeNewton } from '../../optimize/newton.js';
import { differenceGradient, type Evaluate, withDifferences, withSecants } from '../../optimize/quasi-newton.js';
import { withArena } from '../../wasm/bridge.js';
import { type Gauge, gaugeOf } from './gauge.js';
import { fullRoot, holdingRoot, NOISELESS_ROOT, withRootAt } from './noiseless.js';
import type { MixedSettings } from './options.js';
import type { MixedState } from './parameters.js';
import { type MixedProblem, poseMixed } from './problem.js';
import { type MixedSolution, solveMixed } from './solve.js';

/** As a multiple of the information about the parameter. A stiffer spring makes a curved valley slow to follow. */
const STIFFNESS = 30;
const MOST_ROUNDS = 12;
/** Within this many standard errors of the target, the tangent is as good as another round. */
const NEAR = 5e-4;
/** A root of 0 is a stationary point, so no search starts nearer to it than this. */
const LEAST_ROOT = 0.05;
/** So is a residual variance of 0. */
const MOST_FULL_ROOT = 10;

function withSpring(evaluate: Evaluate, gauge: Gauge, anchor: number, stiffness: number): Evaluate {
  return (x) => {
    const [point, { value, gradient }] = [evaluate(x), gauge.at(x)];
    const pull = stiffness * (value - anchor);
    let known: Dense | undefined;
    return {
      value: point.value - (pull * (value - anchor)) / 2,
      gradient: plusScaled(point.gradient, -pull, gradient),
      rounding: point.rounding,
      get information() {
        if (known) return known;
        const steps = new Map(gauge.curved.map((i) => [i, 1e-6 * (Math.abs(x[i]) + 1e-3)]));
        const falls = differenceGradient(gauge.at, x, gradient, steps, undefined);
        const bend = (i: number, j: number): number => -((falls.get(i)?.[j] || 0) + (falls.get(j)?.[i] || 0)) / 2;
        return (known = tabulate(
          x.length,
          x.length,
          (i, j) => entry(point.information, i, j) + stiffness * gradient[i] * gradient[j] + pull * bend(i, j),
        ));
      },
    };
  };
}

function offBoundary(problem: MixedProblem, start: Float64Array): Float64Array {
  const [{ chart }, full] = [problem, fullRoot(problem, start)];
  const x = Math.abs(start[full]) > MOST_FULL_ROOT ? withRootAt(problem, start, full, MOST_FULL_ROOT) : start;
  return x.map((value, i) => {
    const one = chart.entries[i - (x.length - chart.size)];
    return one && one.row === one.column && Math.abs(value) < LEAST_ROOT ? (value < 0 ? -1 : 1) * LEAST_ROOT : value;
  });
}

interface Rest {
  target: number;
  x: Float64Array;
  logLik: number;
}

/** The maximum with the gauge at `target`, or null if the search fails. */
function hold(solution: MixedSolution, gauge: Gauge, target: number, start: Float64Array): Rest | null {
  const { slopes, information, limits } = solution;
  const precision = (i: number): number => Math.max(Math.abs(entry(information, i, i)), 1 / (1 + start[i] ** 2));
  const variance = gauge.at(start).gradient.reduce((sum, slope, i) => sum + slope ** 2 / precision(i), 0);
  const rough = (): Dense => information;
  const [quick, exact] = [withSecants(slopes, rough), withDifferences(slopes, rough, 1e-3, limits.upper)];
  let [x, stiffness, pull, lastGap] = [start, STIFFNESS / variance, 0, Infinity];
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const climb = (evaluate: Evaluate, maxIterations: number): boolean => {
      const log = new IterationLog({}, { maxIterations, tolerance: 1e-8 });
      ({ x } = maximizeNewton(withSpring(evaluate, gauge, target - pull / stiffness, stiffness), x, log, limits));
      return log.converged;
    };
    if (round === 0) climb(quick, 8);
    if (!climb(exact, 200)) return null;
    const gap = gauge.at(x).value - target;
    // The pull is the profile's slope.
    pull += stiffness * gap;
    if (gap ** 2 < NEAR ** 2 * variance) return { target, x, logLik: slopes(x).value - pull * gap };
    if (Math.abs(gap) > lastGap / 4) stiffness *= 10;
    lastGap = Math.abs(gap);
  }
  return null;
}

/** The same without residual variance, or null if some would raise it. A search would only creep toward there. */
function holdNoiseless(
  problem: MixedProblem,
  solution: MixedSolution,
  gauge: Gauge,
  target: number,
  from: Float64Array,
): Rest | null {
  const i = fullRoot(problem, from);
  if (!(Math.abs(from[i]) > 0)) return null;
  const start = withRootAt(problem, offBoundary(problem, from), i, NOISELESS_ROOT);
  const limits = holdingRoot(solution.limits, start, i);
  const rest = hold({ ...solution, limits }, gauge, target, start);
  const valueAt = (size: number): number => solution.slopes(withRootAt(problem, rest!.x, i, size)).value;
  return rest && valueAt(NOISELESS_ROOT) > valueAt(NOISELESS_ROOT / 100) - 1e-6 ? rest : null;
}

export function profileMixed(fitted: Fitted<MixedSettings, MixedState>, table: Table, name: string): Profile {
  const { options, parameters } = fitted;
  if (parameters.some((one) => one.name === name && one.directions)) {
    const message = `${show(name)} is separated, and a mixed fit has no profile of such a term. Merge its level with another.`;
    throw new TallyfitError('not-estimable', message);
  }
  const { estimate } = findParameter(fitted, name);
  const rests: Rest[] = [];
  return (value) => {
    if (value === estimate) return { value, logLik: fitted.logLik };
    return withArena((arena) => {
      const problem = poseMixed(arena, table, options);
      const solution = solveMixed(arena, problem, options);
      const gauge = gaugeOf(fitted, problem, name);
      const [target, top] = [gauge.to(value), gauge.to(estimate!)];
      // A point beyond the target may lie on another ridge.
      const [nearest] = rests
        .filter((rest) => (rest.target - top) * (target - rest.target) >= 0)
        .sort((a, b) => Math.abs(a.target - target) - Math.abs(b.target - target));
      for (const start of nearest ? [nearest.x, solution.x] : [solution.x]) {
        const ways = [
          () => hold(solution, gauge, target, offBoundary(problem, start)),
          () => (name === problem.frame.own[0]?.name ? null : holdNoiseless(problem, solution, gauge, target, start)),
        ];
        if (Math.abs(start[fullRoot(problem, start)]) > MOST_FULL_ROOT) ways.reverse();
        const rest = ways[0]() ?? ways[1]();
        if (!rest) continue;
        rests.push(rest);
        return { value, logLik: rest.logLik };
      }
      return { value, logLik: NaN };
    });
  };
}
