import { element } from './dom.js';

/** @param {string} fileName @param {string} type @param {string} text */
export function download(fileName, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element('a', { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {string} title @param {SVGElement} svg */
export function downloadFigure(title, svg) {
  const name = title
    .toLowerCase()
    .match(/[\p{L}\d]+/gu)
    .join('-');
  download(`${name}.svg`, 'image/svg+xml', new XMLSerializer().serializeToString(svg));
}

/** @param {(string | number | null)[][]} rows @returns {string} */
export function toCsv(rows) {
  const cell = (value) => (typeof value === 'string' ? `"${value.replaceAll('"', '""')}"` : (value ?? ''));
  return rows.map((row) => `${row.map(cell).join(',')}\n`).join('');
}
