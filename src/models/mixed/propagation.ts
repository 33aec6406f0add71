// Expectation propagation, with a site for each row.
import { dot } from '../../numeric/dense.js';
import type { Slopes } from '../../optimize/quasi-newton.js';
import { settle, type Sweep } from '../../optimize/settle.js';
import type { JointLikelihood } from '../../regression/joint/likelihood.js';
import { type Arena, kernels } from '../../wasm/bridge.js';
import { isSamePoint, NO_VALUE, type Objective, workingStages } from './objective.js';
import type { Effects } from './problem.js';
import { EffectSystem } from './system.js';

const ROWS_PER_CALL = 4096;

export function propagationObjective(
  arena: Arena,
  problem: Effects,
  joint: JointLikelihood,
  columns: readonly number[],
): Objective {
  const k = kernels();
  const system = new EffectSystem(arena, problem);
  const { rows } = problem;
  const [fixed, weights, scores, spreads] = Array.from({ length: 4 }, () => arena.f64(rows));
  const [effects, sums, out] = [arena.f64(system.size), arena.f64(system.size), arena.f64(2 + joint.size)];
  const sites = arena.struct((at) => k.layOutPropagation(at, joint.ptr, fixed.ptr));

  function sweep(share: number): Sweep {
    k.fillSiteTerms(sites, weights.ptr, scores.ptr);
    const logDeterminant = k.factorSystem(system.ptr, weights.ptr);
    k.gatherEffects(system.ptr, scores.ptr, true, sums.ptr);
    effects.view.set(sums.view);
    k.solveSystem(system.ptr, effects.ptr);
    k.invertSystem(system.ptr);
    scores.view.fill(0);
    k.spreadEffects(system.ptr, 1, effects.ptr, true, scores.ptr);
    k.fillSpreads(system.ptr, spreads.ptr);
    out.view.fill(0);
    for (let from = 0; from < rows; from += ROWS_PER_CALL)
      k.moveRowSites(sites, from, Math.min(from + ROWS_PER_CALL, rows), share, scores.ptr, spreads.ptr, out.ptr);
    return { logLik: out.view[0] + (dot(effects.view, sums.view) - logDeterminant) / 2, distance: out.view[1] };
  }

  let last: { x: Float64Array; slopes: Slopes; isPrecise: boolean } | undefined;
  const slopesAt =
    (isPrecise: boolean) =>
    (x: Float64Array): Slopes => {
      if (last && isSamePoint(x, last.x) && (last.isPrecise || !isPrecise)) return last.slopes;
      system.setRoots(x.subarray(joint.size));
      k.fillFixed(joint.ptr, joint.place(x.subarray(0, joint.size)), fixed.ptr, 0);
      const change = (logLik: number): number => (isPrecise ? 0 : Math.abs(logLik - (last?.slopes.value ?? 0)) || 0);
      // The rules of integration change from row to row, so the distance may level off.
      const { logLik, distance, isSettled } = settle(
        sweep,
        (found, before) =>
          found.distance < Math.max(isPrecise ? 1e-10 : 1e-7, 1e-3 * change(found.logLik)) ||
          (found.distance < 1e-7 && found.distance > 0.8 * before),
      );
      k.gatherEffects(system.ptr, scores.ptr, false, sums.ptr);
      k.addMeanSlopes(system.ptr, 1, sums.ptr, effects.ptr, system.slopes.ptr);
      k.addSpreadSlopes(system.ptr, 1, spreads.ptr, system.slopes.ptr);
      const gradient = Float64Array.from([...out.view.subarray(2), ...system.atEntries()]);
      const rounding = 1e-6 + 2e-7 * Math.sqrt(rows) + Math.min(3 * distance, 1e-4) + 1e-13 * Math.abs(logLik);
      last = { x, isPrecise, slopes: isSettled ? { value: logLik, gradient, rounding } : NO_VALUE(x.length) };
      return last.slopes;
    };

  const [quick, slopes] = [slopesAt(false), slopesAt(true)];
  return {
    slopes,
    stages: () => workingStages({ system, joint, columns, weights, sums, effects, quick, slopes, step: 1e-2 }),
    posterior: () => system.posterior(effects),
    isExact: () => false,
  };
}
