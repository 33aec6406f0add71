// `related(id)`: effects with a known covariance K, as from a pedigree or a phylogeny. Q is K⁻¹, which for a pedigree is
// sparse. Where K is singular, or nearly so, Q is I and a row's Z is its level's row of a root of K.
import { invalidOption, show, TallyfitError } from '../../core/errors.js';
import { checkLimit, LIMITS } from '../../core/limits.js';
import { type Check, isList, listOf, record } from '../../core/options.js';
import { suggest } from '../../core/suggest.js';
import { valuesAt } from '../../data/column.js';
import { label, labelsLike } from '../../data/levels.js';
import type { Table } from '../../data/table.js';
import { type SparseEntries, factorKnown } from '../../numeric/known-covariance.js';
import { fromRows } from '../../numeric/dense.js';
import type { Arena } from '../../wasm/bridge.js';
import { hasColumns, matchCombinations } from '../levels.js';
import { byColumn, type ListedSpec, readListed, speltAs, withEntries } from '../listed.js';
import { placeByLevel } from '../placement.js';
import { linearPrior } from '../priors/linear.js';
import { allOpen, learned, oneChannel, type StructureOptions } from '../structured.js';
import type { LearnedTerm, Levels, Term, TermKind } from '../term.js';

interface Covariance {
  levels: string[];
  matrix: number[][];
}

export interface RelatedOptions extends StructureOptions {
  covariances?: Record<string, Covariance>;
}

export interface RelatedSpec extends ListedSpec {
  kind: 'related';
  /** K's diagonal. */
  variances: number[];
  /** One of these: the lower triangle of K⁻¹, or the columns of a root. */
  precision?: SparseEntries;
  root?: number[][];
}

/** A saved fit holds the matrix, and a factorisation of a dense one this large takes seconds. */
export const MOST_RELATIVES = 3000;

const matrixCheck: Check<number[][]> = (value, name) => {
  if (!Array.isArray(value) || value.length === 0) throw invalidOption(name, value, 'an array of rows');
  const remedy = 'Leave out the levels that have no rows, which changes no estimate.';
  checkLimit(`rows in \`${name}\``, value.length, MOST_RELATIVES, remedy);
  return Array.from(value, (row: unknown, i) => {
    if (!isList(row) || row.length !== value.length)
      throw invalidOption(`${name}[${i}]`, row, `${value.length} numbers, as the matrix must be square`);
    const entries = Array.from(row);
    const j = entries.findIndex((one) => typeof one !== 'number' || !(Math.abs(one) <= LIMITS.magnitude));
    if (j >= 0) throw invalidOption(`${name}[${i}][${j}]`, entries[j], 'a finite number');
    return entries as number[];
  });
};

const covarianceCheck: Check<Covariance> = (value, name) => {
  const { matrix, ...given } = record({ levels: listOf(label, 1), matrix: matrixCheck })(value, name);
  const levels = given.levels.map(String);
  const refuse = (fault: string): never => {
    throw new TallyfitError('invalid-option', `\`${name}\` ${fault}.`);
  };
  if (levels.length !== matrix.length) refuse(`has ${levels.length} levels, but its matrix has ${matrix.length} rows`);
  if (new Set(levels).size < levels.length)
    refuse(`lists ${show(levels.find((level, i) => levels.indexOf(level) < i))} twice`);
  matrix.forEach((row, i) => {
    if (row[i] < 0) refuse(`is not positive semidefinite: the variance of ${show(levels[i])} is ${row[i]}`);
    for (let j = 0; j < i; j++)
      if (Math.abs(row[j] - matrix[j][i]) > 1e-6 * Math.sqrt(row[i] * matrix[j][j]))
        refuse(
          `is not symmetric: it has ${row[j]} for ${show(levels[i])} with ${show(levels[j])}, but ${matrix[j][i]} the other way round`,
        );
  });
  if (matrix.every((row, i) => row[i] === 0)) refuse('has no variance above 0');
  return { levels, matrix };
};

const meanOf = (values: ArrayLike<number>): number =>
  Array.from(values).reduce((sum, one) => sum + one) / values.length;

