import { Doubles, Ints } from '../memory';

/** Adds weight·value·factor of each row to its group's sum. A row of weight 0 adds nothing, whatever its value. */
export function addByGroup(
  sums: Doubles,
  groups: Ints,
  weights: Doubles,
  values: Doubles,
  factors: Doubles,
  rows: i32,
): void {
  for (let i = 0; i < rows; i++) if (weights[i] !== 0) sums[groups[i]] += weights[i] * values[i] * factors[i];
}
