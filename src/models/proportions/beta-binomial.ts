// The regression of the family 'beta-binomial', whose own parameter is here called plain `rho`.
import { boundary, type FitWarning } from '../../core/warnings.js';
import { betaBinomial as family } from '../../families/beta-binomial.js';
import { exactOutcome } from '../../inference/outcome.js';
import { logistic } from '../../numeric/special.js';
import { frameJoint } from '../../regression/joint/likelihood.js';
import { profileJoint } from '../../regression/joint/profile.js';
import { reportJoint } from '../../regression/joint/report.js';
import { solveJoint } from '../../regression/joint/solve.js';
import { withArena } from '../../wasm/bridge.js';
import { MARGIN, pose, type Problem } from './litters.js';
import {
  assumeRegression,
  assumeShare,
  deriveMean,
  describeAs,
  predictRegression,
  profileMean,
  regressionLaw,
  type RegressionState,
  regressionStructure,
} from './mean.js';
import { fromLaw, type Variant } from './variant.js';

/** Rho as it is reported: the search stops just short of 1. */
export const reportedRho = (rho: number): number => (rho >= 1 - MARGIN ? 1 : rho);

export function rhoWarnings(rho: number): FitWarning[] {
  if (rho === 0) return [boundary('rho is 0: the data call for no beta variation between litters.')];
  return rho === 1 ? [boundary('rho is 1: a litter of the beta-binomial has all successes or none.')] : [];
}

/** The maximum for litters without predictors. */
export function loneBetaBinomial(problem: Problem): { mean: number; rho: number } {
  const [intercept, rho] = withArena((arena) => solveJoint(arena, frameJoint(arena, { ...problem, family })).x);
  return { mean: logistic(intercept), rho };
}

export const betaBinomial: Variant<RegressionState> = {
  ...fromLaw((specified, table) => regressionLaw(specified, table, specified.parameters.at(-1)!.estimate!)),
  derive: deriveMean,
  predict: predictRegression,
  structure: (specified) => regressionStructure(specified, ['rho']),
  describe: describeAs('Beta-binomial'),

  estimate: (table, options, onProgress) =>
    withArena((arena) => {
      const problem = { ...pose(table, options), family };
      const frame = frameJoint(arena, problem);
      const solution = solveJoint(arena, frame, { ...options, onProgress });
      const report = reportJoint(frame, solution);
      const rho = report.parameters.at(-1)!;
      const warnings = report.warnings.flatMap((warning) =>
        warning.code === 'boundary' ? rhoWarnings(rho.estimate!) : warning,
      );
      const { log, point, likelihood } = solution;
      return {
        ...exactOutcome('newton', problem.sample, log, { logLik: point.value, df: likelihood.size, warnings }),
        parameters: report.parameters.with(-1, { ...rho, name: 'rho' }),
        vcov: report.vcov,
        state: { design: problem.spec },
      };
    }),

  assume(table, options, valueOf) {
    const { parameters, state } = assumeRegression(table, options, valueOf);
    return { parameters: [...parameters, assumeShare('rho', valueOf)], state };
  },

  profile({ options, parameters }, table, name) {
    const index = name === 'mean' ? 0 : parameters.findIndex((parameter) => parameter.name === name);
    const profile = profileJoint({ ...pose(table, options), family }, index);
    return name === 'mean' ? profileMean(profile) : profile;
  },
};
