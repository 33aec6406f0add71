import fc from 'fast-check';
import { expect } from 'vitest';

/**
 * `fc.assert` for a property that lets an input be refused, and so would hold if all were. The last of `parts` is
 * the predicate, which returns 'refused' for those. At least the share `least` of the inputs must be accepted.
 */
export function assertAccepting(least, parts, settings) {
  const outcomes = [];
  const predicate = (...values) => void outcomes.push(parts.at(-1)(...values));
  fc.assert(fc.property(...parts.slice(0, -1), predicate), settings);
  const accepted = outcomes.filter((outcome) => outcome !== 'refused').length;
  expect(accepted / outcomes.length, 'the share of inputs accepted').toBeGreaterThanOrEqual(least);
}
