// Results as Markdown tables, and their places in the pages.

/** @typedef {import('./harness.js').Result} Result */

/** Fails the run on a figure that is not a positive, finite number. @param {Result} result @returns {Result} */
export function checkResult(result) {
  const { task, ms, peer, check } = result;
  const figures = [ms, ...(peer ? [peer.ms] : []), ...('megabytes' in result ? [result.megabytes] : [])];
  const text = [task, peer?.name, check].join(' ');
  if (!figures.every((figure) => Number.isFinite(figure) && figure > 0) || /NaN|Infinity|undefined|null/.test(text)) {
    throw new Error(`A figure is not a positive, finite number: ${text} (${figures.map(String).join(', ')})`);
  }
  return result;
}

/** @param {number | undefined} value @returns {string} */
const round = (value) => (value === undefined ? '' : String(Number(value.toPrecision(3))));

/** @type {[heading: string, rule: string, cell: (result: Result) => string | undefined][]} */
const COLUMNS = [
  ['task', '---', ({ task }) => task],
  ['ours, ms', '--:', ({ ms }) => round(ms)],
  ['peak memory, MB', '--:', ({ megabytes }) => round(megabytes)],
  ['peer', '---', ({ peer }) => (peer === null ? 'not installed' : peer?.name)],
  ['peer, ms', '--:', ({ peer }) => round(peer?.ms)],
  ["peer's peak, MB", '--:', ({ peer }) => round(peer?.megabytes)],
  ['times as fast', '--:', ({ peer, ms }) => (peer ? round(peer.ms / ms) : '')],
  ['answer', '---', ({ check }) => check],
];

/** @param {(string | undefined)[][]} rows @returns {string} */
export const markdown = (rows) => rows.map((cells) => `| ${cells.join(' | ')} |`).join('\n');

/** Columns that no result fills are left out. @param {Result[]} results @returns {string} */
export function toTable(results) {
  const columns = COLUMNS.filter(([, , cell]) => results.some(cell));
  return markdown([
    columns.map(([heading]) => heading),
    columns.map(([, rule]) => rule),
    ...results.map((result) => columns.map(([, , cell]) => cell(result))),
  ]);
}

/** The rows of all of a page's tables, by heading. @param {string} page @returns {Record<string, string>[]} */
export function readRows(page) {
  return (page.match(/(^\|.*\n)+/gm) ?? []).flatMap((table) => {
    const lines = table.trim().split('\n');
    const [headings, , ...rows] = lines.map((line) => line.split('|').slice(1, -1));
    return rows.map((cells) => Object.fromEntries(cells.map((cell, j) => [headings[j].trim(), cell.trim()])));
  });
}

/**
 * The page with `text` between the marks of `name`, or added at the end if it has none.
 * @param {string} page @param {string} name @param {string} text @returns {string}
 */
export function withTable(page, name, text) {
  const [open, close] = [`<!-- bench: ${name} -->`, `<!-- end: ${name} -->`];
  const marked = `${open}\n\n${text}\n\n${close}`;
  const [start, end] = [page.indexOf(open), page.indexOf(close)];
  if (start < 0 && end < 0) return `${page}\n${marked}\n`;
  if (start < 0 || end < start) throw new Error(`The page needs both ${open} and ${close}, in that order.`);
  return page.slice(0, start) + marked + page.slice(end + close.length);
}
