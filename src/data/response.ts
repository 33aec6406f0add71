import { invalidOption, show, showList, TallyfitError } from '../core/errors.js';
import type { Link, ZeroModel } from '../families/family.js';
import { FAMILIES, type FamilyName, familyNamed } from '../families/registry.js';
import { withArena } from '../wasm/bridge.js';
import { noteGaps, noteRepeatedExposure } from './doubts.js';
import { isWorded, readOrdinal, readPlaces } from './labelled-response.js';
import type { Table } from './table.js';
import { readChecked, readCounts, readExposure } from './values.js';

/** A response and the columns that belong to it. */
export interface ResponseSpec {
  column: string;
  family: FamilyName;
  link?: Link;
  zeros?: ZeroModel;
  trials?: string;
  exposure?: string;
  offset?: string;
  /** For a response that is given as words: all of them, in order. */
  levels?: string[];
}

/** What a response's probabilities refer to. Likelihoods compare only on the same measure. */
export type Measure = 'count' | 'density' | 'density-with-zeros' | 'density-with-ends';

/** What is known of a response before it is observed, for each row of the table. */
export interface Exposure {
  /** Null except for a binomial response. */
  trials: Float64Array | null;
  /** The offset plus the log of the exposure, or null if there is neither. */
  offset: Float64Array | null;
}

export interface Response extends Exposure {
  column: string;
  measure: Measure;
  /** NaN where missing, and where no trials or no exposure left nothing to observe. */
  y: Float64Array;
}

/** Checks that the options suit the family. `prefix` locates them, as in "responses.dead.". */
export function checkResponseSpec({ family, link, zeros, trials, exposure }: ResponseSpec, prefix = ''): void {
  const { support, links, zeros: zeroModels } = familyNamed(family);
  const refuse = (name: string, found: unknown, requirement: string): never => {
    throw invalidOption(prefix + name, found, requirement);
  };
  if (support.hasTrials && trials === undefined)
    refuse('trials', trials, "the column of trials; for single trials use the family 'bernoulli'");
  if (!support.hasTrials && trials !== undefined)
    refuse('trials', trials, `left out, as a ${family} response has no trials`);
  if (exposure !== undefined && support.range !== 'positive')
    refuse('exposure', exposure, `left out for a ${family} response; \`offset\` works for any family`);
  if (link !== undefined && !links.includes(link))
    refuse('link', link, `${links.length > 1 ? 'one of ' : ''}${showList(links)} for the ${family} family`);
  if (zeros !== undefined && !zeroModels.includes(zeros)) {
    const takers = FAMILIES.filter((other) => other.zeros.includes(zeros)).map(({ name }) => name);
    const allowed = zeroModels.length > 0 ? showList(zeroModels) : 'left out';
    refuse('zeros', zeros, `${allowed} for the ${family} family. It suits ${showList(takers)}`);
  }
}

export function checkIntercept(family: FamilyName, intercept: boolean, prefix = ''): void {
  if (!intercept && familyNamed(family).support.range === 'ordered')
    throw invalidOption(`${prefix}intercept`, false, "left out, as an ordinal response's thresholds take its place");
}

/** The offset plus the log of the exposure. `y`, if given, must be 0 where there is no exposure. */
export function readOffset(
  table: Table,
  spec: { exposure?: string; offset?: string },
  y?: Float64Array,
): Float64Array | null {
  const offset = spec.offset === undefined ? null : table.numbers(spec.offset);
  if (spec.exposure === undefined) return offset;
  const exposure = readExposure(table, spec.exposure, y);
  if (y && spec.offset !== undefined) noteRepeatedExposure(table, spec.exposure, spec.offset);
  return withArena((arena, kernels) => {
    const sum = arena.f64(offset ?? table.rowCount);
    kernels.addLogs(sum.ptr, arena.f64(exposure).ptr, table.rowCount);
    return sum.copy();
  });
}

/** The trials and offset of a response that is to be predicted or simulated. */
export function readExposures(table: Table, spec: ResponseSpec, y?: Float64Array): Exposure {
  const trials = spec.trials === undefined ? null : readCounts(table, spec.trials, 'a number of trials');
  return { trials, offset: readOffset(table, spec, y) };
}

