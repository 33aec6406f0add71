// Laplace's approximation: the joint density at the effects' mode, and its curvature there.
import { termSlopes, type TermSlopes } from '../../effects/slopes.js';
import { dot, largestSize } from '../../numeric/dense.js';
import type { Slopes } from '../../optimize/quasi-newton.js';
import type { JointLikelihood } from '../../regression/joint/likelihood.js';
import { type Arena, type Block, kernels, withArena } from '../../wasm/bridge.js';
import { type IntegratedObjective, isSamePoint, type Modes, NO_VALUE, type RegressionColumns } from './objective.js';
import { type Effects, systemOf } from './problem.js';
import { workingObjective } from './working.js';

const MOST_STEPS = 200;
const MOST_HALVINGS = 40;
const SHORT_MOVE = 0.1;
/** A row's upward bend, times its posterior variance, from which a search is being drawn into a fold. */
const FOLDING = 10;
/** The mode's own slopes, and those of log|H| through the mode: see `termSlopes`. */
const MODE_AND_ECHO = [1, 1, 1, 0];

/** `isExact` is for a family that is normal in η. */
export function laplaceObjective(
  arena: Arena,
  problem: Effects,
  joint: JointLikelihood,
  regression: RegressionColumns,
  isExact: boolean,
): IntegratedObjective {
  const k = kernels();
  const system = systemOf(arena, problem);
  const [{ rows, chart }, { design }] = [problem, system];
  const { size, second, length } = design;
  const [fixed, eta, slopes, shifts, scores, pulls, echoes] = Array.from({ length: 7 }, () => arena.f64(length));
  const [weights, spreads] = [arena.f64(design.weightsLength), arena.f64(design.weightsLength)];
  const [fixedZeta, zeta] = second
    ? [fixed.ptr + 8 * second, eta.ptr + 8 * second]
    : Array(2).fill(arena.f64(rows).ptr);
  const [effects, shrunk, step, sums, echo, rooted] = Array.from({ length: 6 }, () => arena.f64(size));
  const both = { shifts: arena.f64(2 * size).ptr, effects: arena.f64(2 * size).ptr, width: 2 };
  const gradient = arena.f64(joint.size);

  function fillRows(out: Block, from: Block): void {
    out.view.fill(0);
    design.root(rooted.ptr, from.ptr, 1);
    design.spread(out.ptr, 1, rooted.ptr, 1);
  }

  function fillSums(column: Block): void {
    sums.view.fill(0);
    design.gather(sums.ptr, 1, column.ptr);
  }

  function fillRowSlopes(): number {
    eta.view.set(fixed.view);
    k.addScaledColumn(eta.ptr, 1, scores.ptr, length);
    return k.fillRowSlopes(joint.ptr, eta.ptr, zeta, slopes.ptr, weights.ptr, second);
  }

  function heightAtEffects(): number {
    fillRows(scores, effects);
    shrunk.view.fill(0);
    for (const region of design.regions) system.addPriorProduct(shrunk.ptr, 1, region, effects.ptr, 1);
    return fillRowSlopes() - dot(effects.view, shrunk.view) / 2;
  }

  const factor = (): number => (system.products.weigh(weights.ptr), system.factor());

  function dropUpwardBends(): void {
    k.splitSigns(weights.ptr, echoes.ptr, weights.ptr, length);
    if (second) weights.view.fill(0, 2 * second);
  }

  /** Fills the step with the factor as it is, and returns twice the rise that it predicts. */
  function findStep(): number {
    fillSums(slopes);
    design.root(rooted.ptr, sums.ptr, 1, true);
    k.addScaledColumn(rooted.ptr, -1, shrunk.ptr, size);
    step.view.set(rooted.view);
    system.cholesky.solve(step.ptr, 1);
    return dot(step.view, rooted.view);
  }

  let [hasFactor, hasBentUpward] = [false, false];
  /** Newton's method. Returns log|H| − log|Q| at the mode, or NaN. */
  function findMode(): number {
    let height = heightAtEffects();
    // After a short move, the last mode's factor serves for the first step.
    const oldGain = hasFactor ? findStep() : NaN;
    hasFactor = false;
    for (let i = 0, before = Infinity; i < MOST_STEPS && Number.isFinite(height); i++) {
      if (i > 0 || !(oldGain < SHORT_MOVE)) {
        const logDeterminant = factor();
        if (Number.isNaN(logDeterminant)) {
          hasBentUpward = true;
          dropUpwardBends();
          if (Number.isNaN(factor())) break;
        }
        const gain = findStep();
        hasFactor = gain < 1e-17 || (gain < 1e-8 && gain > before / 4);
        if (hasFactor) return logDeterminant;
        before = gain;
      }
      k.addScaledColumn(effects.ptr, 1, step.ptr, size);
      const least = height - 1e-12 * (1 + Math.abs(height)) - 1e-9;
      for (
        let halvings = 0, share = 1;
        !((height = heightAtEffects()) >= least) && halvings < MOST_HALVINGS;
        halvings++
      )
        k.addScaledColumn(effects.ptr, -(share /= 2), step.ptr, size);
    }
    return NaN;
  }

  /** One Newton step from a linear predictor that has these effects in it, which need not be in Λ's range. */
  function stepFrom(means: Parameters<Modes['startNear']>[0]): void {
    withArena((scope) =>
      design.regions.forEach(({ first, width }, t) =>
        means[t].forEach((lane, a) =>
          k.copyStrided(rooted.ptr + 8 * (first + a), width, scope.f64(lane).ptr, 1, lane.length),
        ),
      ),
    );
    scores.view.fill(0);
    design.spread(scores.ptr, 1, rooted.ptr, 1);
    fillRowSlopes();
    dropUpwardBends();
    if (Number.isNaN(factor())) return;
    fillShifts();
    system.project(effects.ptr, sums.ptr, 1);
  }

  /** Fills the sums too. */
  function fillShifts(): void {
    shifts.view.set(slopes.view);
    k.addBent(shifts.ptr, 1, weights.ptr, scores.ptr, rows, second);
    fillSums(shifts);
  }

  /** Fills the pulls and their sums. `rates` has the slope of each weight in its row's bend, and is used up. */
  function pullMode(rates?: Block): void {
    system.invert();
    system.fillRowVariances(spreads);
    if (rates) k.multiplyColumn(rates.ptr, spreads.ptr, rates.length);
    k.addBendSlopes(joint.ptr, eta.ptr, zeta, (rates ?? spreads).ptr, pulls.ptr, gradient.ptr, second);
    fillSums(pulls);
  }

  function fillEchoes(): void {
    system.project(echo.ptr, sums.ptr, 1);
    fillRows(echoes, echo);
  }

  /** Returns the tempered log|H| − log|Q|, and leaves that system. The mode still moves by the true curvature. */
  const pullTempered = (): number =>
    withArena((scope) => {
      const [bends, rates] = [scope.f64(weights.copy()), scope.f64(weights.length)];
      const temper = (): number => (k.temperBends(joint.ptr, weights.ptr, rates.ptr, bends.ptr, second), factor());
      temper();
      pullMode(rates);
      weights.view.set(bends.view);
      factor();
      fillEchoes();
      const logDeterminant = temper();
      system.invert();
      // The shifts that have the same echo in the tempered system.
      k.addScaledColumn(bends.ptr, -1, weights.ptr, bends.length);
      k.addBent(pulls.ptr, -1, bends.ptr, echoes.ptr, rows, second);
      fillSums(pulls);
      return logDeterminant;
    });

  let ofTerms: TermSlopes;
  let nearMeans: Parameters<Modes['startNear']>[0] | null = null;
  function compute(x: Float64Array, isTempered: boolean): Slopes {
    const point = x.subarray(joint.size);
    system.set(chart.valuesAt(point));
    k.fillFixed(joint.ptr, joint.place(x.subarray(0, joint.size)), fixed.ptr, fixedZeta);
    if (nearMeans) stepFrom(nearMeans);
    nearMeans = null;
    let logDeterminant = findMode();
    if (Number.isNaN(logDeterminant)) {
      effects.view.fill(0);
      if (Number.isNaN((logDeterminant = findMode()))) return NO_VALUE(x.length);
    }
    gradient.view.fill(0);
    if (isTempered) logDeterminant = pullTempered();
    else {
      pullMode();
      fillEchoes();
    }
    const ofRows = k.addModeSlopes(joint.ptr, eta.ptr, zeta, echoes.ptr, gradient.ptr, second);
    k.copyStrided(both.shifts + 8, 2, sums.ptr, 1, size);
    k.copyStrided(both.effects + 8, 2, echo.ptr, 1, size);
    fillShifts();
    k.copyStrided(both.shifts, 2, sums.ptr, 1, size);
    k.copyStrided(both.effects, 2, effects.ptr, 1, size);
    ofTerms = termSlopes(system, chart, point, both, MODE_AND_ECHO);
    const value = ofRows - (dot(effects.view, shrunk.view) + logDeterminant) / 2;
    return {
      value,
      gradient: Float64Array.from([...gradient.view, ...ofTerms.gradient]),
      rounding: 1e-8 + 1e-13 * Math.abs(value),
    };
  }

  let last: { x: Float64Array; isTempered: boolean; slopes: Slopes } | undefined;
  function objectiveOf(isTempered: boolean): IntegratedObjective {
    const slopesAt = (x: Float64Array): Slopes => {
      if (last?.isTempered !== isTempered || !isSamePoint(x, last.x))
        last = { x, isTempered, slopes: compute(x, isTempered) };
      return last.slopes;
    };
    return workingObjective({
      ...regression,
      ...{ system, chart, joint, fixed, zeta, weights, shifts, scores, spreads, pulls, isExact, step: 1e-3 },
      mean: { shifts: sums.ptr, effects: effects.ptr, width: 1 },
      termSlopes: () => ofTerms,
      quick: slopesAt,
      slopes: slopesAt,
    });
  }

  const modes: Modes = {
    save: () => (hasBentUpward ? effects.copy() : null),
    restore(saved) {
      if (saved) effects.view.set(saved);
      else effects.view.fill(0);
      [last, hasFactor] = [undefined, false];
    },
    startNear: (means) => void (nearMeans = means),
    isNearFold: () =>
      withArena((scope) => {
        const upward = scope.f64(length);
        if (!k.splitSigns(echoes.ptr, upward.ptr, weights.ptr, length)) return false;
        hasBentUpward = true;
        k.multiplyColumn(upward.ptr, spreads.ptr, length);
        return largestSize(upward.view) > FOLDING;
      }),
    tempered: objectiveOf(true),
  };
  return { ...objectiveOf(false), modes };
}
