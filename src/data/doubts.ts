// Data that can be fitted as they are, but may not mean what they say.
import { show, showList } from '../core/errors.js';
import type { FitWarning } from '../core/warnings.js';
import { readVariable } from '../formula/formula.js';
import { columnsOf } from '../formula/functions.js';
import { isWorded } from './labelled-response.js';
import type { Table } from './table.js';

/** Where other responses have zeros, absences were written down, and it takes this share of gaps to raise a doubt. */
const MANY_GAPS = 0.2;
/** A column of logs may have been rounded to three decimals. */
const LOG_ROUNDING = 1e-3;

/** For a response that could be 0. A gap is no doubt in a row where nothing could be seen. */
export function noteGaps(table: Table, column: string, y: Float64Array, isSampled: (row: number) => boolean): void {
  let gaps = 0;
  if (!table.column(column).complete && !y.includes(0)) {
    for (let row = 0; row < y.length; row++) if (Number.isNaN(y[row]) && isSampled(row)) gaps++;
  }
  table.doubtfulGaps.set(column, gaps && gaps / y.length);
}

export function gapWarnings(table: Table): FitWarning[] {
  const shares = [...table.doubtfulGaps];
  if (shares.every(([, share]) => share === 0)) return [];
  const hasZeros = shares.some(([name]) => !isWorded(table, name) && table.numbers(name).includes(0));
  const names = shares.filter(([, share]) => (hasZeros ? share >= MANY_GAPS : share > 0)).map(([name]) => name);
  if (names.length === 0) return [];
  const which =
    names.length > 1 ? `${names.length} responses (${showList(names)}) have` : `Response ${show(names[0])} has`;
  const message = `${which} missing cells and no zeros. A missing cell is taken as not observed. If it stands for an absence, write 0 there: otherwise the means are too high, and slopes can change sign.`;
  return [{ code: 'missing-or-zero', message }];
}

function isLogOf(logs: Float64Array, values: Float64Array): boolean {
  const differs = (value: number, row: number): boolean =>
    value > 0 && Math.abs(Math.log(value) - logs[row]) > LOG_ROUNDING;
  return !values.some(differs) && logs.some((log) => Math.abs(log) > LOG_ROUNDING);
}

/** For an exposure and an offset that have both been read. */
export function noteRepeatedExposure(table: Table, exposure: string, offset: string): void {
  const key = `exposure-twice\0${exposure}`;
  if (table.notices.has(key)) return;
  const sources = table.namesRead().includes(offset) ? [offset] : columnsOf(readVariable(offset));
  const isInside = sources.includes(exposure);
  if (!isInside && !isLogOf(table.numbers(offset), table.numbers(exposure))) return;
  const message = `Column ${show(exposure)} is the \`exposure\`, and ${isInside ? 'is also in' : 'its log is also'} the offset ${show(offset)}, so it counts twice. An exposure already adds its log: give only one of the two.`;
  table.notices.set(key, { code: 'exposure-twice', message });
}
