import Papa from 'papaparse';
import type { Cell } from '../data/column.js';

/** Text that a spreadsheet would run. A signed number is safe, and must stay a number. */
const FORMULA = /^(?![-+]\d+(?:\.\d*)?(?:e[-+]?\d+)?$)[=+\-@\t\r＝＋－＠]/i;

/** A spreadsheet in another locale splits at semicolons or tabs, whatever the quotes, and so starts a field there. */
const defuse = (cell: Cell): Cell =>
  typeof cell === 'string' ? cell.replace(/(^[ "]+|[;\t\n][ "]*)(?=[=+\-@＝＋－＠])/g, "$1'") : cell;

/** Commas and decimal points. Text that could be a formula gets a leading apostrophe. */
export function writeCsv(columns: readonly (readonly [name: string, cells: readonly Cell[]])[]): string {
  const header = columns.map(([name]) => defuse(name));
  const rows = columns[0][1].map((_, row) => columns.map(([, cells]) => defuse(cells[row])));
  return `${Papa.unparse([header, ...rows], { newline: '\n', escapeFormulae: FORMULA })}\n`;
}
