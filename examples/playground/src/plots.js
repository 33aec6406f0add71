import * as Plot from '@observablehq/plot';

const [ACCENT, CONTRAST, PALE, GUIDE] = ['#14708a', '#c8553d', '#a9d2de', '#8995a1'];
const FRAME = { width: 500, height: 270, marginTop: 26, marginBottom: 38, marginLeft: 48 };

/** @typedef {import('./describe-fit.js').Result} Result */
/** @typedef {Result['checks'][number]} Check */

/** @param {string} name @returns {string} */
const shorten = (name) => (name.length > 30 ? `${name.slice(0, 14)}…${name.slice(-15)}` : name);
/** Room for labels, in pixels. @param {string[]} names @returns {number} */
const roomFor = (names) => 14 + 6.6 * Math.max(...names.map((name) => shorten(name).length));

/** @param {number[]} values @returns {Plot.Markish} */
function diagonal(values) {
  const finite = values.filter(Number.isFinite);
  const ends = [Math.min(...finite), Math.max(...finite)].map((end) => [end, end]);
  return Plot.line(ends, { stroke: GUIDE, strokeWidth: 1, strokeDasharray: '4 3' });
}

/** @param {Result['parameters']} rows @returns {Element} */
export function intervalPlot(rows) {
  const names = rows.map(({ name }) => name);
  return Plot.plot({
    ...FRAME,
    height: Math.max(50 + 18 * rows.length, Math.min(50 + 45 * rows.length, FRAME.height)),
    marginTop: 8,
    marginLeft: roomFor(names),
    x: { label: 'estimate', grid: true, nice: true },
    y: { label: null, domain: names, tickFormat: shorten, tickSize: 0 },
    marks: [
      Plot.ruleX([0], { stroke: GUIDE }),
      Plot.ruleY(rows, { y: 'name', x1: 'lower', x2: 'upper', stroke: ACCENT, strokeWidth: 2 }),
      Plot.dot(rows, { y: 'name', x: 'estimate', fill: ACCENT, r: 3.5, tip: true }),
    ],
  });
}

/** @param {string[]} names @param {(number | null)[][]} correlation @returns {Element} */
export function correlationPlot(names, correlation) {
  const cells = names.flatMap((row, i) =>
    names.slice(0, i).map((column, j) => ({ row, column, r: correlation[i][j] })),
  );
  const isSmall = names.length <= 8;
  const axis = { label: null, tickFormat: shorten, tickSize: 0 };
  const label = { text: ({ r }) => r?.toFixed(2), fill: ({ r }) => (Math.abs(r) > 0.55 ? 'white' : 'black') };
  return Plot.plot({
    ...FRAME,
    height: isSmall ? FRAME.height : 460,
    marginTop: 8,
    marginLeft: roomFor(names),
    marginBottom: names.length <= 5 ? 24 : roomFor(names),
    padding: 0.04,
    x: { ...axis, domain: names.slice(0, -1), tickRotate: names.length <= 5 ? 0 : -90 },
    y: { ...axis, domain: names.slice(1) },
    color: {
      type: 'linear',
      domain: [-1, 0, 1],
      range: [CONTRAST, '#f1f3f5', ACCENT],
      unknown: '#ddd',
      legend: !isSmall,
    },
    marks: [
      Plot.cell(cells, { x: 'column', y: 'row', fill: 'r', rx: 3, tip: true }),
      isSmall && Plot.text(cells, { x: 'column', y: 'row', fontSize: 13, ...label }),
    ].filter(Boolean),
  });
}

/** @param {Check} check @returns {Element} */
export function histogramPlot({ response, histogram }) {
  const curve = { x: ({ from, to }) => (from + to) / 2, y: 'expected' };
  return Plot.plot({
    ...FRAME,
    x: { label: shorten(response) },
    y: { label: 'rows', grid: true },
    marks: [
      Plot.rectY(histogram, { x1: 'from', x2: 'to', y: 'observed', fill: PALE, insetLeft: 0.5, insetRight: 0.5 }),
      Plot.line(histogram, { ...curve, stroke: CONTRAST, marker: 'dot' }),
      Plot.ruleY([0]),
    ],
  });
}

/** @param {Check} check @returns {Element} */
export function scatterPlot({ response, points }) {
  return Plot.plot({
    ...FRAME,
    grid: true,
    inset: 8,
    r: { range: [0, points.some(({ weight }) => weight > 1) ? 11 : 2.5] },
    x: { label: 'predicted' },
    y: { label: `observed ${shorten(response)}` },
    marks: [
      diagonal(points.map(({ expected }) => expected)),
      Plot.dot(points, { x: 'expected', y: 'observed', fill: ACCENT, fillOpacity: 0.5, r: 'weight' }),
    ],
  });
}

/** @param {Check} check @returns {Element} */
export function quantilePlot({ quantiles }) {
  return Plot.plot({
    ...FRAME,
    grid: true,
    x: { label: 'normal quantile' },
    y: { label: 'residual' },
    marks: [
      diagonal(quantiles.map(({ normal }) => normal)),
      Plot.dot(quantiles, { x: 'normal', y: 'residual', fill: ACCENT, r: 2 }),
    ],
  });
}

/** @param {Result['strata']} strata @param {string} effect @param {string} label @returns {Element} */
export function stratumPlot(strata, effect, label) {
  const rows = strata.map((row) => ({ ...row[effect], stratum: String(row.stratum) }));
  const names = rows.map(({ stratum }) => stratum);
  const isLabelled = rows.length <= 50;
  return Plot.plot({
    ...FRAME,
    marginBottom: isLabelled ? roomFor(names) : 12,
    x: { label: null, domain: names, axis: isLabelled ? 'bottom' : null, tickFormat: shorten, tickRotate: -90 },
    y: { label, grid: true, zero: true },
    marks: [
      Plot.ruleX(rows, { x: 'stratum', y1: 'lower', y2: 'upper', stroke: PALE, strokeWidth: 3 }),
      Plot.dot(rows, { x: 'stratum', y: 'estimate', fill: ACCENT, tip: true }),
    ],
  });
}

/** @param {Result} result @returns {Element} */
export function tracePlot({ trace, parameters }) {
  const steps = parameters.flatMap(({ name, estimate, stdError }, j) =>
    trace.map(({ iteration, estimates, sampleSize }) => ({
      name,
      iteration,
      draws: sampleSize,
      distance: (estimates[j] - estimate) / (stdError || 1),
    })),
  );
  const line = {
    x: 'iteration',
    y: 'distance',
    stroke: 'name',
    marker: 'dot',
    channels: { draws: 'draws' },
    tip: true,
  };
  return Plot.plot({
    ...FRAME,
    x: { label: 'iteration', tickFormat: (value) => (Number.isInteger(value) ? value : '') },
    y: { label: 'standard errors from the final estimate', grid: true },
    color: { legend: parameters.length <= 8, tickFormat: shorten },
    marks: [Plot.ruleY([0], { stroke: GUIDE }), Plot.line(steps, line)],
  });
}
