/** A number to four significant digits, or "-" for one that does not exist. */
export function formatNumber(value: number | null | undefined): string {
  if (value === null || value === undefined) return '-';
  const size = Math.abs(value);
  if (size === 0 || size === Infinity) return String(value);
  if (size < 1e-4 || size >= 1e7) return value.toExponential(3);
  return size >= 1000 ? value.toFixed(0) : value.toPrecision(4);
}

export const formatPValue = (p: number | null): string => (p === null ? '-' : p < 1e-4 ? '<0.0001' : p.toFixed(4));

/** Names come from users' files, and a control character in one must not reach a terminal. */
export const plainText = (text: string): string => text.replace(/[^ -~\xa0-\uffff]/g, ' ');

/** Lines of aligned cells: the first column to the left, the others to the right. */
export function formatTable(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, j) => rows.reduce((most, row) => Math.max(most, row[j].length), 0));
  const pad = (cell: string, j: number): string => (j === 0 ? cell.padEnd(widths[j]) : cell.padStart(widths[j]));
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}
