import { Doubles, Ints } from '../memory';
import { symmetricEigen } from './eigen';
import { mirrorLower, Vector } from './vector';

export function dykstraScratch(n: i32): i32 {
  return 4 * n * n + 2 * n;
}

/** Sets the fixed entries, and each group's variances to their mean. */
function meetEqualities(matrix: Doubles, n: i32, fixed: Doubles, groups: Ints): void {
  for (let leader = 0; leader < n; leader++) {
    let sum: f64 = 0;
    let count: f64 = 0;
    for (let j = leader; j < n; j++) {
      if (groups[j] !== leader) continue;
      sum += matrix[j * n + j];
      count++;
    }
    for (let j = leader; j < n; j++) if (groups[j] === leader) matrix[j * n + j] = sum / count;
  }
  for (let i = 0; i < n * n; i++) if (!isNaN(fixed[i])) matrix[i] = fixed[i];
}

/**
 * Moves a symmetric matrix to the nearest one, in the Frobenius norm, that has the entries of `fixed` (NaN where
 * free), equal variances within `groups` (each index's entry is the least index of its group) and no eigenvalue
 * below `floor`. Dykstra's alternating projections; the equalities are affine, so only the cone needs a correction.
 * The result meets the equalities exactly. Returns its distance from the cone's last point, which stays large when
 * no matrix meets the constraints.
 */
export function dykstra(
  matrix: Doubles,
  n: i32,
  fixed: Doubles,
  groups: Ints,
  floor: f64,
  tolerance: f64,
  mostSteps: i32,
  scratch: Doubles,
): f64 {
  const size = n * n;
  const shifted = scratch;
  const lift = scratch.from(size);
  const vectors = scratch.from(2 * size);
  const inCone = scratch.from(3 * size);
  const values = scratch.from(4 * size);
  let gap: f64 = Infinity;
  lift.clear(size);
  meetEqualities(matrix, n, fixed, groups);
  for (let step = 0; step < mostSteps && gap > tolerance; step++) {
    for (let i = 0; i < size; i++) inCone[i] = shifted[i] = matrix[i] - lift[i];
    if (!symmetricEigen(values, vectors, shifted, n, values.from(n))) return Infinity;
    lift.clear(size);
    for (let k = n - 1; k >= 0 && values[k] < floor; k--) {
      const vector = vectors.from(k * n);
      for (let i = 0; i < n; i++) Vector.addScaled(lift.from(i * n), (floor - values[k]) * vector[i], vector, i + 1);
    }
    mirrorLower(lift, n);
    Vector.addScaled(inCone, 1, lift, size);
    Vector.copy(matrix, inCone, size);
    meetEqualities(matrix, n, fixed, groups);
    Vector.addScaled(inCone, -1, matrix, size);
    gap = sqrt(Vector.dot(inCone, inCone, size));
  }
  return gap;
}
