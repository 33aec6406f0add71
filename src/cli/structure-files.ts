// The flags that give structured terms a mesh, neighbours or a covariance, and the files that they name.
import { show } from '../core/errors.js';
import { decodeText } from '../csv/decode.js';
import { unreadable } from '../csv/errors.js';
import { CsvFile } from '../csv/file.js';
import { toNumber } from '../csv/numbers.js';
import { readCsvOptions } from '../csv/options.js';
import { readRecords } from '../csv/records.js';
import { type Given, toOptions } from './arguments.js';
import { naming, usageError } from './failure.js';
import type { Files } from './files.js';
import { CSV_FLAGS, type Flags, toggle, word } from './flags.js';

export const STRUCTURE_FLAGS = {
  mesh: word('MESH', 'for matern(): edge=LENGTH, size=VERTICES, or a JSON file of vertices and triangles'),
  degrees: toggle('for matern(): the coordinates are longitude and latitude, and lengths are in km'),
  neighbours: word('COLUMN=FILE', 'for car(COLUMN): a CSV file with a pair of areas in each row'),
  covariances: word('COLUMN=FILE', 'for related(COLUMN): a square CSV table, with the levels as its header'),
} satisfies Flags;

/** `encoding` is that of the data. `areas` are the labels in its column. */
type Reader = (bytes: Uint8Array, encoding: unknown, areas: readonly (string | null)[]) => unknown;

/** An area that stands alone in its row is paired with itself, which only names it. */
const readPairs: Reader = (bytes, encoding, areas) => {
  const file = new CsvFile(bytes, { encoding, skip: 0, missing: [] });
  if (file.names.length !== 2)
    throw unreadable('It must have two columns of different names, with a pair of neighbours in each row.');
  const [firsts, seconds] = file.names.map((name) => file.labels(name));
  const named = new Set([...firsts, ...seconds, ...areas]);
  const area = file.names.find((name) => named.has(name));
  if (area !== undefined)
    throw unreadable(`Its first line must name the two columns, as in from,to, but ${show(area)} is an area.`);
  const isArea = (label: string | null): boolean => !!label && label !== 'NA';
  return firsts.flatMap((first, row) => {
    const pair = [first, seconds[row]].filter(isArea);
    return pair.length > 0 ? [[pair[0], pair.at(-1)]] : [];
  });
};

/** Rows may start with their levels' names, and may then be in any order. */
const readSquare: Reader = (bytes, encoding) => {
  const options = readCsvOptions({ encoding });
  const { rows, lines, delimiter } = readRecords(decodeText(bytes, options.encoding).text, options);
  const [header = [], ...body] = rows;
  const { length } = body;
  const hasNames = body[0]?.length === length + 1;
  if (length === 0 || (header.length !== length && !(hasNames && header.length === length + 1)))
    throw unreadable(
      `It has ${header.length} names in its first line, and ${length} rows. It must have a name and a row for each level.`,
    );
  const levels = header.slice(-length).map((level) => level.normalize());
  const values = body.map((fields, row) => {
    if (fields.length !== length + Number(hasNames))
      throw unreadable(`Line ${lines[row + 1]} has ${fields.length} fields, for ${length} levels.`);
    return fields.slice(-length).map((field) => {
      const value = toNumber(field, delimiter !== ',' && field.includes(',') ? ',' : '.');
      if (Number.isFinite(value)) return value;
      throw unreadable(`Line ${lines[row + 1]} has ${show(field)}. It must be a number: give both triangles in full.`);
    });
  });
  if (!hasNames) return { levels, matrix: values };
  const byName = new Map(body.map(([name], row) => [name.normalize(), values[row]]));
  if (levels.every((level) => byName.has(level))) return { levels, matrix: levels.map((level) => byName.get(level)) };
  // R and pandas number the rows that have no names.
  if ([0, 1].some((first) => body.every(([name], row) => name === String(first + row))))
    return { levels, matrix: values };
  const absent = show(levels.find((level) => !byName.has(level)));
  throw unreadable(
    `It has ${length} rows of ${length + 1} fields, and none starts with the name ${absent}. It needs a row for each level.`,
  );
};

async function readMesh(typed: string, files: Files): Promise<unknown> {
  const [, setting, value] = /^(edge|size)=(.*)$/.exec(typed) ?? [];
  if (setting && Number(value) > 0) return { [setting]: Number(value) };
  if (setting || !Number.isNaN(Number(typed)))
    throw usageError(`--mesh is ${show(typed)}. Write --mesh edge=10, --mesh size=500 or --mesh mesh.json.`);
  const text = String(await files.read(typed));
  try {
    return JSON.parse(text.trim());
  } catch (error) {
    throw unreadable(`${typed} is not JSON: ${(error as Error).message}.`);
  }
}

/** Reads the files at once, so that no output can replace them. Their options follow when the data are open. */
export async function readStructureFiles(
  given: readonly Given[],
  files: Files,
): Promise<(data: CsvFile) => Record<string, unknown>> {
  const { mesh, degrees } = STRUCTURE_FLAGS;
  const options = toOptions(given, { mesh, degrees });
  if (typeof options.mesh === 'string') options.mesh = await readMesh(options.mesh, files);
  const tables: { name: string; column: string; path: string; bytes: Uint8Array }[] = [];
  for (const { name, value } of given.filter(({ name }) => name === 'neighbours' || name === 'covariances')) {
    const [, column, path] = /^(.+?)=(.+)$/.exec(value) ?? [];
    if (!path) throw usageError(`--${name} is ${show(value)}. Write --${name} COLUMN=FILE.`);
    if (tables.some((other) => other.name === name && other.column === column.normalize()))
      throw usageError(`--${name} is given twice for ${show(column)}.`);
    tables.push({ name, column: column.normalize(), path, bytes: await files.read(path) });
  }
  const { encoding } = toOptions(given, CSV_FLAGS);
  return (data) => {
    for (const { name, column, path, bytes } of tables) {
      const areas = data.labels(column);
      const read = name === 'neighbours' ? readPairs : readSquare;
      options[name] = { ...(options[name] as object), [column]: naming(path, () => read(bytes, encoding, areas)) };
    }
    return options;
  };
}
