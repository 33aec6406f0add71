import { invalidOption, show, TallyfitError } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import { withNulls } from '../data/column.js';
import { type Dense, entry, rowOf } from '../numeric/dense.js';
import type { DerivedParameter, Fitted } from './model.js';

type Named = Pick<Fitted, 'model' | 'options' | 'parameters' | 'state'>;

const indices = new WeakMap<object, Map<string | undefined, number>>();

/** A wide fit has thousands of parameters, and each may be asked for. */
function indexOf(parameters: Named['parameters'], name: string): number | undefined {
  if (!indices.has(parameters)) {
    const entries = parameters.flatMap(({ name, alias }, i) => [[alias, i] as const, [name, i] as const]);
    indices.set(parameters, new Map(entries.reverse()));
  }
  return indices.get(parameters)!.get(name);
}

/** A parameter, or a derived one, by either of its names. */
export function findParameter(named: Named, name: unknown): DerivedParameter {
  if (typeof name !== 'string') throw invalidOption('name', name, "a parameter's name");
  const index = indexOf(named.parameters, name);
  if (index !== undefined) return { ...named.parameters[index], gradient: [[index, 1]] };
  const derived = named.model.derive(named);
  const found =
    named.model.deriveNamed?.(named, name) ?? derived.find((one) => one.name === name || one.alias === name);
  if (found) return found;
  const names = [...named.parameters, ...derived].map((parameter) => parameter.name);
  throw new TallyfitError('invalid-option', `There is no parameter ${show(name)}. ${suggest(name, names)}`);
}

/** By the delta method. Null if it does not exist. */
export function standardError(
  { estimate, gradient, unbounded, isUndetermined }: DerivedParameter,
  of: Fitted | Dense,
): number | null {
  if (unbounded !== undefined || isUndetermined) return null;
  const at = (i: number, j: number): number =>
    'model' in of ? (of.model.covarianceAt?.(of, i, j) ?? entry(of.vcov(), i, j)) : entry(of, i, j);
  let [variance, size] = [0, 0];
  for (const [i, a] of gradient) {
    for (const [j, b] of gradient) {
      const term = a === 0 || b === 0 ? 0 : a * b * at(i, j);
      variance += term;
      size += Math.abs(term);
    }
  }
  // What cancels to rounding error is held constant, as a correlation of 1 is on the boundary.
  return Number.isFinite(estimate) && variance > 1e-13 * size && variance < Infinity ? Math.sqrt(variance) : null;
}

/** The covariance as users see it, with null for what does not exist. */
export function covarianceRows({ parameters, vcov }: Fitted): (number | null)[][] {
  const isBounded = (i: number): boolean => parameters[i].unbounded === undefined && !parameters[i].isUndetermined;
  return parameters.map((_, i) =>
    withNulls(rowOf(vcov(), i).map((value, j) => (isBounded(i) && isBounded(j) ? value : NaN))),
  );
}
