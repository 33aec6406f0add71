// Refits with one parameter held, and pql's test.
import { TallyfitError } from '../../core/errors.js';
import type { Table } from '../../data/table.js';
import type { Fitted, Profile } from '../../inference/model.js';
import { type Dense, entry, tabulate } from '../../numeric/dense.js';
import { maximizeCovariance } from '../../optimize/covariance/maximize.js';
import type { Position } from '../../optimize/covariance/objective.js';
import {
  allowedCovariance,
  covarianceSpace,
  type Equation,
  restrictBeta,
  type Space,
} from '../../optimize/covariance/space.js';
import { fisherScoring, loadGlmResponse } from '../../regression/fisher-scoring.js';
import { linearPredictor } from '../../regression/linear-predictor.js';
import { withArena } from '../../wasm/bridge.js';
import { type Coefficient, coefficientSlopes } from './constraints.js';
import { newLog } from './deterministic.js';
import { deterministicMethod } from './layout.js';
import { HeldLikelihood, likelihoodOf } from './likelihood.js';
import type { LatentSettings } from './options.js';
import {
  allEntries,
  covarianceOf,
  type Entry,
  latentNames,
  type LatentState,
  nameEntry,
  regressionsOf,
  workingPosition,
} from './parameters.js';
import { type LatentProblem, poseProblem } from './problem.js';

type LatentFitted = Fitted<LatentSettings, LatentState>;

/** The smaller space in which a parameter has a value, and a start in it. Null if the value is impossible. */
type Hold = (problem: LatentProblem, from: Position, value: number) => { space: Space; start: Position } | null;

const MARGIN = 1e-3;

const holdCoefficient =
  (coefficient: Coefficient): Hold =>
  ({ designs, betaEquations, space }, from, value) => {
    const { beta, moves } = restrictBeta(from.beta, [
      ...betaEquations,
      { slopes: coefficientSlopes(designs, coefficient), value },
    ]);
    return { space: { ...space, betaMoves: moves }, start: { ...from, beta } };
  };

/** The space with more entries fixed. Fixing a variance fixes those that equal it. */
function withFixed({ equalities: { fixed, groups }, floor, betaMoves }: Space, entries: [...Entry, number][]): Space {
  const more = tabulate(fixed.rows, fixed.rows, (a, b) => {
    const matches = ([j, k]: number[]): boolean =>
      j === k ? a === b && groups[a] === groups[j] : Math.max(a, b) === j && Math.min(a, b) === k;
    return entries.find(matches)?.[2] ?? entry(fixed, a, b);
  });
  return covarianceSpace({ fixed: more, groups }, floor, betaMoves);
}

const holdEntry =
  ([j, k]: Entry, isDeviation: boolean): Hold =>
  (problem, from, given) => {
    const value = isDeviation ? given ** 2 : given;
    const space = withFixed(problem.space, [[j, k, value]]);
    // Scaling a latent keeps its correlations, which is a better start than the nearest matrix.
    const stretch = (a: number): number =>
      j === k && a === j && entry(from.sigma, j, j) > 0 ? Math.sqrt(value / entry(from.sigma, j, j)) : 1;
    const least = (a: number): number => 1e-4 + (a === j || a === k ? Math.abs(value) : 0);
    const wanted = tabulate(
      from.sigma.rows,
      from.sigma.rows,
      (a, b) => entry(from.sigma, a, b) * stretch(a) * stretch(b) || (a === b ? least(a) : 0),
    );
    const sigma = allowedCovariance(space, wanted, MARGIN);
    return sigma && { space, start: { ...from, sigma } };
  };

function correlationEquation([j, k]: Entry, value: number): Equation {
  return (sigma) => {
    const [sdJ, sdK] = [Math.sqrt(entry(sigma, j, j)), Math.sqrt(entry(sigma, k, k))];
    const half = -entry(sigma, j, k) / (2 * sdJ * sdK);
    return {
      residual: -2 * half - value,
      slopes: [
        [j, k, 1 / (sdJ * sdK)],
        [j, j, half / sdJ ** 2],
        [k, k, half / sdK ** 2],
      ],
    };
  };
}

