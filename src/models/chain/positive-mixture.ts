const TINY = 1e-11;

/**
 * Whether some weights, none negative, make every row's weighted sum positive. That is a zero-sum game with a positive
 * value, found here by the simplex method with Bland's rule.
 */
export function hasPositiveMixture(rows: readonly (readonly number[])[]): boolean {
  const size = rows.length;
  // A constraint for each column, scaled and shifted so that all payoffs lie between 1 and 3.
  const tableau = rows[0].flatMap((_, j) => {
    const scale = Math.max(...rows.map((row) => Math.abs(row[j])));
    return rows.some((row) => row[j] > 0) ? [[...rows.map((row) => 2 + row[j] / scale), 1]] : [];
  });
  if (tableau.length === 0) return false;
  const objective = [...rows.map(() => -1), 0];
  const [outside, inside] = [[...rows.keys()], tableau.map((_, i) => size + i)];
  for (let round = 0; round < 100 * size; round++) {
    const improving = [...outside.keys()].filter((j) => objective[j] < -TINY);
    if (improving.length === 0) break;
    const column = improving.reduce((a, b) => (outside[b] < outside[a] ? b : a));
    const ratio = (i: number): number => (tableau[i][column] > TINY ? tableau[i][size] / tableau[i][column] : Infinity);
    const leaving = [...inside.keys()].reduce((a, b) => ((ratio(b) - ratio(a) || inside[b] - inside[a]) < 0 ? b : a));
    const pivotRow = tableau[leaving];
    const pivot = pivotRow[column];
    pivotRow[column] = 1;
    pivotRow.forEach((value, j) => (pivotRow[j] = value / pivot));
    for (const row of [...tableau, objective].filter((other) => other !== pivotRow)) {
      const factor = row[column];
      row[column] = 0;
      pivotRow.forEach((value, j) => (row[j] -= factor * value));
    }
    [outside[column], inside[leaving]] = [inside[leaving], outside[column]];
  }
  // The shifted game's value is the inverse of the optimum.
  return 1 / objective[size] > 2 + TINY;
}
