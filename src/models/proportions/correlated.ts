// The correlated binomial, and the beta-correlated binomial, which adds rho to it.
import { invalidOption } from '../../core/errors.js';
import { boundary, singularInformation } from '../../core/warnings.js';
import type { ParameterValue } from '../../inference/model.js';
import { readCounts } from '../../data/values.js';
import { exactOutcome } from '../../inference/outcome.js';
import { invertFree } from '../../numeric/decompose.js';
import { type Dense, entry, tabulate } from '../../numeric/dense.js';
import { logistic, logit } from '../../numeric/special.js';
import { blankOut, coefficientName } from '../../regression/coefficients.js';
import { INTERCEPT } from '../../data/terms.js';
import { withArena } from '../../wasm/bridge.js';
import { loneBetaBinomial, reportedRho, rhoWarnings } from './beta-binomial.js';
import { type CorrelatedMaximum, CorrelatedSearch, type Start } from './correlated-search.js';
import { checkValidFor, type Law } from './law.js';
import { loadLitters, MARGIN, MOST_CORRELATED_TRIALS, pose, type Problem, sortLitters } from './litters.js';
import {
  assumeRegression,
  assumeShare,
  deriveMean,
  describeAs,
  predictRegression,
  profileMean,
  type RegressionState,
  regressionStructure,
} from './mean.js';
import { newLog } from './search.js';
import { fromLaw, type Variant } from './variant.js';

function withSearch<Result>({ litters }: Problem, work: (search: CorrelatedSearch) => Result): Result {
  return withArena((arena) => work(new CorrelatedSearch(arena, loadLitters(arena, sortLitters(litters)))));
}

/** The maxima of the models nested in this one are among the starts, so it cannot end below them. */
function bestStart(search: CorrelatedSearch, problem: Problem, hasRho: boolean): Start {
  const plain = search.best([{ mean: problem.litters.pooled, rho: 0 }], [undefined, 0])!;
  if (!hasRho) return plain.start;
  const { mean, rho } = loneBetaBinomial(problem);
  // Rho and kappa trade off along a ridge that can be too flat for a grid, so start at several places on it.
  const ridge = [rho, (3 * rho) / (1 + 2 * rho), 0.05 + 0.9 * rho].map((at) => ({ mean, rho: at }));
  return search.best([{ ...plain, isNear: true }, ...ridge], [])!.start;
}

/** Of the intercept, rho if the model has it, and kappa. What the edge of the valid region holds has none. */
function covarianceOf({ mean, information, free, isOnEdge }: CorrelatedMaximum, kept: number[]): Dense | null {
  const inverse = invertFree(information, free, isOnEdge ? 1e-15 : 1e-10);
  if (!inverse) return null;
  const slopes = [1 / (mean * (1 - mean)), 1, 1];
  const vcov = tabulate(
    kept.length,
    kept.length,
    (i, j) => slopes[kept[i]] * slopes[kept[j]] * entry(inverse, kept[i], kept[j]),
  );
  // Along a smooth edge the penalty's stiffness leaves a variance alone; at a corner it takes it all.
  const isHeld = (i: number): boolean =>
    !free.includes(i) || (isOnEdge && (i === 2 || entry(inverse, i, i) * entry(information, i, i) < 100));
  return blankOut(
    vcov,
    kept.flatMap((i, place) => (isHeld(i) ? [place] : [])),
  );
}

function lawOf(parameters: readonly ParameterValue[]): Law {
  const rho = parameters.length > 2 ? parameters[1].estimate! : 0;
  return {
    components: [{ weight: 1, mean: logistic(parameters[0].estimate!), rho }],
    kappa: parameters.at(-1)!.estimate!,
  };
}

const EDGE =
  'kappa is on the edge of the region where the model is a distribution: some count of the largest litter has ' +
  'probability 0. Use profile intervals, as standard errors hold only along that edge.';

function correlatedVariant(hasRho: boolean): Variant<RegressionState> {
  const kept = hasRho ? [0, 1, 2] : [0, 2];
  const heldRho = hasRho ? undefined : 0;
  return {
    ...fromLaw(({ parameters }) => lawOf(parameters)),
    derive: deriveMean,
    predict: predictRegression,
    structure: (specified) => regressionStructure(specified, hasRho ? ['rho', 'kappa'] : ['kappa']),
    describe: describeAs(hasRho ? 'Beta-correlated binomial' : 'Correlated binomial'),

    estimate(table, options, onProgress) {
      const problem = pose(table, options, MOST_CORRELATED_TRIALS);
      const log = newLog(problem.litters, { ...options, onProgress });
      const found = withSearch(problem, (search) =>
        search.climb(bestStart(search, problem, hasRho), [undefined, heldRho], log),
      );
      const [mean, rho, kappa] = [found.mean, reportedRho(found.rho), found.kappa];
      const all: ParameterValue[] = [
        { name: coefficientName(options.successes, INTERCEPT), estimate: logit(mean) },
        { name: 'rho', estimate: rho, scale: 'logit' },
        { name: 'kappa', estimate: kappa },
      ];
      const vcov = covarianceOf(found, kept);
      const warnings = [
        ...(hasRho ? rhoWarnings(rho) : []),
        ...(found.isOnEdge ? [boundary(EDGE)] : []),
        ...(vcov ? [] : [singularInformation()]),
      ];
      return {
        ...exactOutcome('newton', problem.sample, log, { logLik: found.logLik, df: kept.length, warnings }),
        parameters: kept.map((i) => all[i]),
        vcov: vcov ?? tabulate(kept.length, kept.length, () => NaN),
        state: { design: problem.spec },
      };
    },

    assume(table, options, valueOf) {
      const { parameters, state } = assumeRegression(table, options, valueOf);
      const kappa = valueOf('kappa');
      if (!(Math.abs(kappa) <= 0.25))
        throw invalidOption('kappa', kappa, 'a covariance of two trials, from -0.25 to 0.25');
      parameters.push(...(hasRho ? [assumeShare('rho', valueOf)] : []), { name: 'kappa', estimate: kappa });
      checkValidFor(lawOf(parameters), readCounts(table, options.trials, 'a number of trials'), options.trials);
      return { parameters, state };
    },

    profile({ options, parameters }, table, name) {
      const problem = pose(table, options, MOST_CORRELATED_TRIALS);
      const [{ mean, rho }] = lawOf(parameters).components;
      const starts: Start[] = [{ mean: mean!, rho: Math.min(rho, 1 - MARGIN), isNear: true }];
      const hold = (index: number, at: number): number => {
        const held = [undefined, heldRho, undefined].with(index, at);
        const best = withSearch(problem, (search) => search.best(starts, held));
        // The grid may miss the sliver that a held kappa leaves valid; the last point found lies in it or beside it.
        if (best) starts[1] = { mean: best.mean, rho: best.rho };
        return best?.logLik ?? -Infinity;
      };
      const inside = (value: number, least: number): number => Math.min(Math.max(value, least), 1 - MARGIN);
      if (name === 'kappa') return (value) => ({ value, logLik: hold(2, value) });
      if (name === 'rho') return (value) => ({ value, logLik: hold(1, inside(value, 0)) });
      const ofIntercept = (value: number): { value: number; logLik: number } => ({
        value,
        logLik: hold(0, inside(logistic(value), MARGIN)),
      });
      return name === 'mean' ? profileMean(ofIntercept) : ofIntercept;
    },
  };
}

export const correlatedBinomial = correlatedVariant(false);
export const betaCorrelatedBinomial = correlatedVariant(true);
