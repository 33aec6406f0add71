// The design of a community with known parameters.
import { invalidOption } from '../../core/errors.js';
import type { Table } from '../../data/table.js';
import { assumeShapes } from '../../effects/parameters.js';
import type { ParameterValue } from '../../inference/model.js';
import { type DesignTerm, learnDesign, rowEffectName, shapesOf, termName } from './design.js';
import type { FactorSettings } from './options.js';
import { type DesignState, loadingName } from './parameters.js';
import { specificName } from './specific.js';

type ValueOf = (name: string, fallback?: number) => number;

function spread(name: string, estimate: number): ParameterValue {
  if (estimate < 0) throw invalidOption(name, estimate, '0 or more');
  return { name, estimate, scale: 'log' };
}

/** A response's loadings on the terms' factors, and the variances of its own effects. Each is 0 unless it is given. */
export function assumeTermParameters(column: string, terms: readonly DesignTerm[], valueOf: ValueOf): ParameterValue[] {
  const loadings = terms.flatMap((term) =>
    Array.from({ length: term.isRowEffect ? 0 : term.rank }, (_, a) => loadingName(column, a, termName(term))),
  );
  const variances = terms.filter(({ hasOwn }) => hasOwn).map((term) => specificName(`${column} | ${termName(term)}`));
  return [
    ...loadings.map((name) => ({ name, estimate: valueOf(name, 0) })),
    ...variances.map((name) => spread(name, valueOf(name, 0))),
  ];
}

/** With the parameters that are no response's. */
export function assumeDesign(
  table: Table,
  options: FactorSettings,
  rows: Int32Array,
  responses: number,
  valueOf: ValueOf,
): { design: DesignState; shared: ParameterValue[] } {
  const terms = learnDesign(table, options, rows, responses).map(({ term, ...kept }) => ({
    ...kept,
    scale: term?.scale ?? 1,
    scores: [],
  }));
  const ofRows = terms.filter(({ isRowEffect }) => isRowEffect).map(rowEffectName);
  const shared = [
    ...ofRows.map((name) => spread(name, valueOf(name))),
    ...assumeShapes(shapesOf(terms).shapes, valueOf),
  ];
  return { design: { terms, errors: Array((shared.length * (shared.length + 1)) / 2).fill(0) }, shared };
}
