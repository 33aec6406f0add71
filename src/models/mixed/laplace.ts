// Laplace's approximation: the joint density at the effects' mode, and its curvature there.
import { termSlopes, type TermSlopes } from '../../effects/slopes.js';
import { dot } from '../../numeric/dense.js';
import type { Slopes } from '../../optimize/quasi-newton.js';
import type { JointLikelihood } from '../../regression/joint/likelihood.js';
import { type Arena, type Block, kernels } from '../../wasm/bridge.js';
import { type IntegratedObjective, NO_VALUE, type RegressionColumns, remembering } from './objective.js';
import { type Effects, systemOf } from './problem.js';
import { workingObjective } from './working.js';

const MOST_STEPS = 200;
const MOST_HALVINGS = 40;
const SHORT_MOVE = 0.1;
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
  const { size } = design;
  const [fixed, zeta, eta, slopes, weights, shifts, scores, spreads, pulls, echoes] = Array.from({ length: 10 }, () =>
    arena.f64(rows),
  );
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

  function heightAtEffects(): number {
    fillRows(scores, effects);
    eta.view.set(fixed.view);
    k.addScaledColumn(eta.ptr, 1, scores.ptr, rows);
    shrunk.view.fill(0);
    for (const region of design.regions) system.addPriorProduct(shrunk.ptr, 1, region, effects.ptr, 1);
    return k.fillRowSlopes(joint.ptr, eta.ptr, zeta.ptr, slopes.ptr, weights.ptr) - dot(effects.view, shrunk.view) / 2;
  }

  const factor = (): number => (system.products.weigh(weights.ptr), system.factor());

  /** Fills the step with the factor as it is, and returns twice the rise that it predicts. */
  function findStep(): number {
    fillSums(slopes);
    design.root(rooted.ptr, sums.ptr, 1, true);
    k.addScaledColumn(rooted.ptr, -1, shrunk.ptr, size);
    step.view.set(rooted.view);
    system.cholesky.solve(step.ptr, 1);
    return dot(step.view, rooted.view);
  }

  let hasFactor = false;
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
          k.splitSigns(weights.ptr, echoes.ptr, weights.ptr, rows);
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

  let ofTerms: TermSlopes;
  const slopesAt = remembering((x): Slopes => {
    const point = x.subarray(joint.size);
    system.set(chart.valuesAt(point));
    k.fillFixed(joint.ptr, joint.place(x.subarray(0, joint.size)), fixed.ptr, zeta.ptr);
    let logDeterminant = findMode();
    if (Number.isNaN(logDeterminant)) {
      effects.view.fill(0);
      if (Number.isNaN((logDeterminant = findMode()))) return NO_VALUE(x.length);
    }
    const at = [joint.ptr, eta.ptr, zeta.ptr] as const;
    gradient.view.fill(0);
    system.invert();
    system.fillRowVariances(spreads);
    k.addBendSlopes(...at, spreads.ptr, pulls.ptr, gradient.ptr);
    fillSums(pulls);
    system.project(echo.ptr, sums.ptr, 1);
    fillRows(echoes, echo);
    const ofRows = k.addModeSlopes(...at, echoes.ptr, gradient.ptr);
    k.copyStrided(both.shifts + 8, 2, sums.ptr, 1, size);
    k.copyStrided(both.effects + 8, 2, echo.ptr, 1, size);
    shifts.view.set(weights.view);
    k.multiplyColumn(shifts.ptr, scores.ptr, rows);
    k.addScaledColumn(shifts.ptr, 1, slopes.ptr, rows);
    fillSums(shifts);
    k.copyStrided(both.shifts, 2, sums.ptr, 1, size);
    k.copyStrided(both.effects, 2, effects.ptr, 1, size);
    ofTerms = termSlopes(system, chart, point, both, MODE_AND_ECHO);
    const value = ofRows - (dot(effects.view, shrunk.view) + logDeterminant) / 2;
    return {
      value,
      gradient: Float64Array.from([...gradient.view, ...ofTerms.gradient]),
      rounding: 1e-8 + 1e-13 * Math.abs(value),
    };
  });

  return workingObjective({
    ...regression,
    ...{ system, chart, joint, fixed, zeta, weights, shifts, scores, spreads, pulls, isExact, step: 1e-3 },
    mean: { shifts: sums.ptr, effects: effects.ptr, width: 1 },
    termSlopes: () => ofTerms,
    quick: slopesAt,
    slopes: slopesAt,
  });
}
