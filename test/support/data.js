import { readFileSync } from 'node:fs';

/** One of the plain tables in examples/data, as columns. */
export function exampleTable(name) {
  const text = readFileSync(new URL(`../../examples/data/${name}.csv`, import.meta.url), 'utf8');
  const [header, ...rows] = text
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  return Object.fromEntries(header.map((column, j) => [column, rows.map((row) => Number(row[j]))]));
}

/** The values that test/reference/NAME.R wrote. */
export const reference = (name) =>
  JSON.parse(readFileSync(new URL(`../reference/${name}.json`, import.meta.url), 'utf8'));

export const mapColumns = (table, change) =>
  Object.fromEntries(Object.entries(table).map(([name, column]) => [name, change(column, name)]));

/** The table with each row repeated as often as its frequency says, and without the frequencies. */
export function repeatRows({ ...table }, weights) {
  const frequencies = table[weights];
  delete table[weights];
  return mapColumns(table, (column) => column.flatMap((value, row) => Array(frequencies[row]).fill(value)));
}
