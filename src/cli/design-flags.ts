// The flags that give a community its design, pooled slopes and traits.
import { show } from '../core/errors.js';
import { CsvFile } from '../csv/file.js';
import { type Given, toOptions } from './arguments.js';
import { naming, usageError } from './failure.js';
import type { Files } from './files.js';
import { column, CSV_FLAGS, type Flags, toggle, word } from './flags.js';
import { columnsOfFile } from './input-table.js';
import { readStructureFiles } from './structure-files.js';

export const TERM_FLAGS: Flags = {
  'term-ranks': {
    kind: 'list',
    value: 'TERMS',
    help: "each term's number of factors, as in 'site=1,matern(x, y)=3'; the default is --rank",
  },
  'row-effects': word('FORMULA', "effects that all responses share: '~ (1 | year)', or true for one in each row"),
  pooling: toggle("draw each response's slopes toward the community's"),
};

export const TRAIT_FLAGS: Flags = {
  traits: word('FILE', 'a CSV file with a row for each response; slopes are drawn toward what its traits suggest'),
  'trait-name': column("of that file, with the responses' names; the default is its first"),
  'trait-formula': word('FORMULA', "of that file's columns, such as '~ length + diet'"),
};

function readTermRanks(items: readonly string[]): Record<string, number> {
  const ranks = new Map<string, number>();
  for (const item of items) {
    const [, term, rank] = /^(.+?)\s*=\s*(\d+)$/.exec(item) ?? [];
    if (!term) throw usageError(`--term-ranks has ${show(item)}. Write a term and its rank, as in site=1.`);
    if (ranks.has(term)) throw usageError(`--term-ranks is given twice for ${show(term)}.`);
    ranks.set(term, Number(rank));
  }
  return Object.fromEntries(ranks);
}

export function termOptions(given: readonly Given[]): Record<string, unknown> {
  const options = toOptions(given, TERM_FLAGS);
  if (options.termRanks) options.termRanks = readTermRanks(options.termRanks as string[]);
  if (options.rowEffects === 'true' || options.rowEffects === 'false')
    options.rowEffects = options.rowEffects === 'true';
  return options;
}

async function readTraits(given: readonly Given[], files: Files): Promise<{ traits?: object }> {
  const { traits: path, traitName, traitFormula: formula } = toOptions(given, TRAIT_FLAGS);
  if (typeof path !== 'string') {
    if ((traitName ?? formula) === undefined) return {};
    throw usageError(`--trait-${formula === undefined ? 'name' : 'formula'} needs --traits FILE.`);
  }
  if (formula === undefined) throw usageError("--traits needs --trait-formula, such as '~ length + diet'.");
  const [bytes, { encoding }] = [await files.read(path), toOptions(given, CSV_FLAGS)];
  const file = naming(path, () => new CsvFile(bytes, { encoding }));
  const name = (traitName ?? file.names[0]) as string;
  // The names are those of columns, so 007 must stay as it is spelt.
  const names = naming(path, () => file.labels(name));
  const data = columnsOfFile(file, (other) => (other === name ? names : naming(path, () => file.cells(other))));
  return { traits: { data, name, formula } };
}

/** The files of the structured terms, and that of the traits. */
export const readCommunityFiles: typeof readStructureFiles = async (given, files) => {
  const [ofTerms, traits] = [await readStructureFiles(given, files), await readTraits(given, files)];
  return (data) => ({ ...ofTerms(data), ...traits });
};
