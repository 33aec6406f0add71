// The covariance that the responses' estimates would have without pooling, as a block for each and a part of low rank.
import { choleskyDropping } from '../../numeric/decompose.js';
import { type Dense, dot, entry, multiply, sandwich, tabulate, zeros } from '../../numeric/dense.js';
import { axesOf, groupByDesign, mimicry } from './axes.js';
import { beyondBlocks, coefficientCovariance } from './design-errors.js';
import { firstLoading, type Point } from './objective.js';
import type { FactorProblem, Member } from './problem.js';

/** Of one response's parameters. Two responses' covariance is the product of their `shared`. */
export interface Noise {
  /** Null if the information is singular. */
  own: Dense | null;
  /** A row for each parameter before the loadings. */
  shared: Dense;
}

/** By term of a response's design, what doubt about the factors and the effects adds. */
interface Shifts {
  own?: Dense;
  shared: Dense;
}

/** A share of a coefficient's variance that is not worth a column. */
const NEGLIGIBLE = 1e-3;

/** Takes a shift of each term to one of the first `count` parameters. Thresholds oppose the intercept. */
function shiftMap({ frame: { design, own }, law }: Member, count: number): Dense {
  const terms = design.spec.terms.length;
  return tabulate(count, terms, (a, t) =>
    !law.categories ? +(a === t) : a < terms - 1 ? +(a + 1 === t) : -(t === 0 && a < terms - 1 + own.length),
  );
}

/** Cholesky's columns, taking first the rows with most left against their `sizes`, until that is negligible. */
function leadingColumns(matrix: Dense, sizes: readonly number[]): number[][] {
  const [rows, left] = [sizes.map((): number[] => []), sizes.map((_, i) => entry(matrix, i, i))];
  for (let count = 0; count < sizes.length; count++) {
    const shares = left.map((value, i) => value / sizes[i] || 0);
    const pivot = shares.indexOf(Math.max(...shares));
    if (!(shares[pivot] > NEGLIGIBLE)) break;
    const [root, earlier] = [Math.sqrt(left[pivot]), rows[pivot].slice()];
    rows.forEach((row, i) => {
      // The matrix is a difference, which rounding can leave short of semidefinite.
      const [value, most] = [(entry(matrix, pivot, i) - dot(row, earlier)) / root, Math.sqrt(Math.max(left[i], 0))];
      row.push(Math.min(Math.max(value, -most), most));
      left[i] -= row[count] ** 2;
    });
  }
  return rows;
}

function exactShifts({ members }: FactorProblem, beyond: Dense, errors: readonly (Dense | null)[]): Shifts[] {
  const sizes = members.flatMap(({ frame, law }, j) =>
    frame.design.spec.terms.map((_, t) => {
      const a = !law.categories ? t : (t || frame.design.spec.terms.length) - 1;
      return errors[j] ? entry(errors[j], a, a) : Infinity;
    }),
  );
  const rows = leadingColumns(
    beyond,
    sizes.map((size, i) => size + Math.abs(entry(beyond, i, i))),
  );
  let end = 0;
  return members.map(({ frame: { design } }) => {
    const first = (end += design.spec.terms.length) - design.spec.terms.length;
    return { shared: tabulate(end - first, rows[0].length, (t, k) => rows[first + t][k]) };
  });
}

/** Each factor shifts the coefficients by its own least-squares ones, times the loadings. */
function leastSquaresShifts(problem: FactorProblem): Shifts[] {
  const [{ members, sweeper, layout }, axes, groups] = [problem, axesOf(problem), [...groupByDesign(problem)]];
  const names = [...new Set(groups.flatMap(([{ spec }]) => spec.terms.map(({ name }) => name)))];
  const factors = layout?.channels.firstOwn ?? sweeper.rank;
  const shifts: Shifts[] = [];
  for (const [design, { members: some, inverse }] of groups) {
    const places = design.kept.map((t) => names.indexOf(design.spec.terms[t].name));
    const covariances = axes.map(({ term }) => (term ? mimicry(design, inverse, term, sweeper.rows) : inverse));
    const roots = covariances.map((one) => multiply(design.transform, choleskyDropping(one, 1e-12).factor));
    const inTerms = covariances.map((one) => sandwich(design.transform, one));
    for (const j of some) {
      const [loadings, terms] = [
        sweeper.at.view.slice(firstLoading(problem, j), sweeper.firsts[j + 1]),
        design.transform.rows,
      ];
      const shared = zeros(terms, factors * names.length);
      axes.forEach(({ from, rank }, k) => {
        for (let a = from; a < from + rank; a++)
          for (let t = 0; t < terms; t++)
            places.forEach(
              (place, c) =>
                (shared.data[(t * factors + a) * names.length + place] = loadings[a] * entry(roots[k], t, c)),
            );
      });
      const ofOwn = (s: number, t: number): number =>
        layout!.channels.own.reduce(
          (sum, a, k) => sum + (a < 0 ? 0 : loadings[a] ** 2 * entry(inTerms[k + 1], s, t)),
          0,
        );
      shifts[j] = { shared, own: layout ? tabulate(terms, terms, ofOwn) : undefined };
    }
  }
  return members.map((_, j) => shifts[j]);
}

/** The point must be the last that was evaluated. `errors` are the responses' covariances, from their `blocks`. */
export function noiseAt(
  problem: FactorProblem,
  point: Point,
  blocks: readonly Dense[],
  errors: readonly (Dense | null)[],
): Noise[] {
  const whole = problem.layout && coefficientCovariance(problem, problem.layout, point);
  const shifts = whole
    ? exactShifts(problem, beyondBlocks(problem, whole, blocks), errors)
    : leastSquaresShifts(problem);
  return problem.members.map((member, j) => {
    const [{ own, shared }, known] = [shifts[j], errors[j]];
    const leading = shared.rows - (member.law.categories ? 1 : 0) + member.frame.own.length;
    const added = known && own && sandwich(shiftMap(member, known.rows), own);
    return {
      own: added ? { ...known, data: known.data.map((value, i) => value + added.data[i]) } : known,
      shared: multiply(shiftMap(member, leading), shared),
    };
  });
}
