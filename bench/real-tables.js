// Published tables, which the project does not carry. `--data DIR` names a folder that has them as NAME.csv.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readCsv } from '../dist/esm/csv.js';

/** run.js sets the variable, so that child processes have it too. @param {string} name @returns {string | null} */
function fileOf(name, extension = 'csv') {
  const folder = process.env.TALLYFIT_BENCH_DATA;
  const file = folder && join(folder, `${name}.${extension}`);
  return file && existsSync(file) ? file : null;
}

/**
 * @param {string} name @param {Record<string, string>} columns The file's name for each column to return.
 * @returns {Record<string, unknown[]> | null} Null where there is no such file.
 */
export function realTable(name, columns) {
  const file = fileOf(name);
  if (!file) return null;
  const table = readCsv(readFileSync(file));
  const missing = Object.values(columns).find((column) => !Object.hasOwn(table, column));
  if (missing) throw new Error(`${file} has no column "${missing}".`);
  return Object.fromEntries(Object.entries(columns).map(([ours, theirs]) => [ours, table[theirs]]));
}

/** @param {string} name @returns {object | null} What NAME.json holds, or null where there is no such file. */
export function realJson(name) {
  const file = fileOf(name, 'json');
  return file && JSON.parse(readFileSync(file, 'utf8'));
}

/** Says which tables are real, for a suite's note. @param {string[]} names @returns {string} */
export function describeTables(names) {
  const simulated = names.filter((name) => !fileOf(name));
  if (simulated.length === 0) return 'This run used the real tables.';
  if (simulated.length === names.length) return 'This run used simulated tables of the same shapes.';
  return `This run used the real tables, but simulated ones of the same shape for ${simulated.join(', ')}.`;
}
