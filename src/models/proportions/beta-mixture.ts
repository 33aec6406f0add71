// (1 − gamma) of a beta-binomial with mean mu, and gamma of a binomial with mean p.
import { boundary } from '../../core/warnings.js';
import { formatNumber } from '../../fit/text-table.js';
import type { ParameterValue } from '../../inference/model.js';
import { exactOutcome } from '../../inference/outcome.js';
import { withArena } from '../../wasm/bridge.js';
import { loneBetaBinomial, reportedRho, rhoWarnings } from './beta-binomial.js';
import type { Component } from './law.js';
import { type LoadedLitters, pose, type Problem } from './litters.js';
import { assumeShare, describeAs } from './mean.js';
import { climbMixture, loadForMixtures, type Mixture, type MixtureMaximum } from './mixture-likelihood.js';
import { profileMixture, type Target } from './mixture-profile.js';
import { isInside, mixtureVariant, reportMixture, rivalWarnings } from './mixture-report.js';
import { betaMixtureStarts, climbAll } from './mixture-search.js';
import { newLog, tie } from './search.js';
import type { Variant } from './variant.js';

const TARGETS = new Map<string, Target>([
  ['mu', { kind: 'mean', atom: 0 }],
  ['rho', { kind: 'rho' }],
  ['p', { kind: 'mean', atom: 1 }],
  ['gamma', { kind: 'weight', atom: 1 }],
]);

function componentsOf(parameters: readonly ParameterValue[]): Component[] {
  const [mu, rho, p, gamma] = parameters.map(({ estimate }) => estimate);
  return [
    { weight: 1 - gamma!, mean: mu, rho: rho! },
    { weight: gamma!, mean: p, rho: 0 },
  ];
}

/** The lone beta-binomial, the starts of the mixture, and the better maxima that they lead to. */
function search(
  problem: Problem,
  litters: LoadedLitters,
): { lone: MixtureMaximum; starts: Mixture[]; maxima: MixtureMaximum[] } {
  const { mean, rho } = loneBetaBinomial(problem);
  const starts = betaMixtureStarts(litters, { mean, rho });
  const lone = climbMixture(litters, { atoms: [{ weight: 1, mean }], rho });
  return {
    lone,
    starts,
    maxima: climbAll(litters, starts).filter(({ logLik }) => logLik > lone.logLik + tie(lone.logLik)),
  };
}

/** A maximum that is two binomials can be named either way. The beta-binomial is the heavier, unless that is at 0 or 1. */
function startFor({ atoms, rho, start }: MixtureMaximum): Mixture {
  const [beta, binomial] = atoms;
  const isSwapped = isInside(binomial.mean) && (!isInside(beta.mean) || (rho === 0 && binomial.weight > beta.weight));
  return isSwapped
    ? { atoms: [binomial, { ...beta, mean: isInside(beta.mean) ? beta.mean : Math.round(beta.mean) }], rho: 0 }
    : start;
}

export const betaBinomialMixture: Variant<null> = {
  ...mixtureVariant({
    components: componentsOf,
    meanSlopes: ([beta, binomial]) => [beta.weight, 0, binomial.weight, (binomial.mean ?? 0) - beta.mean!],
  }),
  describe: describeAs('Mixture of a beta-binomial and a binomial'),
  assume: (_, __, valueOf) => ({
    parameters: [...TARGETS.keys()].map((name) => assumeShare(name, valueOf)),
    state: null,
  }),

  estimate(table, options, onProgress) {
    const problem = pose(table, options);
    const log = newLog(problem.litters, { ...options, onProgress });
    const [found, maxima] = withArena((arena) => {
      const litters = loadForMixtures(arena, problem.litters);
      const { lone, maxima } = search(problem, litters);
      return [climbMixture(litters, maxima.length > 0 ? startFor(maxima[0]) : lone.start, log), maxima] as const;
    });
    const k = found.atoms.length;
    const [beta, binomial] = [found.atoms[0], found.atoms.at(1)];
    const rho = reportedRho(found.rho!);
    const { parameters, vcov, warnings } = reportMixture(found, [
      { name: 'mu', estimate: beta.mean, coordinate: k },
      { name: 'rho', estimate: rho, coordinate: 2 * k },
      { name: 'p', estimate: binomial?.mean ?? null, coordinate: binomial && 3 },
      { name: 'gamma', estimate: binomial?.weight ?? 0, coordinate: binomial && 1 },
    ]);
    warnings.unshift(...rhoWarnings(rho));
    if (!binomial)
      warnings.unshift(boundary('gamma is 0: no binomial improves on the beta-binomial, so p has no estimate.'));
    warnings.push(
      ...rivalWarnings(
        maxima,
        ({ atoms }) => `gamma = ${formatNumber(atoms[1].weight)} and p = ${formatNumber(atoms[1].mean)}`,
      ),
    );
    return {
      ...exactOutcome('newton', problem.sample, log, { logLik: found.logLik, df: 4, warnings }),
      parameters,
      vcov,
      state: null,
    };
  },

  profile({ options, parameters }, table, name) {
    const problem = pose(table, options);
    const { starts, maxima } = withArena((arena) => search(problem, loadForMixtures(arena, problem.litters)));
    const components = componentsOf(parameters);
    const atoms = components.map(({ weight, mean }) => ({ weight, mean: mean ?? components[0].mean! }));
    const all = [{ atoms, rho: components[0].rho }, ...maxima, ...starts];
    return profileMixture(problem.litters, all, TARGETS.get(name) ?? { kind: 'overall' });
  },
};
