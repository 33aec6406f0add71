import { show, TallyfitError } from '../../core/errors.js';
import { valuesAt } from '../../data/column.js';
import { ownParameters } from '../../families/own.js';
import type { Estimate, ModelOptions, Profile } from '../../inference/model.js';
import { exactOutcome } from '../../inference/outcome.js';
import { type Dense, entry, largestSize, tabulate } from '../../numeric/dense.js';
import type { IterationControl } from '../../optimize/iteration-log.js';
import { frameJoint, type JointProblem } from '../../regression/joint/likelihood.js';
import { profileJoint } from '../../regression/joint/profile.js';
import { reportJoint } from '../../regression/joint/report.js';
import { solveJoint } from '../../regression/joint/solve.js';
import type { ResponseDesigns } from '../../regression/response-model.js';
import { fitRegression, profileRegression, type RegressionProblem } from '../../regression/single.js';
import { withArena } from '../../wasm/bridge.js';
import { dispersionOf, overdispersionWarnings } from './dispersion.js';
import { inUnitOfWeights, logLikUnder, stepUnder, weighRows } from './prior-weights.js';
import { jointSandwich, scoringSandwich, type Units, unitsOf, withSandwich } from './sandwich.js';

export interface GlmState extends ResponseDesigns {
  deviance: number;
  /** Pearson's statistic, for a count or a normal response. Fits of format 1 lack it. */
  pearson?: number;
  /** How many parameters are not coefficients, if the search had any. */
  ownCount?: number;
  /** The rows less the coefficients, where `errors` give the tests other degrees of freedom. */
  residualDf?: number;
}

type GlmEstimate = Estimate<GlmState> & { vcov: Dense };

/** Where there are units, also the sandwich, unless the information is singular. */
type Search = (problem: JointProblem, control: IterationControl, units?: Units) => [GlmEstimate, robust: Dense | null];

/** Whether there is more to search for than the coefficients of one linear predictor. */
const isJoint = ({ family, zeros, categories, spreadSpec }: JointProblem): boolean =>
  spreadSpec !== undefined ||
  zeros !== undefined ||
  categories !== undefined ||
  (family.own.length > 0 && !family.isNormal);

/** Adds a normal response's variance, as R's `summary.glm` estimates it, and scales the covariance by it. */
function withVariance(estimate: GlmEstimate, { family, response, sample }: RegressionProblem): GlmEstimate {
  const residualDf = estimate.n - estimate.df;
  const variance = estimate.state.deviance / residualDf;
  // The rounding of a log is that of its argument, whatever the unit.
  const size = family.support.range === 'real' ? largestSize(valuesAt(response.y, sample.rows)) : 100;
  const [{ name }] = ownParameters(family, response.column);
  if (!(residualDf > 0 && Math.sqrt(variance) > 1e-14 * size)) {
    const message = `The terms fit ${show(response.column)} exactly, so it has no variance to estimate. Use fewer terms or more rows.`;
    throw new TallyfitError('not-estimable', message, { column: response.column });
  }
  const p = estimate.parameters.length;
  const vcov = tabulate(p + 1, p + 1, (i, j) => {
    if (i < p && j < p) return variance * entry(estimate.vcov, i, j);
    return i === j ? (2 * variance ** 2) / residualDf : 0 * entry(estimate.vcov, Math.min(i, j), Math.min(i, j));
  });
  const parameters = [...estimate.parameters, { name, estimate: variance, scale: 'log' as const }];
  return { ...estimate, parameters, vcov, df: estimate.df + 1, residualDf };
}

const estimateByScoring: Search = (problem, control, units) => {
  const { parameters, vcov, rank, deviance, pearson, logLik, log, warnings, robust } = fitRegression(
    problem,
    control,
    units && ((arena, scored) => scoringSandwich(arena, problem, scored, units)),
  );
  const estimate = {
    ...exactOutcome('fisher-scoring', problem.sample, log, { logLik, df: rank, warnings }),
    parameters,
    vcov,
    state: { design: problem.spec, deviance, pearson },
  };
  return [problem.family.isNormal ? withVariance(estimate, problem) : estimate, robust];
};

const estimateJointly: Search = (problem, control, units) => {
  return withArena((arena) => {
    const { family, zeros, categories, spec, zeroSpec, sample } = problem;
    const frame = frameJoint(arena, problem);
    const solution = solveJoint(arena, frame, control);
    const { parameters, vcov, warnings } = reportJoint(frame, solution);
    const { likelihood, x, point, log } = solution;
    const own = parameters.slice(spec.terms.length).map(({ estimate }) => estimate!);
    const scale = zeros || problem.spreadSpec ? undefined : family.devianceScale?.(own);
    const deviance = scale === undefined ? -2 * point.value : 2 * scale * (likelihood.saturated(x) - point.value);
    const pearson = family.support.isDiscrete && !categories ? likelihood.pearson(x) : undefined;
    const estimate = {
      ...exactOutcome('newton', sample, log, { logLik: point.value, df: likelihood.size, warnings }),
      parameters,
      vcov,
      state: {
        design: spec,
        zeroDesign: zeroSpec,
        ...(problem.spreadSpec && { spreadDesign: problem.spreadSpec }),
        categories: categories && [...categories],
        deviance,
        pearson,
        ownCount: problem.spreadSpec ? frame.own.length : family.own.length,
      },
    };
    return [estimate, units ? jointSandwich(arena, frame, solution, parameters, units) : null];
  });
};

export function estimateGlm(
  problem: JointProblem,
  control: IterationControl & Pick<ModelOptions, 'errors' | 'priorWeights'>,
): Estimate<GlmState> {
  const { errors, priorWeights, onProgress } = control;
  const units = errors && unitsOf(problem.table, problem.sample, errors);
  const weighing = priorWeights === undefined ? undefined : weighRows(problem, priorWeights);
  if (weighing && onProgress) control = { ...control, onProgress: (step) => onProgress(stepUnder(weighing, step)) };
  const search = isJoint(problem) ? estimateJointly : estimateByScoring;
  const [plain, robust] = search(weighing?.problem ?? problem, control, units);
  const found = units ? withSandwich(plain, robust, units) : plain;
  const estimate = weighing ? inUnitOfWeights(found, weighing, robust !== null) : found;
  const { state, converged, n, df } = estimate;
  if (units) return { ...estimate, state: { ...state, residualDf: dispersionOf(plain).residualDf } };
  if (converged && state.pearson !== undefined && !problem.family.isNormal)
    estimate.warnings.push(...overdispersionWarnings(problem, state.pearson, n - df));
  return estimate;
}

export function profileGlm(
  problem: JointProblem,
  fitted: Omit<Estimate<GlmState>, 'vcov'>,
  index: number,
  priorWeights?: string,
): Profile {
  const { parameters, state, residualDf } = fitted;
  if (priorWeights !== undefined) {
    const weighing = weighRows(problem, priorWeights);
    const profile = profileGlm(weighing.problem, fitted, index);
    return (target) => {
      const { value, logLik } = profile(target);
      return { value, logLik: logLikUnder(weighing, logLik) };
    };
  }
  if (isJoint(problem)) return profileJoint(problem, index);
  if (index < state.design.terms.length) return profileRegression(problem, parameters, index);
  // The restricted likelihood, whose maximum is the variance that is reported.
  return (value) => ({ value, logLik: -(residualDf! * Math.log(value) + state.deviance / value) / 2 });
}
