// Which rows and responses a fit uses.
import { invalidOption, show, showList, TallyfitError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import type { FitWarning } from '../../core/warnings.js';
import { isWorded, withResponseLevels } from '../../data/labelled-response.js';
import { marksGap } from '../../data/text.js';
import { readResponse, type Response, whyNotEstimable } from '../../data/response.js';
import { type Observed, selectRows } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { type DesignSpec, predictorColumns, specifyDesign } from '../../data/terms.js';
import { familyNamed } from '../../families/registry.js';
import { designColumns } from './design.js';
import { FACTOR_LIMITS, type FactorResponse, type FactorSettings, responsesOf } from './options.js';

export interface Community extends Observed {
  specs: FactorResponse[];
  /** The responses that never vary. */
  dropped: string[];
}

const designKey = ({ predictors, intercept }: FactorResponse): string => JSON.stringify([predictors, intercept]);

/** One response for each distinct design. */
const byDesign = (specs: readonly FactorResponse[]): Map<string, FactorResponse> =>
  new Map(specs.map((spec) => [designKey(spec), spec]));

export function neededColumns(table: Table, options: FactorSettings): string[] {
  const specs = responsesOf(options);
  const names = specs.map(({ column }) => column);
  // A model with known parameters lists the levels of responses that its table lacks.
  const levels = Object.fromEntries(Object.entries(options.levels ?? {}).filter(([name]) => !names.includes(name)));
  const lists = [...byDesign(specs).values()].map((spec) => predictorColumns(table, { ...spec, levels }, names));
  const linking = designColumns(table, options);
  const response = linking.find((column) => names.includes(column));
  if (response)
    throw invalidOption('formula', response, 'a column other than a response, in a group or structured term');
  return [...new Set([...lists.flat(), ...linking])];
}

/** By response. Those with the same predictors have the same object. */
export function specifyDesigns(
  table: Table,
  options: FactorSettings,
  specs: readonly FactorResponse[],
  rows: Int32Array,
): DesignSpec[] {
  const { levels, weights } = options;
  const designs = new Map(
    [...byDesign(specs)].map(([key, spec]) => [key, specifyDesign(table, { ...spec, levels, weights }, rows)]),
  );
  return specs.map((spec) => designs.get(designKey(spec))!);
}

export function checkCells(rows: number, responses: number): void {
  checkLimit(
    'cells (rows times responses)',
    rows * responses,
    FACTOR_LIMITS.cells,
    'Leave out the rarest responses, or use fewer rows.',
  );
}

/** A bernoulli response that is one word throughout is read as such, to be left out with the others that never vary. */
export function learnLevels(table: Table, options: FactorSettings): FactorSettings {
  const specs = responsesOf(options);
  const lone = new Map(
    specs
      .filter(({ column, family }) => familyNamed(family).support.isBinary && isWorded(table, column))
      .map(({ column }) => [column, table.categories(column).levels.filter((level) => !marksGap(level))] as const)
      .filter(([, words]) => words.length === 1),
  );
  const learned = withResponseLevels(
    table,
    options,
    specs.filter(({ column }) => !lone.has(column)),
  );
  return lone.size > 0 ? { ...learned, levels: { ...Object.fromEntries(lone), ...learned.levels } } : learned;
}

function varies(response: Response, { family }: FactorResponse, rows: Int32Array): boolean {
  if (whyNotEstimable(response, family, rows)) return false;
  const { y, trials } = response;
  const seen = rows.find((row) => !Number.isNaN(y[row]))!;
  return rows.some((row) => !Number.isNaN(y[row]) && (y[row] !== y[seen] || trials?.[row] !== trials?.[seen]));
}

export function observeCommunity(table: Table, options: FactorSettings): Community {
  const all = responsesOf(options);
  checkCells(table.rowCount, all.length);
  const read = all.map((spec) => readResponse(table, spec));
  const needed = neededColumns(table, options);
  const sample = selectRows(table, read, needed, options.weights);
  const isKept = read.map((response, j) => varies(response, all[j], sample.rows));
  const dropped = all.filter((_, j) => !isKept[j]).map(({ column }) => column);
  if (dropped.length === all.length)
    throw new TallyfitError('not-estimable', `No response varies in the rows used: ${showList(dropped)}.`);
  const responses = read.filter((_, j) => isKept[j]);
  const used = dropped.length > 0 ? selectRows(table, responses, needed, options.weights) : sample;
  return { sample: used, responses, specs: all.filter((_, j) => isKept[j]), dropped };
}

function thinNote(thin: readonly string[]): string {
  const [which, them] = thin.length > 1 ? [`${thin.length} responses were`, 'them'] : ['One response was', 'it'];
  return `${which} left out as too thin, since the terms fit ${them} exactly and leave no spread to estimate: ${showList(thin)}.`;
}

export function droppedResponseWarnings(dropped: readonly string[], thin: readonly string[]): FitWarning[] {
  const which = dropped.length > 1 ? `${dropped.length} responses never vary` : 'One response never varies';
  const notes = thin.length > 0 ? [thinNote(thin)] : [];
  if (dropped.length > 0)
    notes.unshift(`${which} in these rows, and ${dropped.length > 1 ? 'were' : 'was'} left out: ${showList(dropped)}.`);
  return notes.length > 0 ? [{ code: 'responses-dropped', message: notes.join(' ') }] : [];
}

/** Loadings beyond the number of correlations are not determined (Ledermann 1937), nor are those beyond the rows. */
export function checkRank(rank: number, responses: number, rows: number, thin: readonly string[] = []): void {
  let most = 0;
  while (most < rank && most + 2 < rows && most < responses && (responses - most - 1) ** 2 >= responses + most + 1)
    most++;
  if (most === rank) return;
  const remedy = responses < 10 ? ' fitLatentGaussian gives a few responses a full covariance.' : '';
  const note = thin.length > 0 ? ` ${thinNote(thin)}` : '';
  const found = `${responses} response${responses > 1 ? 's that vary' : ' that varies'}, in ${rows} rows, can carry a rank of at most ${most}`;
  throw new TallyfitError('invalid-option', `\`rank\` is ${show(rank)}, but ${found}.${note}${remedy}`);
}
