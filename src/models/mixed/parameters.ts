// A mixed model's parameters: the regression's, then each grouping's variances and covariances.
import { specOf } from '../../fit/response-options.js';
import type { DerivedParameter, ParameterValue, Specified } from '../../inference/model.js';
import { type Dense, zeros } from '../../numeric/dense.js';
import type { ResponseDesigns, ResponseModel } from '../../regression/response-model.js';
import { type Grouping, groupingName } from './groupings.js';
import type { MixedSettings } from './options.js';
import { rootEntries, type RootEntry } from './problem.js';

/** A model with known parameters has no levels. */
export interface FittedGrouping extends Grouping {
  /** For each of its columns, the label in each level. */
  labels: string[][];
  /** By effect, and by entry of the lower triangle: each level's posterior moments. */
  means: number[][];
  covariances: number[][];
}

export interface MixedState extends ResponseDesigns {
  groupings: FittedGrouping[];
}

export type MixedSpecified = Specified<MixedSettings, MixedState>;

export const regressionOf = ({ options, parameters, state }: MixedSpecified): ResponseModel => ({
  ...state,
  spec: specOf(options),
  parameters,
});

/** In the order of their parameters: in each grouping, the variances first. */
export function covarianceEntries(groupings: readonly Grouping[]): RootEntry[] {
  return rootEntries(groupings).sort(
    (a, b) => a.grouping - b.grouping || +(a.row !== a.column) - +(b.row !== b.column),
  );
}

/** Such as `var(x | g)` or `cov((Intercept), x | g)`; or the same with `sd` and `cor`. */
export function nameEntry(
  groupings: readonly Grouping[],
  { grouping, row, column }: RootEntry,
  isScaled = false,
): Omit<ParameterValue, 'estimate'> {
  const [name, { terms }] = [groupingName(groupings[grouping]), groupings[grouping].effects];
  if (row === column) return { name: `${isScaled ? 'sd' : 'var'}(${terms[row].name} | ${name})`, scale: 'log' };
  const named = (a: number, b: number): string =>
    `${isScaled ? 'cor' : 'cov'}(${terms[a].name}, ${terms[b].name} | ${name})`;
  return { name: named(column, row), alias: named(row, column), ...(isScaled && { scale: 'atanh' as const }) };
}

export const firstVariance = ({ parameters, state }: MixedSpecified): number =>
  parameters.length - rootEntries(state.groupings).length;

/** By grouping. */
export function covariancesOf(specified: MixedSpecified): Dense[] {
  const [{ groupings }, first] = [specified.state, firstVariance(specified)];
  const matrices = groupings.map(({ effects }) => zeros(effects.terms.length));
  covarianceEntries(groupings).forEach(({ grouping, row, column }, k) => {
    const { data, rows } = matrices[grouping];
    data[row * rows + column] = data[column * rows + row] = specified.parameters[first + k].estimate!;
  });
  return matrices;
}

export function deriveMixed(specified: MixedSpecified): DerivedParameter[] {
  const [{ parameters, state }, first] = [specified, firstVariance(specified)];
  const entries = covarianceEntries(state.groupings);
  return entries.map((one, k): DerivedParameter => {
    const [named, value] = [nameEntry(state.groupings, one, true), parameters[first + k].estimate!];
    if (one.row === one.column)
      return { ...named, estimate: Math.sqrt(value), gradient: [[first + k, 0.5 / Math.sqrt(value)]] };
    const places = [one.row, one.column].map(
      (a) =>
        first +
        entries.findIndex(({ grouping, row, column }) => grouping === one.grouping && row === a && column === a),
    );
    const variances = places.map((place) => parameters[place].estimate!);
    const product = Math.sqrt(variances[0]) * Math.sqrt(variances[1]);
    if (!(product > 0)) return { ...named, estimate: null, gradient: [] };
    const estimate = Math.abs(value / product) > 1 - 1e-12 ? Math.sign(value) : value / product;
    return {
      ...named,
      estimate,
      gradient: [
        [first + k, 1 / product],
        ...places.map((place, a): [number, number] => [place, (-0.5 * estimate) / variances[a]]),
      ],
    };
  });
}
