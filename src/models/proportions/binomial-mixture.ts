// Mixtures of k binomials, and of as many as the data call for. The parameters are p[1] … p[k], then weight[1] … weight[k].
import { invalidOption } from '../../core/errors.js';
import { boundary } from '../../core/warnings.js';
import { formatNumber } from '../../fit/text-table.js';
import type { Estimate, ParameterValue } from '../../inference/model.js';
import { exactOutcome } from '../../inference/outcome.js';
import { IterationLog } from '../../optimize/iteration-log.js';
import { withArena } from '../../wasm/bridge.js';
import type { Component } from './law.js';
import { pose, type Problem } from './litters.js';
import { assumeShare, describeAs } from './mean.js';
import {
  type Atom,
  byMean,
  climbMixture,
  loadForMixtures,
  type Mixture,
  type MixtureMaximum,
} from './mixture-likelihood.js';
import { profileMixture, type Target } from './mixture-profile.js';
import { mixtureVariant, reportMixture, rivalWarnings } from './mixture-report.js';
import { searchBinomialMixtures } from './mixture-search.js';
import { MOST_GRID_TRIALS, solveNonparametric } from './nonparametric.js';
import { newLog } from './search.js';
import type { Variant } from './variant.js';

function componentsOf(parameters: readonly ParameterValue[]): Component[] {
  const k = parameters.length / 2;
  return parameters
    .slice(0, k)
    .map(({ estimate }, j) => ({ weight: parameters[k + j].estimate!, mean: estimate, rho: 0 }));
}

export const atomsOf = (parameters: readonly ParameterValue[]): Atom[] =>
  componentsOf(parameters).map(({ weight, mean }) => ({ weight, mean: mean ?? 1 }));

const layout = {
  components: componentsOf,
  meanSlopes: (components: readonly Component[]) => [
    ...components.map(({ weight }) => weight),
    ...components.map(({ mean }) => mean ?? 0),
  ],
};

/** The atoms in order of mean, followed by any of the k components that add nothing. */
function report(problem: Problem, found: MixtureMaximum, k: number, log: IterationLog): Omit<Estimate<never>, 'state'> {
  const { atoms, logLik } = found;
  const order = [...atoms.keys()].sort((a, b) => atoms[a].mean - atoms[b].mean);
  const places = Array.from({ length: k }, (_, j) => order.at(j));
  const { parameters, vcov, warnings } = reportMixture(found, [
    ...places.map((at, j) => ({
      name: `p[${j + 1}]`,
      estimate: at === undefined ? null : atoms[at].mean,
      coordinate: atoms.length + (at ?? Infinity),
    })),
    ...places.map((at, j) => ({
      name: `weight[${j + 1}]`,
      estimate: at === undefined ? 0 : atoms[at].weight,
      coordinate: at,
    })),
  ]);
  if (atoms.length < k) {
    warnings.push(
      boundary(
        `No mixture of ${k} binomials fits better than one of ${atoms.length}. The other components have weight 0, and no p.`,
      ),
    );
  }
  return { ...exactOutcome('newton', problem.sample, log, { logLik, df: 2 * k - 1, warnings }), parameters, vcov };
}

function assumeAtoms(k: number, valueOf: (name: string) => number): ParameterValue[] {
  const [means, weights] = ['p', 'weight'].map((name) =>
    Array.from({ length: k }, (_, j) => assumeShare(`${name}[${j + 1}]`, valueOf)),
  );
  const total = weights.reduce((sum, { estimate }) => sum + estimate, 0);
  if (Math.abs(total - 1) > 1e-9) throw invalidOption('weight[1] + …', total, '1');
  const early = means.find(({ estimate }, j) => estimate < means[j - 1]?.estimate);
  if (early)
    throw invalidOption(early.name, early.estimate, 'at least the p before it, as components are in order of p');
  return [...means, ...weights];
}

function targetOf(parameters: readonly ParameterValue[], name: string): Target {
  const k = parameters.length / 2;
  const index = parameters.findIndex((parameter) => parameter.name === name);
  return index < 0 ? { kind: 'overall' } : { kind: index < k ? 'mean' : 'weight', atom: index % k };
}

