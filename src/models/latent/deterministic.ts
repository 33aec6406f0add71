// Fitting by quadrature, ep or pql.
import { show, TallyfitError } from '../../core/errors.js';
import { entry } from '../../numeric/dense.js';
import { type Uncertainty, uncertaintyAt, unknownUncertainty } from '../../optimize/covariance/errors.js';
import { maximizeCovariance } from '../../optimize/covariance/maximize.js';
import type { Point, Position } from '../../optimize/covariance/objective.js';
import { followProjectedGradient } from '../../optimize/covariance/projected-gradient.js';
import { type IterationControl, IterationLog } from '../../optimize/iteration-log.js';
import { startLongTable } from './long-table.js';
import { deterministicMethod, responsesOf } from './layout.js';
import { likelihoodOf, TOLERANCES } from './likelihood.js';
import { isExact } from './options.js';
import type { LatentProblem } from './problem.js';
import { settle, type Solver } from './solution.js';

export type DeterministicMethod = keyof typeof TOLERANCES;

const KINDS = { quadrature: 'exact', ep: 'approximate', pql: 'working' } as const;
/** Standard errors wait until they are asked for when the Hessian needs more multiplications than this. */
const MOST_EAGER_WORK = 2e9;

export function newLog(method: DeterministicMethod, control: IterationControl): IterationLog {
  return new IterationLog(control, {
    maxIterations: method === 'quadrature' ? 200 : 2000,
    tolerance: TOLERANCES[method],
  });
}

/** An observed latent that the others determine makes the likelihood unbounded. */
export function checkBounded({ layout }: LatentProblem, { sigma, precision }: Point): void {
  const j = layout.latents.findIndex(
    (_, one) => responsesOf(layout, one).some(isExact) && entry(sigma, one, one) * entry(precision, one, one) > 1e9,
  );
  if (j < 0) return;
  const column = layout.latents[j].name;
  const message = `Response ${show(column)} is an exact combination of other gaussian responses and the terms, so the likelihood has no maximum.`;
  throw new TallyfitError('not-estimable', `${message} Leave one out, add rows, or give a \`dispersion\`.`, { column });
}

/** A start for a method that cannot leave a flat point by itself: the maximum of one that can. */
export function guidedStart(
  problem: LatentProblem,
  start: Position,
  guide: DeterministicMethod,
  likelihood = likelihoodOf(problem, guide, true),
): Position {
  const point = maximizeCovariance(likelihood, problem.space, start, newLog(guide, {}), true);
  return Number.isFinite(point.value) ? point : start;
}

export function deterministicSolver(method: DeterministicMethod): Solver {
  return (problem, start, control) => {
    const { space, sample, layout, options } = problem;
    const log = newLog(method, control);
    const followsPaper = options.optimizer === 'projected-gradient';
    const near = method === 'quadrature' && !followsPaper ? startLongTable(problem, start) : null;
    // Under selection, sites that were expanded at a covariance of 0 hold nothing that could move it.
    const guide = method === 'pql' && problem.hasSelection && deterministicMethod(layout.responses);
    const first = guide ? guidedStart(problem, start, guide) : (near?.start ?? start);
    const likelihood = near?.likelihood ?? likelihoodOf(problem, method, true);
    const from = followsPaper ? followProjectedGradient(likelihood, space, first, log) : first;
    const r = layout.latents.length;
    const isCostly = (sample.rows.length * (method === 'pql' ? 4 : 2 * r) * r ** 4) / 8 + r ** 6 / 2 > MOST_EAGER_WORK;
    const point = maximizeCovariance(likelihood, space, from, log, !followsPaper && !near && !guide, !isCostly);
    if (!Number.isFinite(point.value)) throw new TallyfitError('not-estimable', log.warnings()[0].message);
    checkBounded(problem, point);

    const { chart, ...settled } = settle(space, point, sample.n);
    const withHessian = (posed: LatentProblem, objective = likelihoodOf(posed, method, false)): Uncertainty => {
      const exact = (objective.renew ?? objective.evaluate).call(objective, settled, 'hessian');
      if (Number.isFinite(exact.value)) return uncertaintyAt(settle(posed.space, exact, sample.n).chart);
      return unknownUncertainty(settled);
    };
    const uncertainty =
      point.detail === 'hessian' ? uncertaintyAt(chart) : isCostly ? withHessian : withHessian(problem, likelihood);
    return { ...settled, logLik: point.value, logLikKind: KINDS[method], log, uncertainty };
  };
}
