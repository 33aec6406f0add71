// Refits with one parameter held, and pql's test.
import { TallyfitError } from '../../core/errors.js';
import type { Table } from '../../data/table.js';
import type { Fitted, Profile } from '../../inference/model.js';
import { findParameter } from '../../inference/parameters.js';
import { type Dense, entry, identity, sandwich, submatrix, tabulate } from '../../numeric/dense.js';
import { maximizeCovariance } from '../../optimize/covariance/maximize.js';
import type { Position } from '../../optimize/covariance/objective.js';
import {
  allowedCovariance,
  covarianceSpace,
  type Equation,
  restrictBeta,
  type Space,
} from '../../optimize/covariance/space.js';
import { gaussian } from '../../families/normal.js';
import { fisherScoring, loadGlmResponse } from '../../regression/fisher-scoring.js';
import { linearPredictor } from '../../regression/linear-predictor.js';
import { withArena } from '../../wasm/bridge.js';
import { type IndependentBlock, independentBlocks } from './blocks.js';
import { type Coefficient, coefficientSlopes } from './constraints.js';
import { newLog } from './deterministic.js';
import { deterministicMethod } from './layout.js';
import { HeldLikelihood, likelihoodOf } from './likelihood.js';
import type { LatentSettings } from './options.js';
import {
  allEntries,
  correlationOf,
  covarianceOf,
  type Entry,
  latentNames,
  type LatentState,
  nameEntry,
  regressionsOf,
  workingPosition,
} from './parameters.js';
import { type LatentProblem, loadProblem, planProblem } from './problem.js';

type LatentFitted = Fitted<LatentSettings, LatentState>;

/** The smaller space in which a parameter has a value, and a start in it. Null if the value is impossible. */
type Hold = (problem: LatentProblem, from: Position, value: number) => { space: Space; start: Position } | null;

const MARGIN = 1e-3;
/** A refit starts beside its maximum, so one that needs more than this is lost. */
const MOST_ITERATIONS = 300;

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
    const [a, b] = [entry(sigma, j, j), entry(sigma, k, k)];
    const unit = 1 / (Math.sqrt(a) * Math.sqrt(b));
    const r = entry(sigma, j, k) * unit;
    return {
      residual: r - value,
      slopes: [
        [j, k, unit],
        [j, j, -r / (2 * a)],
        [k, k, -r / (2 * b)],
      ],
      bends: [
        [0, -unit / (2 * a), -unit / (2 * b)],
        [-unit / (2 * a), (0.75 * r) / a / a, r / (4 * a) / b],
        [-unit / (2 * b), r / (4 * a) / b, (0.75 * r) / b / b],
      ],
    };
  };
}

/** Σ with latent k mixed anew from j and from what is its own, which keeps it positive semidefinite. */
function withCorrelation(sigma: Dense, [j, k]: Entry, value: number): Dense {
  const old = correlationOf(sigma, j, k) ?? 0;
  const hasOwn = 1 - old * old > 1e-8;
  const kept = hasOwn ? Math.sqrt((1 - value * value) / (1 - old * old)) : 0;
  const mixing = identity(sigma.rows);
  mixing.data[k * sigma.rows + k] = kept;
  mixing.data[k * sigma.rows + j] = (value - kept * old) * Math.sqrt(entry(sigma, k, k) / entry(sigma, j, j));
  const mixed = sandwich(mixing, sigma);
  mixed.data[k * sigma.rows + k] = entry(sigma, k, k);
  return mixed;
}

const holdCorrelation =
  ([j, k]: Entry): Hold =>
  ({ space }, from, value) => {
    const { fixed } = space.equalities;
    const free = [j, k].filter((a) => Number.isNaN(entry(fixed, a, a)));
    // Under a floor on the eigenvalues, a correlation needs variances of a certain size.
    const least = (a: number): number => (free.includes(a) ? (1.01 * space.floor) / (1 - Math.abs(value)) : 0);
    const varianceOf = (a: number): number => Math.max(entry(from.sigma, a, a), least(a));
    const covariance = value * Math.sqrt(varianceOf(j) * varianceOf(k));
    // With the covariance known, it is the variances that must give way.
    const ratio = Number.isNaN(entry(fixed, j, k)) ? 1 : entry(fixed, j, k) / covariance;
    const pinned = free.map((a): [...Entry, number] => [a, a, varianceOf(a) * ratio ** (2 / free.length)]);
    if (!(ratio > 0 && ratio < Infinity)) return null;
    const sigma = allowedCovariance(
      withFixed(space, [...pinned, [j, k, ratio * covariance]]),
      withCorrelation(from.sigma, [j, k], value),
      0,
    );
    return (
      sigma && {
        space: { ...space, equations: [...space.equations, correlationEquation([j, k], value)] },
        start: { ...from, sigma },
      }
    );
  };

