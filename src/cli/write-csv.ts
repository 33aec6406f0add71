import Papa from 'papaparse';
import { isNumber } from '../csv/numbers.js';
import type { Cell } from '../data/column.js';

/** Text that a spreadsheet would run. */
const FORMULA = /^[=+\-@\t\r＝＋－＠]/;

/** A spreadsheet in another locale splits at semicolons or tabs, whatever the quotes, and so starts a field there. */
const INNER_FORMULA = /(^[ "]+|[;\t\n][ "]*)(?=[=+\-@＝＋－＠])/g;

/** A signed number is safe in any spelling, and must stay a number. */
function defuse(cell: Cell): Cell {
  if (typeof cell !== 'string') return cell;
  return (FORMULA.test(cell) && !isNumber(cell) ? "'" : '') + cell.replace(INNER_FORMULA, "$1'");
}

const isDefused = (cell: Cell): boolean => typeof cell === 'string' && cell[0] === "'" && FORMULA.test(cell.slice(1));

/** Commas and decimal points. Text that could be a formula gets a leading apostrophe. */
export function writeCsv(columns: readonly (readonly [name: string, cells: readonly Cell[]])[]): string {
  const header = columns.map(([name]) => defuse(name));
  const rows = columns[0][1].map((_, row) => columns.map(([, cells]) => defuse(cells[row])));
  return `${Papa.unparse([header, ...rows], { newline: '\n', quotes: isDefused })}\n`;
}
