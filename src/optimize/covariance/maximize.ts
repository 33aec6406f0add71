// The search for the maximum over β and Σ: rounds of Newton or quasi-Newton steps, each in a chart of its own.
import { solveFactored } from '../../numeric/decompose.js';
import { dot, plusScaled } from '../../numeric/dense.js';
import { uphillFactor } from '../curvature.js';
import type { IterationLog } from '../iteration-log.js';
import { backtrack } from '../line-search.js';
import { stepOffSaddle } from '../saddle.js';
import { SecantMemory } from '../secant-memory.js';
import { Chart } from './chart.js';
import { escapeJump, scoringJump } from './jumps.js';
import type { Detail, Objective, Point, Position } from './objective.js';
import type { Space } from './space.js';

/** A Hessian that costs no more gradients than this is taken at every step. */
const CHEAP_HESSIAN = 4;
const FREE_HESSIAN = 1.3;
const STEPS_IN_ROUND = 15;
/** A round that gains less than this share of the one before it. */
const FAST_ROUND = 0.1;
const NEAR_TOP = 3;
const MOST_STEPS_IN_ROUND = 90;
const MOST_LATENTS_TO_SCORE = 32;
const MOST_JUMPS = 4;
/** In a chart, where the information is near 1. A search that nears an inflection stops before the curvature is gone. */
const WEAK = { usual: 1e-4, nearSaddles: 0.05 };

interface Search {
  objective: Objective;
  space: Space;
  log: IterationLog;
}

const hasDetail = (point: Point, detail: Detail): boolean => point.detail === detail || point.detail === 'hessian';

/** Scoring steps, for as long as they gain much. */
function approach({ objective, space, log }: Search, start: Point): Point {
  let point = start;
  for (let jump = 0; jump < MOST_JUMPS && !log.halted; jump++) {
    const position = scoringJump(space, point, objective.n);
    const next = position && objective.evaluate(position, start.detail);
    if (!next || !(next.value > point.value)) break;
    const rise = next.value - point.value;
    log.record({ logLik: (point = next).value });
    if (rise < 0.2 * objective.n) break;
  }
  return point;
}

/** A projection onto a thin set of matrices stops short of it, and from outside every step would seem to lose. */
function meetEquations({ objective, space }: Search, point: Point): Point {
  const chart = new Chart(space, point, objective.n);
  const placed = chart.at(new Float64Array(chart.size));
  const change = placed ? dot(plusScaled(placed.sigma.data, -1, point.sigma.data), point.sigmaGradient.data) : 0;
  const met = Math.abs(change) > 1e-10 ? objective.evaluate(placed!, point.detail) : point;
  return Number.isFinite(met.value) ? met : point;
}

/** Takes up to `steps` steps in one chart. Returns the same point if it is the maximum, and null if it is stuck. */
function climb({ objective, log }: Search, chart: Chart, origin: Point, steps: number, detail: Detail): Point | null {
  const factor = origin.detail === 'hessian' ? uphillFactor(chart.information()).factor : null;
  const memory = new SecantMemory((gradient) => (factor ? solveFactored(factor, gradient) : gradient));
  let [x, point, gradient]: [Float64Array, Point, Float64Array] = [
    new Float64Array(chart.size),
    origin,
    chart.gradient,
  ];
  for (let taken = 0; taken < steps; taken++) {
    const step = memory.stepFor(gradient);
    const slope = dot(step, gradient);
    // A quasi-Newton estimate of the gain can be far too low, so it must go lower to end a round.
    if ((slope / 2 < log.tolerance * (taken === 0 ? 1 : 0.1) && point.isSettled) || log.halted) break;
    objective.expect?.(point, slope / 2);
    const from = x;
    const trial = (share: number): { value: number; point?: Point; placed?: ReturnType<Chart['at']> } => {
      const placed = chart.at(plusScaled(from, share, step));
      const reached = placed ? objective.evaluate(placed, detail) : undefined;
      return { value: reached?.value ?? NaN, point: reached, placed };
    };
    const found = backtrack(trial, { value: point.value, slope, noise: 2 * point.noise }, chart.safeShare(step));
    if (!found || found.share * slope < 1e-3 * Math.min(log.tolerance, slope)) return taken > 0 ? point : null;
    point = found.point.point!;
    log.record({ logLik: point.value });
    const objection = objective.objection?.(point);
    if (objection) log.fail(objection);
    if (taken + 1 === steps) break;
    const next = chart.gradientAt(found.point.placed!, point);
    x = plusScaled(from, found.share, step);
    memory.remember(plusScaled(x, -1, from), plusScaled(gradient, -1, next));
    gradient = next;
  }
  return point;
}

/** A better point off the boundary, if there is one that gains more than `least`. */
function escape({ objective, space, log }: Search, chart: Chart, point: Point, least: number): Point | null {
  const jump = escapeJump(space, point, chart, objective.n);
  // The gain is a guess at the curvature, so a shorter jump may rise where the whole one overshoots.
  for (let share = 1; share * jump.gain > least && share > 1e-4 && !log.halted; share /= 4) {
    const position = jump.position(share);
    const next = position && objective.evaluate(position, 'metric');
    if (!next || !(next.value > point.value + (share * jump.gain) / 10)) continue;
    log.record({ logLik: next.value });
    return next;
  }
  return null;
}