const holdCorrelation =
  ([j, k]: Entry): Hold =>
  ({ space }, from, value) => {
    const { fixed } = space.equalities;
    const [varianceJ, varianceK] = [entry(from.sigma, j, j), entry(from.sigma, k, k)];
    const covariance = value * Math.sqrt(varianceJ * varianceK);
    // With the covariance known, it is the variances that must give way.
    const ratio = Number.isNaN(entry(fixed, j, k)) ? 1 : entry(fixed, j, k) / covariance;
    const free = [j, k].filter((a) => Number.isNaN(entry(fixed, a, a)));
    const pinned = free.map((a): [...Entry, number] => [a, a, entry(from.sigma, a, a) * ratio ** (2 / free.length)]);
    if (!(ratio > 0 && ratio < Infinity)) return null;
    const sigma = allowedCovariance(
      withFixed(space, [...pinned, [j, k, ratio * covariance]]),
      from.sigma,
      MARGIN * (1 - Math.abs(value)),
    );
    return (
      sigma && {
        space: { ...space, equations: [...space.equations, correlationEquation([j, k], value)] },
        start: { ...from, sigma },
      }
    );
  };

function holdFor({ options, parameters, state }: LatentFitted, name: string): Hold {
  const index = parameters.findIndex((parameter) => parameter.name === name);
  const regressions = regressionsOf(state);
  const latent = regressions.findIndex(({ first, design }) => index >= first && index < first + design.terms.length);
  if (latent >= 0) return holdCoefficient([latent, index - regressions[latent].first]);
  const names = latentNames(options);
  const [j, k] = allEntries(names.length).find((one) => nameEntry(names, one, index < 0).name === name)!;
  return index < 0 && j !== k ? holdCorrelation([j, k]) : holdEntry([j, k], index < 0);
}

/** Twice what the working likelihood gains in the problem's whole space, with its sites held where `from` puts them. */
function gainAtHeldSites(problem: LatentProblem, from: Position): number {
  const held = new HeldLikelihood(problem);
  const { value } = held.expand(from, 'gradient');
  const log = newLog('pql', {});
  const start = { ...from, sigma: allowedCovariance(problem.space, from.sigma, MARGIN) ?? from.sigma };
  const best = maximizeCovariance(held, problem.space, start, log, true);
  return log.converged ? 2 * (best.value - value) : NaN;
}

export function profileLatent(fitted: LatentFitted, table: Table, name: string): Profile {
  const hold = holdFor(fitted, name);
  return (value) =>
    withArena((arena) => {
      const problem = poseProblem(arena, table, fitted.options);
      // A profile needs a smooth likelihood, so a sampled fit's comes from the best deterministic method.
      const method = problem.method === 'mcem' ? deterministicMethod(problem.layout.responses) : problem.method;
      if (!method)
        throw new TallyfitError(
          'invalid-option',
          "This model has no profile intervals. Use the method 'wald' or 'bootstrap'.",
        );
      const held = hold(problem, workingPosition(fitted, problem.designs), value);
      if (!held) return { value, logLik: -Infinity };
      const log = newLog(method, {});
      const best = maximizeCovariance(likelihoodOf(problem, method, false), held.space, held.start, log);
      if (!log.converged) return { value, logLik: NaN };
      return { value, logLik: method === 'pql' ? -gainAtHeldSites(problem, best) / 2 : best.value };
    });
}

/** Ekvall and Molstad's test: the full model is maximised at the null fit's expansion points. */
export function pqlStatistic(nullFit: LatentFitted, fullFit: LatentFitted, table: Table): number {
  const [nullNames, names] = [nullFit, fullFit].map(({ options }) => latentNames(options));
  const places = names.map((name) => nullNames.indexOf(name));
  const regressions = regressionsOf(nullFit.state);
  const nullSigma = covarianceOf(nullFit);
  const statistic = withArena((arena) => {
    const problem = poseProblem(arena, table, fullFit.options);
    const { rows, weights, n } = problem.sample;
    // The null fit's means lie in the span of the full designs, so least squares recovers them exactly.
    const beta = problem.designs.flatMap(({ columns }, j) => {
      const y = arena.f64(linearPredictor(table.take(rows), regressions[places[j]], nullFit.parameters, null));
      const means = loadGlmResponse(
        arena,
        'gaussian',
        { y, trials: null, offset: null, weights: arena.f64(weights) },
        n,
      );
      return [...fisherScoring(means, columns).coefficients];
    });
    const sigma: Dense = tabulate(names.length, names.length, (j, k) => entry(nullSigma, places[j], places[k]));
    return gainAtHeldSites(problem, { beta: Float64Array.from(beta), sigma });
  });
  if (Number.isNaN(statistic))
    throw new TallyfitError(
      'not-estimable',
      "The full model did not converge at the null fit's expansion points. Test by another method.",
    );
  return statistic;
}