/** Each row's level, or −1 if it has no label. Those of `rows`, or of all, must be listed. */
function findListed(table: Table, { column, levels }: ListedSpec, rows?: Int32Array): Int32Array {
  const codes = matchCombinations(table, [column], [levels]);
  if (!codes.includes(-1) || !hasColumns(table, [column])) return codes;
  const own = labelsLike(table, column, levels);
  const row = (rows ?? [...codes.keys()]).find((one) => codes[one] < 0 && own.codes[one] >= 0);
  if (row === undefined) return codes;
  const level = own.levels[own.codes[row]];
  const message = `Column ${show(column)} has ${show(level)} in row ${row}, a level that \`covariances\` does not list. ${suggest(level, levels)}`;
  throw new TallyfitError('unknown-level', message, { column, row });
}

function restore(spec: RelatedSpec): Term {
  const { name, column, levels, variances, precision, root } = spec;
  function unplaced(arena: Arena): Levels {
    if (!precision) return { count: 1, width: root!.length, prior: null };
    const [{ down, across, values }, count] = [precision, levels.length];
    const fixed = { shapeCount: 0, factorsAt: () => ({ factors: [1], slopes: [] }) };
    const remedy = `Give ${name} fewer levels.`;
    return { count, width: 1, prior: linearPrior(arena, { count, down, across, parts: [values], ...fixed, remedy }) };
  }
  const place: Term['place'] = (arena, table, use) => {
    const [codes, own, typical] = [findListed(table, spec), unplaced(arena), Math.sqrt(meanOf(variances))];
    // A row without a label is unrelated to all, and of the mean variance.
    const byLevel = (valueAt: (level: number) => number, otherwise: number): Float64Array =>
      Float64Array.from(codes, (level) => (level < 0 ? otherwise : valueAt(level)));
    if (use === 'none')
      return allOpen(
        arena,
        own,
        byLevel((level) => Math.sqrt(variances[level]), typical),
      );
    if (!root)
      return placeByLevel(arena, { codes, count: own.count }, [arena.f64(byLevel(() => 1, typical))], own.prior);
    const remedy = 'Its matrix is singular. Merge the levels that are identical, or add a little to the diagonal.';
    checkLimit(`rows times effects in ${name}`, codes.length * root.length, LIMITS.designCells / 4, remedy, column);
    const lanes = root.map((values) => arena.f64(byLevel((level) => values[level], 0)).ptr);
    const placed = codes.filter((level) => level >= 0).length;
    const open = placed < codes.length ? [arena.f64(byLevel(() => 0, typical)).ptr] : null;
    return { ...own, bundles: [{ levels: arena.i32(codes.length).ptr, lanes }], open, placed };
  };
  return {
    ...oneChannel(name),
    ...{ spec, column, shapes: [], unplaced, place },
    levelNames: () => (root ? null : [...levels]),
    describe: () => `${name}, ${levels.length} levels${root ? ` (rank ${root.length})` : ''}`,
  };
}

function learn(table: Table, rows: Int32Array, name: string, column: string, given: Covariance): LearnedTerm {
  const listed = { name, column, levels: speltAs(table, column, given.levels) };
  const codes = findListed(table, listed, rows);
  const factored = factorKnown(fromRows(given.matrix));
  if ('indefiniteAt' in factored) {
    const message = `\`covariances.${column}\` is not positive semidefinite: the covariances of ${show(given.levels[factored.indefiniteAt])} contradict the others. Give a covariance, not a distance, and with all its digits.`;
    throw new TallyfitError('invalid-option', message, { column });
  }
  const variances = given.matrix.map((row, i) => row[i]);
  const seen = Int32Array.from(new Set(rows.map((row) => codes[row])));
  const unit = meanOf(valuesAt(Float64Array.from(variances), seen));
  const first = given.matrix[seen[0]];
  if (seen.every((level) => variances[level] + first[seen[0]] - 2 * first[level] <= 1e-12 * unit)) {
    const message = `${name} has the same effect in all the rows used, so it has no variance to estimate. Leave it out.`;
    throw new TallyfitError('not-estimable', message, { column });
  }
  return learned(restore({ kind: 'related', ...listed, variances, ...factored }), table, rows, unit ** -0.5);
}

export const related: TermKind<RelatedOptions, RelatedSpec> = {
  kind: 'related',
  read: readListed,
  checks: { covariances: byColumn(covarianceCheck, '{ species: { levels, matrix } }') },
  learn: (table, options, rows) =>
    withEntries('related', options, 'covariances', options.covariances).map(({ name, column, entry }) =>
      learn(table, rows, name, column, entry),
    ),
  restore,
};
