// Beta-binomial regression, by Newton's method on the coefficients and on rho itself, so that rho can reach 0.
import { boundary, type FitWarning, singularInformation } from '../../core/warnings.js';
import type { Design } from '../../data/design.js';
import { loadRows } from '../../data/sample.js';
import { exactOutcome } from '../../inference/outcome.js';
import { type Dense, entry, sandwich, submatrix, tabulate } from '../../numeric/dense.js';
import type { IterationControl, IterationLog } from '../../optimize/iteration-log.js';
import { maximizeNewton } from '../../optimize/newton.js';
import { blankOut, reportCoefficients } from '../../regression/coefficients.js';
import { invertInformation } from '../../regression/fisher-scoring.js';
import { profileRegression, scoreRegression } from '../../regression/single.js';
import { withArena } from '../../wasm/bridge.js';
import { fromLaw } from './law.js';
import { loadLitters, MARGIN, objectiveOf, pose, type Problem } from './litters.js';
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
import { distinctMaxima, newLog, tie } from './search.js';
import type { Variant } from './settings.js';

interface Solution {
  design: Design;
  separation: Dense | null;
  /** Of the design's working columns. */
  coefficients: Float64Array;
  rho: number;
  logLik: number;
  information: Dense;
  log: IterationLog;
}

/** Rho as it is reported: the search stops just short of 1. */
export const reportedRho = (rho: number): number => (rho >= 1 - MARGIN ? 1 : rho);

export function rhoWarnings(rho: number): FitWarning[] {
  if (rho === 0) return [boundary('rho is 0: the data call for no beta variation between litters.')];
  return rho === 1 ? [boundary('rho is 1: a litter of the beta-binomial has all successes or none.')] : [];
}

export function solveBetaBinomial(problem: Problem, control: IterationControl = {}, heldRho?: number): Solution {
  return withArena((arena, { betaBinomialPass }) => {
    const { design, scoring } = scoreRegression(arena, problem);
    const { ptr, n, meanTrials, mostTrials, noise } = loadLitters(arena, problem.litters);
    const { offset } = problem.response;
    const offsets = offset ? loadRows(arena, offset, problem.sample.rows) : arena.f64(problem.sample.rows.length);
    const p = design.columns.length;
    const columns = arena.i32(design.columns).ptr;
    const objective = objectiveOf(arena, p + 1, (at, out) => betaBinomialPass(ptr, columns, p, offsets.ptr, at, out));
    const most = Math.min(heldRho ?? 1, 1 - MARGIN);
    const lower = [...Array<number>(p).fill(-Infinity), heldRho === undefined ? 0 : most];
    const upper = [...Array<number>(p).fill(Infinity), most];
    const climb = (rho: number, log: IterationLog): Solution & { start: number } => {
      const { x, point } = maximizeNewton(objective, [...scoring.coefficients, rho], log, { lower, upper, noise });
      const found = { coefficients: x.subarray(0, p), rho: x[p], logLik: point.value, information: point.information };
      return { design, separation: scoring.separation, ...found, log, start: rho };
    };

    // The variance is the binomial's times 1 + (trials − 1)·rho.
    const moment = Math.min(Math.max(scoring.deviance / n - 1, 0.1) / (meanTrials - 1), 0.5);
    const first = climb(moment, newLog(problem.litters, control));
    // Small and large litters can disagree about rho, and give it two maxima.
    const isSure = first.rho > 0 && first.logLik > scoring.logLik + 10 && mostTrials <= 50;
    if (isSure || heldRho !== undefined || !first.log.converged) return first;
    const [best] = distinctMaxima([0, 0.01, 0.5].map((rho) => climb(rho, newLog(problem.litters))));
    return best.logLik > first.logLik + Math.max(tie(first.logLik), first.log.tolerance)
      ? climb(best.start, newLog(problem.litters, control))
      : first;
  });
}

/** In the user's units, with rho last. If it is on its boundary, this is the covariance with it held there. */
function covarianceOf({ design, separation, information }: Solution, isRhoFree: boolean): Dense | null {
  const { rows: terms, columns: p } = design.transform;
  const size = p + +isRhoFree;
  const flat = separation && tabulate(separation.rows, size, (i, j) => (j < p ? entry(separation, i, j) : 0));
  const inverse = invertInformation(submatrix(information, [...Array(size).keys()]), flat);
  const transform = tabulate(terms + 1, size, (i, j) =>
    i < terms && j < p ? entry(design.transform, i, j) : +(i === terms && j === p),
  );
  return inverse && sandwich(transform, inverse);
}

const logLikOf = ({ logLik, log }: Solution): number => (log.converged ? logLik : NaN);

export const betaBinomial: Variant<RegressionState> = {
  ...fromLaw((specified, table) => regressionLaw(specified, table, specified.parameters.at(-1)!.estimate!)),
  derive: deriveMean,
  predict: predictRegression,
  structure: (specified) => regressionStructure(specified, ['rho']),
  describe: describeAs('Beta-binomial'),

  estimate(table, options, onProgress) {
    const problem = pose(table, options);
    const solution = solveBetaBinomial(problem, { ...options, onProgress });
    const { design, coefficients, separation, logLik, log } = solution;
    const { parameters, collinear, warnings } = reportCoefficients(options.successes, design, coefficients, separation);
    const rho = reportedRho(solution.rho);
    const isRhoFree = rho > 0 && rho < 1;
    const size = parameters.push({ name: 'rho', estimate: rho, scale: 'logit' });
    const vcov = covarianceOf(solution, isRhoFree);
    warnings.push(...rhoWarnings(rho), ...(vcov ? [] : [singularInformation()]));
    return {
      ...exactOutcome('newton', problem.sample, log, { logLik, df: design.kept.length + 1, warnings }),
      parameters,
      vcov: vcov ? blankOut(vcov, isRhoFree ? collinear : [...collinear, size - 1]) : tabulate(size, size, () => NaN),
      state: { design: problem.spec },
    };
  },

  assume(table, options, valueOf) {
    const { parameters, state } = assumeRegression(table, options, valueOf);
    return { parameters: [...parameters, assumeShare('rho', valueOf)], state };
  },

  profile({ options, parameters }, table, name) {
    const problem = pose(table, options);
    if (name === 'rho') return (value) => ({ value, logLik: logLikOf(solveBetaBinomial(problem, {}, value)) });
    const term = name === 'mean' ? 0 : parameters.findIndex((parameter) => parameter.name === name);
    const ofTerm = profileRegression(problem, parameters, term, solveBetaBinomial);
    return name === 'mean' ? profileMean(ofTerm) : ofTerm;
  },
};
