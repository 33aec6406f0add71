import { show } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import { usageError } from './failure.js';

/** The ways to read `text` as FIRST..LAST. There can be several, as names may hold dots. */
const endsOf = (text: string): string[][] =>
  [...text.matchAll(/(?=\.\.)/g)].map(({ index }) => [text.slice(0, index).trim(), text.slice(index + 2).trim()]);

/** The file's columns from FIRST to LAST. A column's own name, and anything that is no range, stands for itself. */
export function expandRange(text: string, columns: readonly string[]): string[] {
  const readings = endsOf(text);
  if (readings.length === 0 || columns.includes(text)) return [text];
  const found = readings.filter((ends) => ends.every((end) => columns.includes(end)));
  if (found.length > 1) throw usageError(`The range ${show(text)} can be read in two ways. List its columns.`);
  if (found.length === 0) {
    const ends = readings.find((ends) => ends.some((end) => columns.includes(end))) ?? readings[0];
    const absent = ends.find((end) => !columns.includes(end))!;
    if (absent === '') throw usageError(`The range ${show(text)} needs both its ends, as in FIRST..LAST.`);
    throw usageError(`There is no column ${show(absent)} for the range ${show(text)}. ${suggest(absent, columns)}`);
  }
  const [first, last] = found[0].map((end) => columns.indexOf(end));
  if (first > last)
    throw usageError(`The range ${show(text)} runs backwards. Write ${columns[last]}..${columns[first]}.`);
  return columns.slice(first, last + 1);
}
