// Expectation propagation, with a site for each row.
import { termSlopes, type TermSlopes } from '../../effects/slopes.js';
import { dot } from '../../numeric/dense.js';
import type { Slopes } from '../../optimize/quasi-newton.js';
import { settle, type Sweep } from '../../optimize/settle.js';
import type { JointLikelihood } from '../../regression/joint/likelihood.js';
import { type Arena, type Block, kernels, withArena } from '../../wasm/bridge.js';
import { type IntegratedObjective, isSamePoint, NO_VALUE, type RegressionColumns, remembering } from './objective.js';
import { type Effects, systemOf } from './problem.js';
import { workingObjective } from './working.js';

const ROWS_PER_CALL = 4096;

export function propagationObjective(
  arena: Arena,
  problem: Effects,
  joint: JointLikelihood,
  regression: RegressionColumns,
): IntegratedObjective {
  const k = kernels();
  const system = systemOf(arena, problem);
  const [{ rows, chart }, { design }] = [problem, system];
  const [fixed, weights, shifts, scores, spreads] = Array.from({ length: 5 }, () => arena.f64(rows));
  const [effects, rooted, sums] = Array.from({ length: 3 }, () => arena.f64(design.size));
  const [out, mean] = [arena.f64(2 + joint.size), { shifts: sums.ptr, effects: effects.ptr, width: 1 }];
  const [current, anchored] = [0, 1].map(() => [arena.f64(rows), arena.f64(rows)]);
  const sites = arena.struct((at) => k.layOutPropagation(at, joint.ptr, fixed.ptr, current[0].ptr, current[1].ptr));
  const copySites = (to: Block[], from: Block[]): void => to.forEach(({ view }, part) => view.set(from[part].view));
  // Differences of the gradient go along one axis at a time, and each settles sooner from the sites at their origin.
  let anchor: Float64Array | undefined;
  const isOnAxis = (x: Float64Array): boolean =>
    x.reduce((count, value, i) => count + +(value !== anchor?.[i]), 0) <= 1;

  function sweep(share: number, constants: Omit<Slopes, 'rounding'>): Sweep {
    k.fillSiteTerms(sites, weights.ptr, shifts.ptr);
    system.products.weigh(weights.ptr);
    const logDeterminant = system.factor();
    if (Number.isNaN(logDeterminant)) return { logLik: NaN, distance: NaN };
    for (const { view } of [sums, scores]) view.fill(0);
    out.view.set([constants.value, 0, ...constants.gradient]);
    design.gather(sums.ptr, 1, shifts.ptr);
    system.project(effects.ptr, sums.ptr, 1);
    design.root(rooted.ptr, effects.ptr, 1);
    design.spread(scores.ptr, 1, rooted.ptr, 1);
    system.invert();
    system.fillRowVariances(spreads);
    for (let from = 0; from < rows; from += ROWS_PER_CALL) {
      k.moveRowSites(sites, from, Math.min(from + ROWS_PER_CALL, rows), share, scores.ptr, spreads.ptr, out.ptr);
      problem.pulse?.();
    }
    return { logLik: out.view[0] + (dot(rooted.view, sums.view) - logDeterminant) / 2, distance: out.view[1] };
  }

  // They change only with the family's own parameters, and a Tweedie's series costs a fifth of a sweep.
  const constantsAt = remembering(() =>
    withArena((scope) => {
      const gradient = scope.f64(joint.size);
      return { value: k.addConstantRows(joint.ptr, gradient.ptr, 0, 0), gradient: gradient.copy() };
    }),
  );

  let last: { x: Float64Array; slopes: Slopes; ofTerms: TermSlopes; isPrecise: boolean } | undefined;
  const slopesAt =
    (isPrecise: boolean) =>
    (x: Float64Array): Slopes => {
      if (last && isSamePoint(x, last.x) && (last.isPrecise || !isPrecise)) return last.slopes;
      const [point, isDifference] = [x.subarray(joint.size), isPrecise && isOnAxis(x)];
      if (isDifference) copySites(current, anchored);
      system.set(chart.valuesAt(point));
      k.fillFixed(joint.ptr, joint.place(x.subarray(0, joint.size)), fixed.ptr, 0);
      const constants = constantsAt(x.subarray(regression.columns.length, joint.size));
      const change = (logLik: number): number => (isPrecise ? 0 : Math.abs(logLik - (last?.slopes.value ?? 0)) || 0);
      // The rules of integration change from row to row, so the distance may level off.
      const { logLik, distance, isSettled } = settle(
        (share) => sweep(share, constants),
        (found, before) =>
          found.distance < Math.max(isPrecise ? 1e-10 : 1e-7, 1e-3 * change(found.logLik)) ||
          (found.distance < 1e-7 && found.distance > 0.8 * before),
      );
      if (isPrecise && isSettled && !isDifference) {
        anchor = x;
        copySites(anchored, current);
      }
      const ofTerms = termSlopes(system, chart, point, mean, [1]);
      const gradient = Float64Array.from([...out.view.subarray(2), ...ofTerms.gradient]);
      const rounding = 1e-6 + 2e-7 * Math.sqrt(rows) + Math.min(3 * distance, 1e-4) + 1e-13 * Math.abs(logLik);
      last = { x, isPrecise, ofTerms, slopes: isSettled ? { value: logLik, gradient, rounding } : NO_VALUE(x.length) };
      return last.slopes;
    };

  return workingObjective({
    ...regression,
    ...{ system, chart, joint, fixed, zeta: 0, weights, shifts, scores, spreads, mean, step: 1e-2, isExact: false },
    termSlopes: () => last!.ofTerms,
    quick: slopesAt(false),
    slopes: slopesAt(true),
  });
}
