// A restricted likelihood is of the residuals from its coefficients, so it compares only with another of the same ones.
import { runModel, trainingTable } from './fitted.js';
import type { Fitted } from './model.js';

/** What a comparison says of fits that it had to make again. */
export interface Refitted {
  /** Present if REML fits were refitted by maximum likelihood. The numbers are then those of the refits. */
  note?: string;
}

const REFITTED = 'REML fits were refitted by maximum likelihood, as their own likelihoods do not compare.';

const refits = new WeakMap<Fitted, Fitted>();

function byFullLikelihood(fitted: Fitted): Fitted {
  if (!refits.has(fitted)) {
    const table = trainingTable(fitted, 'This comparison refits a REML fit by maximum likelihood, which');
    const options = fitted.model.withPredictors!(fitted, (predictors) => predictors);
    refits.set(fitted, runModel(fitted.model, table, options));
  }
  return refits.get(fitted)!;
}

/** A predictor's unit is a part of the restricted likelihood. */
function haveSameColumns(fits: readonly Fitted[]): boolean {
  const columns = fits.flatMap((fitted) => fitted.fingerprint().columns);
  const digests = new Map(columns.map(({ name, digest }) => [name, digest]));
  return columns.every(({ name, digest }) => digests.get(name) === digest);
}

/** The fits, or refits of the restricted ones if their likelihoods would not compare. */
export function comparable<Fits extends readonly Fitted[]>(fits: Fits): { fits: Fits } & Refitted {
  const keys = fits.map((fitted) => fitted.model.restrictedTo?.(fitted));
  if (keys.every((key) => key === keys[0]) && (keys[0] === undefined || haveSameColumns(fits))) return { fits };
  const full = fits.map((fitted, i) => (keys[i] === undefined ? fitted : byFullLikelihood(fitted)));
  return { fits: full as readonly Fitted[] as Fits, note: REFITTED };
}
