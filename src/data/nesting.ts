// What a design spans, whatever its coding, for telling whether models are nested.
import { columnFor, readVariable } from '../formula/formula.js';
import { argumentsOf, isCall } from '../formula/functions.js';
import type { Node } from '../formula/syntax.js';
import { type DesignSpec, INTERCEPT, type Part } from './terms.js';

const POWER = /^I\(([\w.\x80-\uffff]+)\^(\d\d?)\)$/;

const unwrapped = (node: Node): Node => (isCall(node, 'scale', 'poly', 'ns') ? unwrapped(argumentsOf(node).x) : node);

/** A part as the factors of a product. A polynomial holds the lower powers, and a spline the line. */
function factorsOf({ column, level, basis, variable }: Part): string[] {
  if (level !== undefined) return [column];
  const inner = variable === undefined ? column : columnFor(unwrapped(readVariable(variable)));
  const power = POWER.exec(inner);
  const line = power ? Array<string>(Number(power[2])).fill(power[1]) : [inner];
  if (!basis) return line;
  if ('centres' in basis) return basis.centres.flatMap(() => line);
  return basis.column === 0 ? line : [`ns(${inner}, ${basis.points.length - 1})`];
}

/** One label for each predictor. */
export function predictorLabels({ terms, factors }: DesignSpec): string[] {
  const references = new Map(factors.map(({ column, levels }) => [column, levels.length > 1 ? levels[0] : null]));
  const labels = terms.flatMap(({ parts }) => {
    let products: string[][] = [[]];
    for (const part of parts) {
      // A factor with all its levels also stands in for the term without it, such as the intercept.
      const isWhole = part.level !== undefined && (parts.length === 1 || part.level === references.get(part.column));
      products = [...(isWhole ? products : []), ...products.map((product) => [...product, ...factorsOf(part)])];
    }
    return products.map((product) => product.sort().join(':') || INTERCEPT);
  });
  return [...new Set(labels)];
}