/** The block that a parameter is in, and its hold there. No other block moves with it. */
function holdFor(
  { options, parameters, state }: LatentFitted,
  name: string,
  blocks: IndependentBlock[],
): [IndependentBlock, Hold] {
  const blockOf = (j: number): IndependentBlock => blocks.find(({ latents }) => latents.includes(j))!;
  const place = (j: number): number => blockOf(j).latents.indexOf(j);
  const index = parameters.findIndex((parameter) => parameter.name === name);
  const regressions = regressionsOf(state);
  const latent = regressions.findIndex(({ first, design }) => index >= first && index < first + design.terms.length);
  if (latent >= 0) return [blockOf(latent), holdCoefficient([place(latent), index - regressions[latent].first])];
  const names = latentNames(options);
  const [j, k] = allEntries(names.length).find((one) => nameEntry(names, one, index < 0).name === name)!;
  const own: Entry = [place(j), place(k)];
  return [blockOf(j), index < 0 && j !== k ? holdCorrelation(own) : holdEntry(own, index < 0)];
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
  const [block, hold] = holdFor(fitted, name, independentBlocks(planProblem(table, fitted.options)));
  const plan = block.plan();
  let start: Position | undefined;
  const { estimate } = findParameter(fitted, name);
  return (value) =>
    withArena((arena) => {
      const problem = loadProblem(arena, table, plan);
      // A profile needs a smooth likelihood, so a sampled fit's comes from the best deterministic method.
      const method = problem.method === 'mcem' ? deterministicMethod(problem.layout.responses) : problem.method;
      if (!method)
        throw new TallyfitError(
          'invalid-option',
          "This model has no profile intervals. Use the method 'wald' or 'bootstrap'.",
        );
      start ??= workingPosition(fitted, problem.designs, block.latents);
      // The top is the fit itself. Holding it would be ill-posed on the boundary.
      const held = value === estimate ? { space: problem.space, start } : hold(problem, start, value);
      if (!held) return { value, logLik: -Infinity };
      const log = newLog(method, { maxIterations: MOST_ITERATIONS });
      const best = maximizeCovariance(likelihoodOf(problem, method, false), held.space, held.start, log);
      // A correlation can take any value as a variance vanishes, and the search then stalls all but at that limit.
      const hasVanished = start.sigma.data.some(
        (variance, i) => i % (best.sigma.rows + 1) === 0 && best.sigma.data[i] < 1e-6 * variance,
      );
      if (!log.converged && !(hasVanished && name.startsWith('cor('))) return { value, logLik: NaN };
      return { value, logLik: method === 'pql' ? -gainAtHeldSites(problem, best) / 2 : best.value };
    });
}

/** Ekvall and Molstad's test: the full model is maximised at the null fit's expansion points. */
export function pqlStatistic(nullFit: LatentFitted, fullFit: LatentFitted, table: Table): number {
  const [nullNames, names] = [nullFit, fullFit].map(({ options }) => latentNames(options));
  const places = names.map((name) => nullNames.indexOf(name));
  const regressions = regressionsOf(nullFit.state);
  const nullSigma = covarianceOf(nullFit);
  const gainIn = ({ latents, plan }: IndependentBlock): number =>
    withArena((arena) => {
      const problem = loadProblem(arena, table, plan());
      const { rows, weights, n } = problem.sample;
      // The null fit's means lie in the span of the full designs, so least squares recovers them exactly.
      const beta = problem.designs.flatMap(({ columns }, j) => {
        const y = arena.f64(
          linearPredictor(table.take(rows), regressions[places[latents[j]]], nullFit.parameters, null),
        );
        const means = loadGlmResponse(
          arena,
          { family: gaussian },
          { y, trials: null, offset: null, weights: arena.f64(weights) },
          n,
        );
        return [...fisherScoring(means, columns).coefficients];
      });
      const sigma = submatrix(
        nullSigma,
        latents.map((j) => places[j]),
      );
      return gainAtHeldSites(problem, { beta: Float64Array.from(beta), sigma });
    });
  const blocks = independentBlocks(planProblem(table, fullFit.options));
  const statistic = blocks.reduce((sum, block) => sum + gainIn(block), 0);
  if (Number.isNaN(statistic))
    throw new TallyfitError(
      'not-estimable',
      "The full model did not converge at the null fit's expansion points. Test by another method.",
    );
  return statistic;
}
