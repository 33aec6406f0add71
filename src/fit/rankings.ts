// Pieces from which models describe a wide fit in the same words.
import type { DerivedParameter, Fitted, Ranking } from '../inference/model.js';
import { standardError } from '../inference/parameters.js';
import type { Regression } from '../regression/linear-predictor.js';

/** From this many responses on, a table of every pair is too long to read. */
export const LEAST_WIDE = 7;

/** The most that a summary lists of one kind. */
export const MOST_LEADERS = 10;

/** The strongest few, strongest first. An item whose strength is null is left out. */
export function strongest<Item>(
  items: readonly Item[],
  strengthOf: (item: Item) => number | null,
  count = MOST_LEADERS,
): Item[] {
  return items
    .map((item) => ({ item, strength: strengthOf(item) }))
    .filter(({ strength }) => strength !== null)
    .sort((a, b) => Math.abs(b.strength!) - Math.abs(a.strength!))
    .slice(0, count)
    .map(({ item }) => item);
}

/** The indices of the coefficients, less the intercepts. */
export const slopesIn = (regressions: readonly Regression[]): number[] =>
  regressions.flatMap(({ design, first }) =>
    design.terms.flatMap(({ parts }, a) => (parts.length > 0 ? [first + a] : [])),
  );

/** By |z|, which does not depend on units. */
function rankByZ(fitted: Fitted, heading: string, candidates: readonly DerivedParameter[]): Ranking {
  const leaders = strongest(
    candidates,
    (one) => one.estimate && one.estimate / (standardError(one, fitted) ?? Infinity),
  );
  return { heading: `${heading}, by |z|`, total: candidates.length, leaders };
}

export function rankEffects(fitted: Fitted, indices: readonly number[], heading = 'Strongest effects'): Ranking {
  return rankByZ(
    fitted,
    heading,
    indices.map((i): DerivedParameter => ({ ...fitted.parameters[i], gradient: [[i, 1]] })),
  );
}

/** Such as "12 responses (10 poisson, 2 gamma)". */
export function countFamilies(responses: readonly { family: string }[]): string {
  const counts = new Map<string, number>();
  for (const { family } of responses) counts.set(family, (counts.get(family) ?? 0) + 1);
  const each = [...counts].map(([family, count]) => (counts.size > 1 ? `${count} ${family}` : family));
  return `${responses.length} response${responses.length > 1 ? 's' : ''} (${each.join(', ')})`;
}
