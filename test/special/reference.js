import { readFileSync } from 'node:fs';

const tables = JSON.parse(readFileSync(new URL('../reference/special.json', import.meta.url), 'utf8'));

/** The rows of a table in special.json: arguments, then values. */
export const reference = (name) =>
  tables[name].map((row) => row.split(' ').map((text) => Number(text.replace('Inf', 'Infinity'))));
