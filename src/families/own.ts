// A response's own parameters: their names, and their values as users and as kernels have them.
import { SCALES } from '../numeric/scales.js';
import { clamp, type Edge, type Family, type OwnParameter } from './family.js';
import { inPlaceOfSpread, spreadCoefficients } from './spread.js';

/** A level of an ordinal response, and the number that stands for it in means and in simulated data. */
export interface Category {
  label: string;
  value: number;
}

const THRESHOLD: Omit<OwnParameter, 'name'> = {
  scale: 'identity',
  coordinate: SCALES.identity,
  bounds: [-Infinity, Infinity],
  longestMove: Infinity,
};

/** With their whole names, such as `shape(y)`. */
export function ownParameters(
  family: Family,
  response: string,
  categories: readonly Category[] = [],
  spread?: { terms: readonly { name: string }[] },
): OwnParameter[] {
  const thresholds = categories
    .slice(1)
    .map(({ label }, k) => ({ ...THRESHOLD, name: `threshold(${response}, ${categories[k].label}|${label})` }));
  const named = [
    ...family.own.map((own) => ({ ...own, name: `${own.name}(${response}${own.label ? `, ${own.label}` : ''})` })),
    ...thresholds,
  ];
  return spread ? inPlaceOfSpread(family, named, spreadCoefficients(family, response, spread.terms)) : named;
}

export function toCoordinates(family: Family, values: readonly number[]): number[] {
  return values.map((value, k) => {
    const { coordinate, bounds } = family.own[k] ?? THRESHOLD;
    return clamp(coordinate.to(value), ...bounds);
  });
}

/** The value at a coordinate. `edge` is undefined inside the range, and null at an end that is no fit. */
export function atCoordinate(own: OwnParameter, x: number): { value: number; edge?: Edge | null } {
  const side = x <= own.bounds[0] ? 0 : x >= own.bounds[1] ? 1 : undefined;
  const edge = side === undefined ? undefined : (own.edges?.[side] ?? null);
  return { value: edge?.value ?? own.coordinate.from(x), edge };
}
