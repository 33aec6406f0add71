// The terms' parameters as users see them: each term's variances and covariances, and then the shapes.
import { invalidOption } from '../core/errors.js';
import { choleskyDropping } from '../numeric/decompose.js';
import { type Dense, zeros } from '../numeric/dense.js';
import { SCALES } from '../numeric/scales.js';
import type { Shape, Term, TermValue } from './term.js';

type Structure = Pick<Term, 'blocks' | 'shapes'>;

/** A free entry of a term's root, or of its covariance. */
export interface RootEntry {
  term: number;
  row: number;
  column: number;
}

/** Block by block, each lower triangle by rows. */
export function rootEntries(terms: readonly Structure[]): RootEntry[] {
  const entries: RootEntry[] = [];
  terms.forEach(({ blocks }, term) => {
    let first = 0;
    for (const size of blocks) {
      for (let row = first; row < first + size; row++)
        for (let column = first; column <= row; column++) entries.push({ term, row, column });
      first += size;
    }
  });
  return entries;
}

/** In the order of their parameters: in each term, the variances first. */
export const covarianceEntries = (terms: readonly Structure[]): RootEntry[] =>
  rootEntries(terms).sort((a, b) => a.term - b.term || +(a.row !== a.column) - +(b.row !== b.column));

/** Each shape once, and by term the places of its own among them. */
export function sharedShapes(terms: readonly Structure[]): { shapes: Shape[]; places: number[][] } {
  const shapes: Shape[] = [];
  const placeOf = (shape: Shape): number => {
    const place = shapes.findIndex(({ name }) => name === shape.name);
    return place < 0 ? shapes.push(shape) - 1 : place;
  };
  return { shapes, places: terms.map((term) => term.shapes.map(placeOf)) };
}

export function assumeShapes(
  shapes: readonly Shape[],
  valueOf: (name: string) => number,
): (Pick<Shape, 'name' | 'scale'> & { estimate: number })[] {
  return shapes.map(({ name, scale, coordinate }) => {
    const estimate = valueOf(name);
    if (Number.isFinite(coordinate.to(estimate)) && estimate >= SCALES[scale].lower && estimate < SCALES[scale].upper)
      return { name, estimate, scale };
    throw invalidOption(name, estimate, `between ${SCALES[scale].lower} and ${SCALES[scale].upper}`);
  });
}

export const parameterCount = (terms: readonly Structure[]): number =>
  rootEntries(terms).length + sharedShapes(terms).shapes.length;

export const channelCount = ({ blocks }: Structure): number => blocks.reduce((sum, size) => sum + size);

/** By term, from the parameters' values. */
export function covariancesFrom(terms: readonly Structure[], values: readonly number[]): Dense[] {
  const matrices = terms.map((term) => zeros(channelCount(term)));
  covarianceEntries(terms).forEach(({ term, row, column }, k) => {
    const { data, rows } = matrices[term];
    data[row * rows + column] = data[column * rows + row] = values[k];
  });
  return matrices;
}

export function termValuesFrom(terms: readonly Structure[], values: readonly number[]): TermValue[] {
  const [first, { places }] = [rootEntries(terms).length, sharedShapes(terms)];
  return covariancesFrom(terms, values).map((covariance, t) => ({
    root: choleskyDropping(covariance, 1e-13).factor,
    shapes: places[t].map((place) => values[first + place]),
  }));
}