/** A response's values as numbers, with NaN where one is missing. */
export function readValues(table: Table, { column, family, zeros, levels }: ResponseSpec): Float64Array {
  const { range, isDiscrete, isBinary, zeroAdvice, refusals } = familyNamed(family).support;
  if (range === 'ordered') return readOrdinal(table, column, levels);
  if (levels && isBinary && isWorded(table, column)) return readPlaces(table, column, levels);
  if (!isDiscrete || isBinary || !table.numeric(column).counts) {
    for (const { isBad, requirement } of refusals) readChecked(table, column, isBad, requirement);
  }
  if (zeroAdvice && !zeros)
    readChecked(table, column, (value) => value === 0, `above 0 for the ${family} family; ${zeroAdvice}`);
  return isDiscrete ? readCounts(table, column) : table.numbers(column);
}

export function readResponse(table: Table, spec: ResponseSpec): Response {
  const { column, family } = spec;
  let y = readValues(table, spec);
  const { trials, offset } = readExposures(table, spec, y);
  if (trials) {
    readChecked(
      table,
      column,
      (value, row) => value > trials[row],
      `at most the number of trials in ${show(spec.trials)}`,
    );
  }
  const { isDiscrete, range, zeroAdvice, hasEnds } = familyNamed(family).support;
  const isSampled = (row: number): boolean => (!trials || trials[row] > 0) && offset?.[row] !== -Infinity;
  if (range !== 'real' && range !== 'ordered' && (!zeroAdvice || spec.zeros)) noteGaps(table, column, y, isSampled);
  if (trials || offset) {
    y = y.slice();
    for (let row = 0; row < y.length; row++) {
      if (!isSampled(row)) y[row] = NaN;
    }
  }
  const density = range !== 'real' && y.includes(0) ? 'density-with-zeros' : 'density';
  const measure = isDiscrete ? 'count' : hasEnds && y.includes(1) ? 'density-with-ends' : density;
  return { column, measure, y, trials, offset };
}

/** Why a response's likelihood has no maximum on the given rows, if it has none. */
export function whyNotEstimable({ y, trials }: Response, family: FamilyName, rows: Int32Array): string | undefined {
  const { range, hasEnds } = familyNamed(family).support;
  if (hasEnds && !rows.some((row) => y[row] > 0 && y[row] < 1)) return 'has no share between 0 and 1';
  let [first, aboveZero, belowTrials] = [NaN, range === 'real' || range === 'ordered', range !== 'bounded'];
  let varies = range !== 'ordered';
  for (let i = 0; i < rows.length; i++) {
    const value = y[rows[i]];
    if (Number.isNaN(value)) continue;
    if (Number.isNaN(first)) first = value;
    varies ||= value !== first;
    aboveZero ||= value > 0;
    belowTrials ||= value < (trials?.[rows[i]] ?? 1);
    if (varies && aboveZero && belowTrials) return undefined;
  }
  return Number.isNaN(first)
    ? 'has no values'
    : !varies
      ? 'has one level'
      : !aboveZero
        ? 'is all zeros'
        : 'is all successes';
}

export function checkEstimable(response: Response, family: FamilyName, rows: Int32Array): void {
  const [{ column }, found] = [response, whyNotEstimable(response, family, rows)];
  if (!found) return;
  const mayLackZeros = found === 'is all successes' && response.y.some(Number.isNaN);
  const remedy = mayLackZeros ? 'If its missing cells stand for absences, write 0 there.' : 'Leave it out.';
  const message = `Response ${show(column)} ${found} in the rows used, so its mean cannot be estimated. ${remedy}`;
  throw new TallyfitError('not-estimable', message, { column });
}

/** Each response that the table has a column for. */
export function readSeenResponses(table: Table, specs: readonly ResponseSpec[]): (Response | undefined)[] {
  const columns = new Set(specs.map(({ column }) => column));
  // A response that seems misspelt is read all the same, for the error. Another response's column is no misspelling.
  const isMeant = (name: string): boolean =>
    table.has(name) ||
    table.lookalikes(name).some((other) => !columns.has(other) && !table.namesRead().includes(other));
  return specs.map((spec) => (isMeant(spec.column) ? readResponse(table, spec) : undefined));
}
