// Laplace's approximation: the joint density at the effects' mode, and its curvature there.
import { dot } from '../../numeric/dense.js';
import type { Slopes } from '../../optimize/quasi-newton.js';
import type { JointLikelihood } from '../../regression/joint/likelihood.js';
import { type Arena, kernels } from '../../wasm/bridge.js';
import { NO_VALUE, type Objective, remembering, workingStages } from './objective.js';
import type { Effects } from './problem.js';
import { EffectSystem } from './system.js';

const MOST_STEPS = 200;
const MOST_HALVINGS = 40;

/** `isExact` is for a family that is normal in η. */
export function laplaceObjective(
  arena: Arena,
  problem: Effects,
  joint: JointLikelihood,
  columns: readonly number[],
  isExact: boolean,
): Objective {
  const k = kernels();
  const system = new EffectSystem(arena, problem);
  const { rows } = problem;
  const [fixed, zeta, eta, slopes, weights, pulls, echoes] = Array.from({ length: 7 }, () => arena.f64(rows));
  const [effects, step, sums, echo] = Array.from({ length: 4 }, () => arena.f64(system.size));
  const gradient = arena.f64(joint.size);

  function heightAtEffects(): number {
    eta.view.set(fixed.view);
    k.spreadEffects(system.ptr, 1, effects.ptr, true, eta.ptr);
    return k.fillRowSlopes(joint.ptr, eta.ptr, zeta.ptr, slopes.ptr, weights.ptr) - dot(effects.view, effects.view) / 2;
  }

  /** Newton's method. Returns log|H| at the mode, or NaN. */
  function findMode(): number {
    let height = heightAtEffects();
    for (let i = 0, before = Infinity; i < MOST_STEPS && Number.isFinite(height); i++) {
      const logDeterminant = k.factorSystem(system.ptr, weights.ptr);
      if (Number.isNaN(logDeterminant)) {
        k.dropNegatives(weights.ptr, rows);
        if (Number.isNaN(k.factorSystem(system.ptr, weights.ptr))) break;
      }
      k.gatherEffects(system.ptr, slopes.ptr, true, sums.ptr);
      k.addScaledColumn(sums.ptr, -1, effects.ptr, system.size);
      step.view.set(sums.view);
      k.solveSystem(system.ptr, step.ptr);
      const gain = dot(step.view, sums.view);
      if (gain < 1e-17 || (gain < 1e-8 && gain > before / 4)) return logDeterminant;
      before = gain;
      k.addScaledColumn(effects.ptr, 1, step.ptr, system.size);
      const least = height - 1e-12 * (1 + Math.abs(height)) - 1e-9;
      for (
        let halvings = 0, share = 1;
        !((height = heightAtEffects()) >= least) && halvings < MOST_HALVINGS;
        halvings++
      )
        k.addScaledColumn(effects.ptr, -(share /= 2), step.ptr, system.size);
    }
    return NaN;
  }

  const slopesAt = remembering((x): Slopes => {
    system.setRoots(x.subarray(joint.size));
    k.fillFixed(joint.ptr, joint.place(x.subarray(0, joint.size)), fixed.ptr, zeta.ptr);
    let logDeterminant = findMode();
    if (Number.isNaN(logDeterminant)) {
      effects.view.fill(0);
      if (Number.isNaN((logDeterminant = findMode()))) return NO_VALUE(x.length);
    }
    const at = [joint.ptr, eta.ptr, zeta.ptr] as const;
    gradient.view.fill(0);
    k.invertSystem(system.ptr);
    k.fillSpreads(system.ptr, echoes.ptr);
    k.addBendSlopes(...at, echoes.ptr, pulls.ptr, gradient.ptr);
    k.gatherEffects(system.ptr, pulls.ptr, true, echo.ptr);
    k.solveSystem(system.ptr, echo.ptr);
    echoes.view.fill(0);
    k.spreadEffects(system.ptr, 1, echo.ptr, true, echoes.ptr);
    const ofRows = k.addModeSlopes(...at, echoes.ptr, pulls.ptr, gradient.ptr);
    k.gatherEffects(system.ptr, pulls.ptr, false, sums.ptr);
    k.addMeanSlopes(system.ptr, 1, sums.ptr, effects.ptr, system.slopes.ptr);
    k.gatherEffects(system.ptr, slopes.ptr, false, sums.ptr);
    k.addMeanSlopes(system.ptr, 1, sums.ptr, echo.ptr, system.slopes.ptr);
    k.addSpreadSlopes(system.ptr, -1, weights.ptr, system.slopes.ptr);
    k.dropNegatives(weights.ptr, rows);
    const value = ofRows - (dot(effects.view, effects.view) + logDeterminant) / 2;
    return {
      value,
      gradient: Float64Array.from([...gradient.view, ...system.atEntries()]),
      rounding: 1e-8 + 1e-13 * Math.abs(value),
    };
  });

  return {
    slopes: slopesAt,
    stages: () =>
      workingStages({ system, joint, columns, weights, sums, effects, quick: slopesAt, slopes: slopesAt, step: 1e-3 }),
    posterior: () => system.posterior(effects),
    isExact: () => isExact,
  };
}