/** The ways to write a mixture with k atoms, by sharing one of its atoms among several that nearly coincide. */
function paddings({ atoms: given }: Mixture, k: number): Mixture[] {
  const atoms = byMean(given);
  const copies = k - atoms.length + 1;
  if (copies === 1) return [{ atoms }];
  return atoms.map(({ weight, mean }, j) => {
    const shared = Array.from({ length: copies }, (_, i) => ({
      weight: weight / copies,
      mean: mean * (1 - 1e-3) + (1e-3 * i) / copies,
    }));
    return { atoms: byMean(atoms.toSpliced(j, 1, ...shared)) };
  });
}

export const binomialMixture: Variant<null> = {
  ...mixtureVariant(layout),
  describe: (fitted) => describeAs(`Mixture of ${fitted.options.components} binomials`)(fitted),
  assume: (_, { components }, valueOf) => ({ parameters: assumeAtoms(components!, valueOf), state: null }),

  estimate(table, options, onProgress) {
    const problem = pose(table, options);
    const log = newLog(problem.litters, { ...options, onProgress });
    return withArena((arena) => {
      const litters = loadForMixtures(arena, problem.litters);
      const maxima = searchBinomialMixtures(litters, options.components!).at(-1)!;
      const estimate = report(problem, climbMixture(litters, maxima[0].start, log), options.components!, log);
      const rivals = rivalWarnings(
        maxima,
        ({ atoms }) =>
          `p at ${byMean(atoms)
            .map(({ mean }) => formatNumber(mean))
            .join(', ')}`,
      );
      return { ...estimate, warnings: [...estimate.warnings, ...rivals], state: null };
    });
  },

  profile({ options, parameters }, table, name) {
    const { litters } = pose(table, options);
    const k = options.components!;
    const levels = withArena((arena) => searchBinomialMixtures(loadForMixtures(arena, litters), k));
    const starts = [...levels.at(-1)!, ...(levels.at(-2) ?? [])].flatMap((found) => paddings(found, k));
    return profileMixture(litters, [{ atoms: atomsOf(parameters) }, ...starts], targetOf(parameters, name));
  },
};

export interface NonparametricState {
  /** Null for a model with known parameters. */
  largestDerivative: number | null;
}

export const nonparametricMixture: Variant<NonparametricState> = {
  ...mixtureVariant(layout),

  estimate(table, options, onProgress) {
    const problem = pose(table, options, MOST_GRID_TRIALS);
    const log = new IterationLog({ ...options, onProgress }, { maxIterations: 100, tolerance: 1e-6 });
    const found = withArena((arena) => solveNonparametric(loadForMixtures(arena, problem.litters), log));
    const state = { largestDerivative: Math.min(found.largestDerivative, Number.MAX_VALUE) };
    return { ...report(problem, found, found.atoms.length, log), state };
  },

  assume(_, __, valueOf) {
    let k = 1;
    while (!Number.isNaN(valueOf(`p[${k + 1}]`, NaN))) k++;
    return { parameters: assumeAtoms(k, valueOf), state: { largestDerivative: null } };
  },

  profile({ options, parameters }, table, name) {
    const target = targetOf(parameters, name);
    const atoms = atomsOf(parameters);
    // Moving the mean may call for new atoms, most often at the ends.
    const widened = [{ weight: 0, mean: 0 }, ...atoms, { weight: 0, mean: 1 }];
    const starts = target.kind === 'overall' ? [{ atoms }, { atoms: widened }] : [{ atoms }];
    return profileMixture(pose(table, options).litters, starts, target);
  },

  describe(fitted) {
    const slope = fitted.state.largestDerivative?.toExponential(1);
    const notes = slope ? [`No mixture of binomials has a log-likelihood more than ${slope} above this one.`] : [];
    return { ...describeAs('Nonparametric mixture of binomials')(fitted), notes };
  },
};
