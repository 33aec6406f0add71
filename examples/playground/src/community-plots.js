// The plots of many responses at once.
import * as Plot from '@observablehq/plot';
import { ACCENT, CATEGORIES, CONTRAST, frame, GUIDE, INK, legend, roomFor, shorten } from './plot-style.js';

/** @typedef {import('./describe-fit.js').Result} Result */

const RAMP = ['#2c4fa3', '#4aa3d1', '#8fcfae', '#f0c445', '#ee8434', '#c22f2f'];
const MISSING = '#ccd2d8';
const MOST_NAMED = 16;

/** Numbers are cut at quantiles, so that a skewed column uses every colour. @param {any[]} cells @returns {{ labels: string[], colours: string[], colourOf: (cell: any) => string }} */
function colouring(cells) {
  const distinct = [...new Set(cells)].filter((cell) => cell !== null).sort((a, b) => (a < b ? -1 : 1));
  if (typeof distinct[0] !== 'number' || distinct.length <= RAMP.length) {
    const colours = new Map(distinct.map((cell, i) => [cell, CATEGORIES[i % CATEGORIES.length]]));
    const labels = distinct.length <= CATEGORIES.length ? distinct.map(String) : [];
    return { labels, colours: CATEGORIES, colourOf: (cell) => colours.get(cell) ?? MISSING };
  }
  // The least value is counted once, as it is often a zero that most rows share.
  const sorted = [distinct[0], ...cells.filter((cell) => cell !== null && cell > distinct[0])].sort((a, b) => a - b);
  const cuts = [...new Set(RAMP.slice(1).map((_, i) => sorted[Math.floor(((i + 1) * sorted.length) / RAMP.length)]))];
  const colours = [0, ...cuts].map((_, i) => RAMP[Math.round((i * (RAMP.length - 1)) / cuts.length)]);
  const text = cuts.map((cut) => (Math.abs(cut) >= 1000 ? Math.round(cut) : +cut.toPrecision(3)));
  const labels = [
    `< ${text[0]}`,
    ...text.map((cut, i) => (i + 1 < text.length ? `${cut} to ${text[i + 1]}` : `≥ ${cut}`)),
  ];
  return {
    labels,
    colours,
    colourOf: (cell) => (cell === null ? MISSING : colours.at(cuts.findIndex((cut) => cell < cut))),
  };
}

/**
 * The longest arrows whose names do not collide, each with its name's place.
 * @param {{ name: string, x: number, y: number }[]} arrows @param {number} unit In pixels. @param {number} halfWidth
 */
function nameable(arrows, unit, halfWidth) {
  const named = [];
  for (const arrow of arrows.toSorted((a, b) => Math.hypot(b.x, b.y) - Math.hypot(a.x, a.y))) {
    const half = roomFor([arrow.name]) / 2 / unit;
    const beyond = arrow.x + (0.9 * half * arrow.x) / (Math.hypot(arrow.x, arrow.y) || 1);
    const textX = Math.max(Math.min(beyond, halfWidth - half), half - halfWidth);
    const textY = arrow.y + (Math.sign(arrow.y) * 8) / unit;
    const collides = (other) =>
      Math.abs(other.textX - textX) < other.half + half && Math.abs(other.textY - textY) * unit < 14;
    if (named.length < Math.min(MOST_NAMED, (halfWidth * unit) / 20) && !named.some(collides))
      named.push({ ...arrow, textX, textY, half });
  }
  return named;
}

