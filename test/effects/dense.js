// Plain dense algebra on arrays of rows, which shares nothing with the library.
export const range = (count) => [...Array(count).keys()];
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const outer = (rows, columns, at) => rows.map((a, i) => columns.map((b, j) => at(a, b, i, j)));
export const square = (count, at) => outer(range(count), range(count), at);
export const transpose = (matrix) => matrix[0].map((_, j) => matrix.map((row) => row[j]));
export const times = (...factors) =>
  factors.reduce((a, b) => outer(a, transpose(b), (row, column) => sum(row.map((value, k) => value * column[k]))));
export const sandwich = (a, middle) => times(a, middle, transpose(a));

/** By Gauss–Jordan elimination. The determinant is taken without its sign. */
export function invert(matrix) {
  const n = matrix.length;
  const rows = matrix.map((row, i) => [...row, ...range(n).map((j) => +(i === j))]);
  let logDeterminant = 0;
  for (let j = 0; j < n; j++) {
    const best = range(n - j).reduce((at, k) => (Math.abs(rows[j + k][j]) > Math.abs(rows[at][j]) ? j + k : at), j);
    [rows[j], rows[best]] = [rows[best], rows[j]];
    const pivot = rows[j][j];
    logDeterminant += Math.log(Math.abs(pivot));
    rows[j] = rows[j].map((value) => value / pivot);
    for (let i = 0; i < n; i++) if (i !== j) rows[i] = rows[i].map((value, k) => value - rows[i][j] * rows[j][k]);
  }
  return { inverse: rows.map((row) => row.slice(n)), logDeterminant };
}

export function normalLogDensity(residuals, covariance) {
  const { inverse, logDeterminant } = invert(covariance);
  return -(residuals.length * Math.log(2 * Math.PI) + logDeterminant + sandwich([residuals], inverse)[0][0]) / 2;
}

/** The covariance of Leroux's model, for pairs of distinct areas that are each listed once. */
export function areaCovariance(areas, pairs, rho) {
  const around = (a) => pairs.filter((pair) => pair.includes(a));
  const entry = (a, b) => (a === b ? 1 - rho + rho * around(a).length : -rho * around(a).some((p) => p.includes(b)));
  return invert(outer(areas, areas, entry)).inverse;
}

/** The additive relationship of animals that come after their parents, by Henderson's table. */
export function relationship(parents) {
  const matrix = square(parents.length, () => 0);
  parents.forEach((own, i) => {
    for (let j = 0; j < i; j++) matrix[i][j] = matrix[j][i] = sum(own.map((parent) => matrix[j][parent])) / 2;
    matrix[i][i] = 1 + (own.length === 2 ? matrix[own[0]][own[1]] / 2 : 0);
  });
  return matrix;
}

export function normals(seed) {
  const uniform = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}
