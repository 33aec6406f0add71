import { invalidOption, showList, TallyfitError } from '../core/errors.js';
import { isRecord } from '../core/options.js';
import { FITTED, fittedOf } from './fitted.js';
import type { Fitted, LogLikKind } from './model.js';
import { comparable, type Refitted } from './restricted.js';
import { conflictOfClasses } from './same-classes.js';

export const incompatible = (message: string): TallyfitError => new TallyfitError('incompatible-fits', message);

export function informationCriteria({ logLik, df, n }: Pick<Fitted, 'logLik' | 'df' | 'n'>): {
  aic: number;
  bic: number;
} {
  return { aic: 2 * df - 2 * logLik, bic: df * Math.log(n) - 2 * logLik };
}

function checkSameClasses(fits: readonly Fitted[]): void {
  const reason = conflictOfClasses(fits);
  if (reason) throw incompatible(reason);
}

/** Refuses two fits unless their likelihoods are of the same observations. */
export function checkSameObservations(a: Fitted, b: Fitted): void {
  const [first, second] = [a.fingerprint(), b.fingerprint()];
  const [names, others] = [first, second].map(({ responses }) => responses.map(({ name }) => name));
  if (JSON.stringify(names) !== JSON.stringify(others)) {
    throw incompatible(`The fits have different responses: ${showList(names)} against ${showList(others)}.`);
  }
  if (a.options.priorWeights !== b.options.priorWeights)
    throw incompatible('The fits have different prior weights. Give both the same `priorWeights`.');
  if (a.n === b.n) checkSameClasses([a, b]);
  if (a.n !== b.n || first.observations !== second.observations) {
    const counts = a.n === b.n ? '' : ` (${a.n} against ${b.n})`;
    throw incompatible(
      `The fits are of different rows${counts}. Fit both to the same data, first removing rows that lack any predictor of either.`,
    );
  }
  const differing = first.responses.find(({ measure }, i) => measure !== second.responses[i].measure);
  if (differing) {
    throw incompatible(
      `One fit gives probabilities of ${showList([differing.name])} where the other gives densities, so their likelihoods do not compare.`,
    );
  }
}

/** One row of a ranking of fits. */
export interface RankedFit<Fit> extends Refitted {
  /** The fit's key, or its index as text if the fits came as an array. */
  name: string;
  /** The fit itself. */
  fit: Fit;
  /** The log-likelihood. */
  logLik: number;
  /** How the log-likelihood was computed. */
  logLikKind: LogLikKind;
  /** The number of free parameters. */
  df: number;
  /** Whether the search reached a maximum. If not, a warning says why. */
  converged: boolean;
  /** Akaike's criterion, −2·logLik + 2·df. Lower is better. */
  aic: number;
  /** The Bayesian criterion, −2·logLik + log(n)·df. Lower is better. */
  bic: number;
  /** The distance from the best. */
  deltaAic: number;
  /** The distance from the best BIC. */
  deltaBic: number;
  /** The Akaike weight: the fit's share of the support among these. */
  weight: number;
  /** From 1. */
  aicRank: number;
  /** The place by BIC, from 1. */
  bicRank: number;
}

/** Ranks fits of the same observations by AIC, best first, and by BIC. */
export function compareFits<Fit extends object>(
  fits: readonly Fit[] | Readonly<Record<string, Fit>>,
): RankedFit<Fit>[] {
  if (isRecord(fits) && FITTED in fits) {
    throw new TallyfitError('invalid-option', '`fits` is one fit. Put the fits in an array: compareFits([a, b]).');
  }
  const entries = Array.isArray(fits) || isRecord(fits) ? (Object.entries(fits) as [string, Fit][]) : [];
  if (entries.length === 0) throw invalidOption('fits', fits, 'an array of fits, or an object of them by name');
  const given = entries.map(([name, fit]) => {
    const fitted = fittedOf(fit, `fits[${name}]`);
    if (fitted.logLikKind === 'working') {
      throw incompatible(
        `The fit ${name} has a working likelihood, which does not rank models. Refit it by another method.`,
      );
    }
    checkSameObservations(fittedOf(entries[0][1], 'fits'), fitted);
    return fitted;
  });
  // Two fits that each compare with the first may not with each other.
  checkSameClasses(given);
  const { fits: compared, ...refitted } = comparable(given);
  const rows = entries.map(([name, fit], i) => {
    const { logLik, logLikKind, df, converged } = compared[i];
    const criteria = informationCriteria(compared[i]);
    return { name, fit, logLik, logLikKind, df, converged, ...criteria, ...(compared[i] !== given[i] && refitted) };
  });
  const byAic = rows.toSorted((a, b) => a.aic - b.aic);
  const byBic = rows.toSorted((a, b) => a.bic - b.bic);
  const support = byAic.map(({ aic }) => Math.exp((byAic[0].aic - aic) / 2));
  const total = support.reduce((sum, value) => sum + value);
  return byAic.map((row, i) => ({
    ...row,
    deltaAic: row.aic - byAic[0].aic,
    deltaBic: row.bic - byBic[0].bic,
    weight: support[i] / total,
    aicRank: i + 1,
    bicRank: byBic.indexOf(row) + 1,
  }));
}