/** @param {Result['ordination']} ordination @param {number[]} axes @param {string} column @param {any[]} cells @returns {Element} */
export function ordinationPlot({ rows, responses, explained, names }, [across, up], column, cells) {
  const isFlat = explained.length === 1;
  const { labels, colours, colourOf } = colouring(cells);
  const base = frame(940);
  const key = legend([column, ...labels], [null, ...colours], base.width);
  // One axis leaves the other direction free to spread the rows and the responses out.
  const place = (values, i, { length }) => ({
    x: values[across],
    y: isFlat ? (4 * (i + 0.5)) / length - 2 : values[up],
  });
  const points = rows
    .map((scores, i) => ({ ...place(scores, i, rows), row: i + 1, cell: cells[i] }))
    .filter(({ x }) => x !== null);
  const loadings = responses.map((values, i) => ({ ...place(values, i, responses), name: names[i] }));
  const reach = (items, axis) => items.reduce((most, item) => Math.max(most, Math.abs(item[axis])), 1e-6);
  const stretch = Math.min(...(isFlat ? ['x'] : ['x', 'y']).map((axis) => reach(points, axis) / reach(loadings, axis)));
  const arrows = loadings.map(({ name, x, y }) => ({ name, x: x * stretch, y: isFlat ? y : y * stretch }));

  // A unit is as long on both axes, so that angles and distances are true.
  const [width, height] = [base.width - 52, Math.min(base.width, 500)];
  const unit = Math.min(width / reach(points, 'x'), height / reach(points, 'y')) / 2.2;
  const axis = (index, pixels) => ({
    domain: [-pixels / unit / 2, pixels / unit / 2],
    ticks: pixels / 70,
    label: `axis ${index + 1} (${(100 * explained[index]).toFixed(0)}%)`,
  });
  const named = nameable(arrows, unit, width / unit / 2);
  const shaft = { x1: 0, y1: isFlat ? 'y' : 0, x2: 'x', y2: 'y', headLength: 6 };
  return Plot.plot({
    ...base,
    height: height + 64 + key.height,
    marginTop: 26 + key.height,
    marginLeft: 42,
    marginRight: 10,
    x: axis(across, width),
    y: { ...axis(up, height), labelAnchor: 'center', labelArrow: 'none', ...(isFlat && { axis: null }) },
    color: { type: 'identity' },
    marks: [
      Plot.frame({ stroke: MISSING }),
      Plot.arrow(arrows, { ...shaft, stroke: GUIDE, strokeWidth: 0.7, strokeOpacity: 0.45 }),
      Plot.dot(points, {
        x: 'x',
        y: 'y',
        r: base.width < 500 ? 2.2 : 3.4,
        fill: ({ cell }) => colourOf(cell),
        fillOpacity: 0.85,
      }),
      Plot.arrow(named, { ...shaft, stroke: INK, strokeWidth: 0.9, strokeOpacity: 0.7 }),
      Plot.text(named, { x: 'textX', y: 'textY', text: ({ name }) => shorten(name), fill: INK, stroke: 'white' }),
      Plot.tip(
        [...points, ...arrows],
        Plot.pointer({ x: 'x', y: 'y', title: ({ name, row, cell }) => name ?? `row ${row}\n${column} ${cell}` }),
      ),
      ...key.marks,
    ],
  });
}

/** @param {Result['correlations']} correlations @returns {Element} */
export function correlationPlot({ names, matrix }) {
  const cells = names.flatMap((row, i) => names.map((column, j) => ({ row, column, r: matrix[i][j] })));
  const isSmall = names.length <= 8;
  const room = roomFor(names);
  const width = isSmall ? frame().width : room + 20 + names.length * Math.max(11, Math.min(26, 700 / names.length));
  const color = { type: 'linear', domain: [-1, 0, 1], range: [CONTRAST, '#f7f7f7', ACCENT], unknown: '#ddd' };
  const steps = isSmall ? [] : [-1, -0.5, 0, 0.5, 1];
  const key = legend(steps.map(String), steps.map(Plot.scale({ color }).apply), width - room);
  const isTurned = room * names.length > width - room;
  const marginBottom = isTurned ? room : 24;
  const marginTop = isSmall ? 8 : 26 + key.height;
  const axis = { type: 'band', label: null, domain: names, tickFormat: shorten, tickSize: 0 };
  const label = { text: ({ r }) => r?.toFixed(2), fill: ({ r }) => (Math.abs(r) > 0.7 ? 'white' : 'black') };
  return Plot.plot({
    ...frame(),
    width,
    height: marginTop + marginBottom + (isSmall ? 230 : width - room - 20),
    marginTop,
    marginBottom,
    marginLeft: room,
    marginRight: 20,
    padding: 0.04,
    round: false,
    x: { ...axis, tickRotate: isTurned ? -90 : 0 },
    y: axis,
    color,
    marks: [
      Plot.cell(cells, { x: 'column', y: 'row', fill: 'r', tip: true }),
      isSmall ? Plot.text(cells, { x: 'column', y: 'row', ...label }) : null,
      ...key.marks,
    ],
  });
}
