import { readFileSync } from 'node:fs';
import { readCsv } from 'tallyfit/csv';

/** One of the tables in data/, as columns. @param {string} name @returns {Record<string, unknown[]>} */
export function readTable(name) {
  return readCsv(readFileSync(new URL(`data/${name}.csv`, import.meta.url)));
}
