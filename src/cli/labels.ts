// Columns of labels, in which 1.1 and 1.10 are two things though they are one number.
import { stripVTControlCharacters } from 'node:util';
import { show } from '../core/errors.js';
import { isRecord } from '../core/options.js';
import type { CsvFile } from '../csv/file.js';
import type { Cell } from '../data/column.js';
import { readVariable } from '../formula/formula.js';
import { argumentsOf, isCall, isText } from '../formula/functions.js';
import { parse } from '../formula/parse.js';
import { childrenOf, type Node } from '../formula/syntax.js';
import type { Fitted } from '../inference/model.js';
import { rowEffectOptions } from '../models/factors/design.js';

/** Those of the model, of its zeros, of its group terms and of each response. */
function predictorsOf(options: object): unknown[] {
  const { responses, zeros, spread, groups } = options as Record<string, unknown>;
  const terms = [groups, isRecord(zeros) && zeros.groups].flatMap((list) => Object.values(list ?? {}));
  const parts = [options, zeros, spread, ...terms, ...Object.values(responses ?? {})].filter(isRecord);
  return parts.map(({ predictors }) => predictors ?? []).flat(2);
}

/** Those that came from a formula. */
function variablesOf(options: object): Node[] {
  const texts = predictorsOf(options).flatMap((term) => (isRecord(term) ? term.variables : []));
  return [...new Set(texts)].filter((text) => typeof text === 'string').map(readVariable);
}

const namesAmong = (nodes: Node[]): string[] => nodes.flatMap((node) => (node.kind === 'name' ? [node.name] : []));

/** Of a structured term: the columns after its bar, and those in `factor()`. The times of `| ar1(t)` are numbers. */
function groupingsIn(node: Node, isAfterBar = false): string[] {
  if (node.kind === 'name') return isAfterBar ? [node.name] : [];
  if (node.kind === 'binary' && node.operator === '|')
    return [...groupingsIn(node.left), ...groupingsIn(node.right, true)];
  const holdsLabels = node.kind === 'call' ? node.name === 'factor' : isAfterBar;
  return childrenOf(node).flatMap((child) => groupingsIn(child, holdsLabels));
}

/** By column, the levels that `neighbours` and `covariances` list. The library has not checked them yet. */
function listedLabels({ neighbours, covariances }: Record<string, unknown>): [column: string, labels: unknown[]][] {
  return [neighbours, covariances]
    .filter(isRecord)
    .flatMap((byColumn) => Object.entries(byColumn))
    .map(([column, given]) => [column, [isRecord(given) ? given.levels : given].flat(2)]);
}

/** The columns for which two spellings of one number are listed, so that only its spelling tells which a row means. */
export function twiceSpeltColumns(options: Record<string, unknown>): string[] {
  return listedLabels(options).flatMap(([column, labels]) => {
    const numbers = [...new Set(labels.map(String))].map(Number).filter(Number.isFinite);
    return new Set(numbers).size < numbers.length ? [column] : [];
  });
}

/** The columns that a model's options declare to be categories, and that may therefore mix numbers and words. */
export function categoryColumns(options: Record<string, unknown>): unknown[] {
  const { factors, stratum, levels, zeros, folds, errors } = options;
  const parts: Record<string, unknown>[] = [options, zeros, rowEffectOptions(options)].filter(isRecord);
  const groups = parts.flatMap((part) => Object.values(part.groups ?? {})).filter(isRecord);
  const structures = parts.flatMap((part) => part.structures).filter((text) => typeof text === 'string');
  const groupings = [
    ...groups.flatMap(({ by }) => by),
    ...structures.flatMap((text) => groupingsIn(parse(text))),
    ...listedLabels(options).map(([column]) => column),
    ...(isRecord(errors) ? [errors.cluster] : []),
  ];
  const wrapped = variablesOf(options).flatMap((node) => (isCall(node, 'factor') ? [argumentsOf(node).x] : []));
  return [factors, stratum, folds, groupings, isRecord(levels) ? Object.keys(levels) : [], namesAmong(wrapped)].flat();
}

/** The columns that a formula compares with text, as in `I(code == "007")`. */
export function comparedColumns(options: object): string[] {
  const within = (node: Node): string[] =>
    childrenOf(node).some(isText) ? namesAmong(childrenOf(node)) : childrenOf(node).flatMap(within);
  return variablesOf(options).flatMap(within);
}

/** Makes factors of the predictors among the `text` columns, whose labels the library might else read as numbers. */
export function declareText(options: Record<string, unknown>, text: readonly string[]): void {
  const { factors = [] } = options;
  const listed = predictorsOf(options).flatMap((predictor) => [predictor, ...String(predictor).split(':')]);
  const used = new Set([...listed, ...namesAmong(variablesOf(options))]);
  const added = text.filter((name) => used.has(name));
  if (added.length > 0 && Array.isArray(factors)) options.factors = [...new Set([...factors, ...added])];
}

