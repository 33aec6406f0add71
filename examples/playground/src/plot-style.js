// What the plots share.
import * as Plot from '@observablehq/plot';

export const [ACCENT, CONTRAST, PALE, GUIDE, INK] = ['#14708a', '#c8553d', '#a9d2de', '#8995a1', '#1c2733'];
export const CATEGORIES = [
  '#4269d0',
  '#efb118',
  '#ff725c',
  '#6cc5b0',
  '#3ca951',
  '#ff8ab7',
  '#a463f2',
  '#97bbf5',
  '#9c6b4e',
  '#55606b',
];

/** A plot is drawn at the size at which it is seen, so that its text stays legible on a phone. @param {number} [widest] */
export function frame(widest = 460) {
  const width = Math.max(Math.min(widest, document.querySelector('#results').clientWidth - 34), 240);
  return {
    width,
    height: 270,
    marginTop: 26,
    marginBottom: 38,
    marginLeft: 48,
    style: { fontSize: '11px', background: 'white' },
  };
}

/** @param {string} name @returns {string} */
export const shorten = (name) => (name.length > 32 ? `${name.slice(0, 15)}…${name.slice(-16)}` : name);
/** Room for labels, in pixels. @param {string[]} names @returns {number} */
export const roomFor = (names) => 14 + 6.6 * names.reduce((most, name) => Math.max(most, shorten(name).length), 0);

/**
 * A key above the frame. It is made of marks, where Plot's is HTML, so that it is in the downloaded figure.
 * @param {string[]} labels @param {(string | null)[]} colours Null for a heading. @param {number} width
 * @returns {{ marks: Plot.Markish[], height: number }}
 */
export function legend(labels, colours, width) {
  let [x, line] = [0, 0];
  const places = labels.map((label) => {
    const room = roomFor([label]) + 10;
    if (x > 0 && x + room > width - 40) [x, line] = [0, line + 1];
    x += room;
    return { dx: x - room, line };
  });
  const height = labels.length > 0 ? 16 * (line + 1) : 0;
  const marks = places.flatMap((place, i) => {
    const at = { frameAnchor: 'top-left', dx: place.dx, dy: 16 * place.line - height - 16 };
    const text = Plot.text([shorten(labels[i])], { ...at, dx: at.dx + (colours[i] ? 8 : 0), lineAnchor: 'middle' });
    return colours[i] ? [Plot.dot([0], { ...at, x: null, y: null, r: 4.5, fill: colours[i] }), text] : [text];
  });
  return { marks, height };
}
