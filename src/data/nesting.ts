// What a design spans, whatever its coding, for telling whether models are nested.
import { columnFor, readVariable } from '../formula/formula.js';
import { argumentsOf, flagOf, isCall, sizeOf } from '../formula/functions.js';
import type { Node } from '../formula/syntax.js';
import { type DesignSpec, INTERCEPT, type Part } from './terms.js';

const POWER = /^I\(([\w.\x80-\uffff]+)\^(\d\d?)\)$/;

const MOST_PRODUCTS = 1024;

const unwrapped = (node: Node): Node => (isCall(node, 'scale', 'poly', 'ns') ? unwrapped(argumentsOf(node).x) : node);

/** Whether a variable has been moved from 0, and so holds some of the constant. */
function isShifted(node: Node): boolean {
  if (!isCall(node, 'scale', 'poly', 'ns')) return false;
  const { x, center, raw } = argumentsOf(node);
  return (node.name === 'scale' ? flagOf(center, true) : !flagOf(raw, false)) || isShifted(x);
}

/** Each product is a list of factors. */
interface Expansion {
  /** The product that it is a multiple of, apart from lower ones. */
  leading: string[];
  /** All the products that it is a sum of. Null if they are too many to list. */
  products: string[][] | null;
  written: string[];
}

/** A polynomial holds the lower powers, and a spline the line. */
function expandPart({ column, level, basis, variable }: Part): Expansion {
  if (level !== undefined) return { leading: [column], products: [[column]], written: [column] };
  const node = variable === undefined ? undefined : readVariable(variable);
  const inner = node ? columnFor(unwrapped(node)) : column;
  const power = POWER.exec(inner);
  const line = power ? Array<string>(Number(power[2])).fill(power[1]) : [inner];
  const isCurve = basis && 'points' in basis && basis.column > 0;
  const unit = isCurve ? [`ns(${inner}, ${basis.points.length - 1})`] : line;
  const degree = basis && 'centres' in basis ? basis.centres.length : 1;
  const powers = Array.from({ length: degree + 1 }, (_, k) => Array<string[]>(k).fill(unit).flat());
  const leading = powers[degree];
  if (!node || !isShifted(node)) return { leading, products: [leading], written: leading };
  const shifted = isCall(node, 'ns') ? `ns(${inner}, ${sizeOf(node)})` : variable!;
  return { leading, products: powers, written: [degree > 1 ? `${shifted}[${degree}]` : shifted] };
}

function multiply(one: Expansion, other: Expansion): Expansion {
  const [left, right] = [one.products, other.products];
  const isListed = left && right && left.length * right.length <= MOST_PRODUCTS;
  return {
    leading: [...one.leading, ...other.leading],
    products: isListed ? left.flatMap((first) => right.map((second) => [...first, ...second])) : null,
    written: [...one.written, ...other.written],
  };
}

const labelOf = (product: string[]): string => [...product].sort().join(':') || INTERCEPT;

/**
 * Each predictor as its label. A centred one, such as `scale(x)`, is `x` only beside the terms that absorb its centre.
 * Without them it keeps its own label, followed by those of the terms that together would span it.
 */
export function predictorLabels({ terms, factors }: DesignSpec): string[][] {
  const references = new Map(factors.map(({ column, levels }) => [column, levels.length > 1 ? levels[0] : null]));
  const expansions = terms.flatMap(({ parts }) => {
    let found: Expansion[] = [{ leading: [], products: [[]], written: [] }];
    for (const part of parts) {
      // A factor with all its levels also stands in for the term without it, such as the intercept.
      const isWhole = part.level !== undefined && (parts.length === 1 || part.level === references.get(part.column));
      const own = expandPart(part);
      found = [...(isWhole ? found : []), ...found.map((one) => multiply(one, own))];
    }
    return found;
  });
  const spanned = new Set<string>();
  const centred = new Map<string, string[]>();
  for (const { leading, products, written } of expansions.sort((a, b) => a.leading.length - b.leading.length)) {
    const [label, needed] = [labelOf(leading), products?.map(labelOf)];
    if (needed?.every((one) => one === label || spanned.has(one))) spanned.add(label);
    else centred.set(labelOf(written), [...(centred.get(labelOf(written)) ?? []), ...(needed ?? [])]);
  }
  return [
    ...[...spanned].map((label) => [label]),
    ...[...centred].map(([label, needed]) => [label, ...new Set(needed)]),
  ];
}