/** The column as numbers or booleans if it reads as such, and else as it was written. */
export function cellsOrLabels(file: CsvFile, name: string): Cell[] {
  try {
    return file.cells(name);
  } catch {
    return file.labels(name);
  }
}

/** The column as it was written, apart from its missing values. */
export function spelledLabels(file: CsvFile, name: string): Cell[] {
  const cells = cellsOrLabels(file, name);
  return file.labels(name).map((label, row) => (cells[row] === null ? null : label));
}

/** Labels to fit to. They stay numbers, and so keep their order, unless that would merge two or change a digit. */
export function distinctLabels(file: CsvFile, name: string): Cell[] {
  const [cells, labels] = [cellsOrLabels(file, name), file.labels(name)];
  const spellings = new Map<number, string | null>();
  const isFaithful = cells.every((cell, row) => {
    if (typeof cell !== 'number') return true;
    if (!spellings.has(cell)) spellings.set(cell, labels[row]);
    return spellings.get(cell) === labels[row] && Math.abs(cell) <= Number.MAX_SAFE_INTEGER;
  });
  return isFaithful ? cells : spelledLabels(file, name);
}

/** The option `levels`, with each level that was typed as the file spells it under the name that the fit will give it. */
export function respellLevels(file: CsvFile, levels: Record<string, unknown>): Record<string, unknown> {
  const respell = (name: string, listed: unknown): unknown => {
    if (!Array.isArray(listed) || !file.names.includes(name)) return listed;
    const [labels, cells] = [file.labels(name), distinctLabels(file, name)];
    return listed.map((level) => cells[labels.indexOf(level)] ?? level);
  };
  return Object.fromEntries(Object.entries(levels).map(([name, listed]) => [name, respell(name, listed)]));
}

/** The levels that a fit has seen, by column: its strata and groups, and the factors of each design in its state. */
export function knownLevels({ options, state }: Fitted): Map<string, Set<string>> {
  const known = new Map<string, Set<string>>();
  const add = (column: string, level: unknown): unknown =>
    known.set(column, (known.get(column) ?? new Set<string>()).add(String(level)));
  const visit = (part: unknown): void => {
    if (Array.isArray(part)) return part.forEach(visit);
    if (!isRecord(part)) return;
    const { column, levels, stratum, by, labels } = part;
    if (Array.isArray(by) && Array.isArray(labels))
      by.forEach((name, k) => labels[k].forEach((label: string) => add(name, label)));
    if (typeof column === 'string' && Array.isArray(levels)) levels.forEach((level) => add(column, level));
    else if (stratum !== undefined) add(Reflect.get(options, 'stratum'), stratum);
    else Object.values(part).forEach(visit);
  };
  visit(state);
  return known;
}

/**
 * Labels to predict for. One that the fit does not know by its spelling may be a level that it read as a number, as
 * "007" is 7. That is noted, unless the fit tells such spellings apart, and then the label is a new one.
 */
export function matchLabels(file: CsvFile, name: string, known: Set<string>, note: (text: string) => void): Cell[] {
  const cells = cellsOrLabels(file, name);
  const spelledOut = new Set([...known].filter((level) => String(Number(level)) !== level).map(Number));
  let isNoted = false;
  return file.labels(name).map((label, row) => {
    if (label === null || known.has(label)) return label;
    const cell = cells[row];
    if (cell === null) return null;
    const level = String(cell);
    if (!known.has(level) || spelledOut.has(cell as number)) return label;
    if (!isNoted && typeof cell === 'number' && label.replace(',', '.') !== level) {
      const found = `Column ${show(name)} has ${show(label)} on line ${file.lines[row]}`;
      note(`${found}, which was taken for the fit's level ${show(level)}.`);
      isNoted = true;
    }
    return level;
  });
}

/** Labels as numbers, which sort as such, if that changes no spelling. */
export function numbersIfPlain(labels: Cell[]): Cell[] {
  const isPlain = labels.every(
    (label) => label === null || (Number.isFinite(Number(label)) && String(Number(label)) === label),
  );
  return isPlain ? labels.map((label) => (label === null ? null : Number(label))) : labels;
}

/** A note on labels such as "Reef" and "reef.", which count as two levels but are often one. */
export function lookalikeLabels(name: string, levels: readonly string[]): string[] {
  const seen = new Map<string, string>();
  for (const level of levels) {
    const plain = stripVTControlCharacters(level)
      .normalize('NFKC')
      .toLowerCase()
      .replace(/[\s\u00AD\u200B-\u200F\u2060]+|\.$/g, '');
    const other = seen.get(plain);
    if (other !== undefined)
      return [`Column ${show(name)} has both ${show(other)} and ${show(level)}, which count as two levels.`];
    seen.set(plain, level);
  }
  return [];
}
