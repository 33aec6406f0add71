// The model's parameters by name: each latent's coefficients, then the free variances, then the free covariances.
import { withNulls } from '../../data/column.js';
import type { Design } from '../../data/design.js';
import type { DesignSpec } from '../../data/terms.js';
import type { DerivedParameter, ParameterValue, Specified } from '../../inference/model.js';
import { apply, type Dense, dot, entry, rowOf, submatrix, tabulate, toRows } from '../../numeric/dense.js';
import type { Equalities } from '../../numeric/nearest-covariance.js';
import type { Position } from '../../optimize/covariance/objective.js';
import type { Calibrations } from '../../regression/calibration.js';
import type { Regression } from '../../regression/linear-predictor.js';
import { layOut } from './layout.js';
import type { LatentSettings } from './options.js';

export interface LatentState {
  /** By latent. */
  designs: DesignSpec[];
  /** Σ's fixed entries, with null where it is estimated. */
  known: (number | null)[][];
  /** Only in a saved fit, which may have to do without the rows. */
  calibrations?: Calibrations;
}

export type LatentSpecified = Specified<LatentSettings, LatentState>;

/** An entry of Σ, with j ≥ k. */
export type Entry = [j: number, k: number];

export function allEntries(r: number): Entry[] {
  const latents = Array.from({ length: r }, (_, j) => j);
  return [
    ...latents.map((j): Entry => [j, j]),
    ...latents.flatMap((k) => latents.slice(k + 1).map((j): Entry => [j, k])),
  ];
}

export const knownEntries = ({ fixed }: Equalities): LatentState['known'] => toRows(fixed).map(withNulls);

export const freeEntries = ({ known }: Pick<LatentState, 'known'>): Entry[] =>
  allEntries(known.length).filter(([j, k]) => known[j][k] === null);

/** The names of an entry of Σ, or with `standardized` of the standard deviation or correlation. */
export function nameEntry(
  names: readonly string[],
  [j, k]: Entry,
  standardized = false,
): Omit<ParameterValue, 'estimate'> {
  if (j === k) return { name: `${standardized ? 'sd' : 'var'}(${names[j]})`, scale: 'log' };
  const kind = standardized ? 'cor' : 'cov';
  return {
    name: `${kind}(${names[k]}, ${names[j]})`,
    alias: `${kind}(${names[j]}, ${names[k]})`,
    scale: standardized ? 'atanh' : 'identity',
  };
}

export const latentNames = (options: LatentSettings): string[] => layOut(options).latents.map(({ name }) => name);

export function regressionsOf({ designs }: LatentState): Regression[] {
  let next = 0;
  return designs.map((design) => ({ design, first: (next += design.terms.length) - design.terms.length }));
}

/** For each entry of Σ, the index of its parameter, or −1 if it is fixed. */
export function entryParameters(state: LatentState): Dense {
  const r = state.known.length;
  const first = state.designs.reduce((sum, { terms }) => sum + terms.length, 0);
  const indices = tabulate(r, r, () => -1);
  freeEntries(state).forEach(([j, k], i) => (indices.data[j * r + k] = indices.data[k * r + j] = first + i));
  return indices;
}

export function covarianceOf({ state, parameters }: LatentSpecified): Dense {
  const indices = entryParameters(state);
  return tabulate(
    indices.rows,
    indices.rows,
    (j, k) => state.known[j][k] ?? parameters[entry(indices, j, k)].estimate!,
  );
}

/** The estimates in the user's units and order. */
export function reportEstimates(
  designs: readonly Design[],
  entries: readonly Entry[],
  { beta, sigma }: Position,
): (number | null)[] {
  let first = 0;
  const coefficients = designs.flatMap(({ columns, transform, kept }) => {
    const values = apply(transform, beta.subarray(first, (first += columns.length)));
    return Array.from(values, (value, term) => (kept.includes(term) ? value : null));
  });
  return [...coefficients, ...entries.map(([j, k]) => entry(sigma, j, k))];
}

/** Null if a variance is 0. */
export function correlationOf(covariance: Dense, j: number, k: number): number | null {
  const scale = Math.sqrt(entry(covariance, j, j)) * Math.sqrt(entry(covariance, k, k));
  if (!(scale > 0 && scale < Infinity)) return null;
  const value = entry(covariance, j, k) / scale;
  return Math.abs(value) > 1 - 1e-14 ? Math.sign(value) : value;
}

/** Standard deviations, correlations, and the fixed entries. */
export function deriveLatent(specified: LatentSpecified): DerivedParameter[] {
  const names = latentNames(specified.options);
  const sigma = covarianceOf(specified);
  const indices = entryParameters(specified.state);
  const inEntries = (slopes: [...Entry, number][]): DerivedParameter['gradient'] =>
    slopes.flatMap(([j, k, slope]) =>
      entry(indices, j, k) < 0 ? [] : [[entry(indices, j, k), slope] as [number, number]],
    );
  return allEntries(names.length).flatMap(([j, k]) => {
    const [sdJ, sdK] = [Math.sqrt(entry(sigma, j, j)), Math.sqrt(entry(sigma, k, k))];
    const estimate = j === k ? sdJ : correlationOf(sigma, j, k);
    const half = -(estimate ?? 0) / 2;
    const slopes: [...Entry, number][] =
      j === k
        ? [[j, j, 0.5 / sdJ]]
        : [
            [j, k, 1 / (sdJ * sdK)],
            [j, j, half / sdJ ** 2],
            [k, k, half / sdK ** 2],
          ];
    const isKnown = specified.state.known[j][k] === 0;
    const standardized = { ...nameEntry(names, [j, k], true), estimate, gradient: isKnown ? [] : inEntries(slopes) };
    return entry(indices, j, k) >= 0
      ? [standardized]
      : [{ ...nameEntry(names, [j, k]), estimate: entry(sigma, j, k), gradient: [] }, standardized];
  });
}

/**
 * The parameters in the working coordinates of the given designs, whose transforms are triangular. The designs are
 * those of `latents`, by default all.
 */
export function workingPosition(
  specified: LatentSpecified,
  designs: readonly Design[],
  latents: readonly number[] = [...designs.keys()],
): Position {
  const regressions = regressionsOf(specified.state);
  const beta = latents.flatMap((latent, j) => {
    const { first } = regressions[latent];
    const { kept, transform } = designs[j];
    const working = new Float64Array(kept.length);
    for (let c = kept.length - 1; c >= 0; c--) {
      const recipe = rowOf(transform, kept[c]);
      working[c] = (specified.parameters[first + kept[c]].estimate! - dot(recipe, working)) / recipe[c];
    }
    return [...working];
  });
  return { beta: Float64Array.from(beta), sigma: submatrix(covarianceOf(specified), latents) };
}