/** A higher point than one where the gradient vanishes, if its curvature leads to one. The point needs its Hessian. */
function leaveSaddle({ objective, log }: Search, chart: Chart, point: Point): Point | null {
  const found = stepOffSaddle({
    value: point.value,
    information: chart.information(),
    weak: objective.hasSaddles ? WEAK.nearSaddles : WEAK.usual,
    least: 10 * log.tolerance + 4 * point.noise,
    longest: (direction) => Math.min(chart.safeLength(direction), Math.sqrt(objective.n)),
    probe(x) {
      const placed = chart.at(x);
      const there = placed && objective.evaluate(placed, 'gradient');
      if (!there || !Number.isFinite(there.value)) return null;
      return { value: there.value, gradient: chart.gradientAt(placed, there), there };
    },
  });
  return found && found.there;
}

/**
 * Maximises from an allowed position; `log` says afterwards whether it converged. `isFar` starts with scoring steps.
 * The curvature at the end is checked if the Hessian is at hand, if the objective has saddles, or if `needsHessian`.
 * The result has at least the detail 'metric'.
 */
export function maximizeCovariance(
  objective: Objective,
  space: Space,
  start: Position,
  log: IterationLog,
  isFar = false,
  needsHessian = false,
): Point {
  const search = { objective, space, log };
  const isNewton = objective.hessianCost <= CHEAP_HESSIAN;
  const evaluate = (objective.renew ?? objective.evaluate).bind(objective);
  // Scoring steps need no Hessian, but one that is nearly free saves a pass after them.
  let point = evaluate(start, objective.hessianCost <= (isFar ? FREE_HESSIAN : CHEAP_HESSIAN) ? 'hessian' : 'metric');
  if (!Number.isFinite(point.value)) {
    log.fail('the likelihood cannot be computed at the starting values. Look for extreme values in the data');
    return point;
  }
  // In a wide table, scoring gives a rare response many times its variance. With a drift the climb needs no help.
  const isWide = !isNewton && point.drift && point.sigma.rows > MOST_LATENTS_TO_SCORE;
  if (isFar && !isWide) point = approach(search, point);
  if (space.equations.length > 0) point = meetEquations(search, point);
  const longRound = Math.min(Math.max(Math.ceil(objective.hessianCost), STEPS_IN_ROUND), MOST_STEPS_IN_ROUND);
  let origin = point;
  for (
    let lastHessian = 0, lastRise = 0, isStale = isFar && objective.renew !== undefined;
    ;
    isStale = objective.renew !== undefined
  ) {
    // A costly Hessian is taken once the steps without it have cost as much, unless they are closing in fast.
    const rise = point.value - origin.value;
    const isClosingIn = rise < FAST_ROUND * lastRise;
    lastRise = rise;
    const isDue = isNewton || (log.trace.length - lastHessian > objective.hessianCost && !isClosingIn);
    const detail = isDue ? 'hessian' : 'metric';
    if (isDue) lastHessian = log.trace.length;
    const renewed = isStale || !hasDetail(point, detail) ? evaluate(point, detail) : point;
    if (!Number.isFinite(renewed.value)) {
      log.fail('the likelihood cannot be computed near the last estimates. Try another method, or a simpler model');
      return origin;
    }
    origin = point = renewed;
    const chart = new Chart(space, point, objective.n);
    const gain = dot(chart.gradient, chart.gradient) / 2;
    const jumped = isNewton ? null : escape(search, chart, point, Math.max(gain / 4, 10 * log.tolerance));
    // Near the top a chart stays good for longer, and a new one would forget the curvature met so far.
    const steps = point.drift && rise > 0 && rise < NEAR_TOP ? longRound : STEPS_IN_ROUND;
    const stepDetail = isNewton && !objective.renew ? 'hessian' : 'gradient';
    const next = jumped ?? climb(search, chart, point, isNewton ? 1 : steps, stepDetail);
    if (next === point) {
      if (log.halted) return point;
      const beyond = isNewton ? escape(search, chart, point, 10 * log.tolerance) : null;
      if (beyond) {
        point = beyond;
        continue;
      }
      const lacksHessian = point.detail !== 'hessian' && (needsHessian || objective.hasSaddles);
      const top: Point = lacksHessian ? objective.evaluate(point, 'hessian') : point;
      if (top.detail !== 'hessian' || !Number.isFinite(top.value)) break;
      const higher = leaveSaddle(search, top === point ? chart : new Chart(space, top, objective.n), top);
      point = higher ?? top;
      if (!higher) break;
      log.record({ logLik: point.value });
    } else if (next) {
      point = next;
    } else if (objective.sharpen?.()) {
      point = { ...point, detail: 'gradient' };
    } else {
      log.fail('no step improves the likelihood. The data may not determine this model; try a simpler covariance');
      return point;
    }
  }
  log.converge();
  return point;
}
