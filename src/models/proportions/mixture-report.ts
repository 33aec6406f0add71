// What the three mixture models share: their covariance, their mean, and prediction from it.
import { boundary, type FitWarning, singularInformation } from '../../core/warnings.js';
import { readCounts } from '../../data/values.js';
import { binomial } from '../../families/binomial.js';
import { formatNumber } from '../../fit/text-table.js';
import type { DerivedParameter, ParameterValue, Specified } from '../../inference/model.js';
import { standardError } from '../../inference/parameters.js';
import { familyKey } from '../../inference/structure.js';
import { invertFree } from '../../numeric/decompose.js';
import { type Dense, sandwich, tabulate } from '../../numeric/dense.js';
import { logit } from '../../numeric/special.js';
import { blankOut } from '../../regression/coefficients.js';
import { limitsThrough, meansWithLimits } from '../../regression/limits.js';
import type { Component } from './law.js';
import { MARGIN } from './litters.js';
import type { Mixture, MixtureMaximum } from './mixture-likelihood.js';
import type { Settings } from './settings.js';
import { fromLaw, type Variant } from './variant.js';

/** A parameter, and the coordinate of the search that it reports, if it has one. */
export interface Reported {
  name: string;
  estimate: number | null;
  coordinate?: number;
}

export const isInside = (share: number | null): boolean => share !== null && share > MARGIN && share < 1 - MARGIN;

/** The parameters with their covariance. One that is at 0 or 1 is held there, and has none. */
export function reportMixture(
  { atoms, rho, information }: MixtureMaximum,
  reported: readonly Reported[],
): { parameters: ParameterValue[]; vcov: Dense; warnings: FitWarning[] } {
  const k = atoms.length;
  const isFree = [...atoms.map(() => true), ...atoms.map(({ mean }) => isInside(mean)), isInside(rho ?? null)];
  const inverse = invertFree(
    information,
    [...isFree.keys()].filter((i) => isFree[i]),
    1e-9,
  );
  // A weight is a share of the search's weights, whose sum is free to vary.
  const jacobian = tabulate(reported.length, information.rows, (i, j) => {
    const { coordinate = Infinity } = reported[i];
    return +(coordinate === j) - (coordinate < k && j < k ? atoms[coordinate].weight : 0);
  });
  const held = [...reported.keys()].filter((i) => !inverse || !isInside(reported[i].estimate));
  const ends = reported
    .filter(({ estimate, coordinate = -1 }) => coordinate >= k && coordinate < 2 * k && !isInside(estimate))
    .map(({ name, estimate }) =>
      boundary(`${name} is ${Math.round(estimate!)}, the end of its range, so it has no standard error.`),
    );
  return {
    parameters: reported.map(({ name, estimate }) => ({ name, estimate, scale: 'logit' })),
    vcov: blankOut(sandwich(jacobian, inverse ?? information), held),
    warnings: [...ends, ...(inverse ? [] : [singularInformation()])],
  };
}

/** Half the 95% point of chi-square on one degree of freedom. */
const RIVAL_GAP = 1.92;

/** Warns if the second of the maxima, which are best first, lies inside the likelihood region of the first. */
export function rivalWarnings(
  [best, rival]: readonly MixtureMaximum[],
  describe: (rival: Mixture) => string,
): FitWarning[] {
  if (!(best?.logLik - rival?.logLik < RIVAL_GAP)) return [];
  const message =
    `Another maximum, with ${describe(rival)}, is only ${formatNumber(best.logLik - rival.logLik)} lower in log-likelihood. ` +
    'The data do not rule it out, and an interval around this fit may not reach it; `fit.profile` shows both.';
  return [{ code: 'several-maxima', message }];
}

/** How a model's parameters make up its components. */
export interface MixtureLayout {
  components(parameters: readonly ParameterValue[]): Component[];
  /** The slope of the overall mean in each parameter. */
  meanSlopes(components: readonly Component[]): number[];
}

export function mixtureVariant<State>(
  layout: MixtureLayout,
): Pick<Variant<State>, 'law' | 'simulate' | 'logLik' | 'cdf' | 'derive' | 'predict' | 'structure'> {
  const overallMean = ({ parameters }: Specified<Settings, State>): DerivedParameter => {
    const components = layout.components(parameters);
    const estimate = components.reduce((sum, { weight, mean }) => sum + weight * (mean ?? 0), 0);
    const slopes = [...layout.meanSlopes(components).entries()];
    const gradient = slopes.map(([i, slope]): [number, number] => [i, isInside(parameters[i].estimate) ? slope : 0]);
    return { name: 'mean', estimate: Math.min(estimate, 1), scale: 'logit', gradient };
  };
  return {
    ...fromLaw(({ parameters }) => ({ components: layout.components(parameters) })),
    derive: (specified) => [overallMean(specified)],

    predict(specified, table, { type, interval }) {
      const { successes, trials } = specified.options;
      const parameter = overallMean(specified);
      const mean = parameter.estimate!;
      const repeated = (value: number): Float64Array => new Float64Array(table.rowCount).fill(value);
      const eta = repeated(logit(mean));
      const spread = interval ? (standardError(parameter, interval.vcov) ?? NaN) / (mean * (1 - mean)) : NaN;
      const limits = interval && { ...interval, variance: repeated(spread ** 2) };
      const predicted =
        type === 'link'
          ? limitsThrough(eta, limits)
          : meansWithLimits({ family: binomial, eta, trials: readCounts(table, trials, 'a number of trials') }, limits);
      return new Map([[successes, predicted]]);
    },

    structure: ({ options: { successes, trials }, parameters }) => ({
      families: familyKey([{ column: successes, family: 'binomial', trials }]),
      variation: 'mixture',
      free: parameters.map(({ name }) => name),
      spreads: [],
      restrictions: [],
      irregular: 'a mixture with a component fewer leaves the parameters of that component undetermined',
    }),
  };
}
