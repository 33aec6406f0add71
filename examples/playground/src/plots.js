import * as Plot from '@observablehq/plot';

import { ACCENT, CATEGORIES, CONTRAST, frame, GUIDE, legend, PALE, roomFor, shorten } from './plot-style.js';

/** @typedef {import('./describe-fit.js').Result} Result */
/** @typedef {import('./describe-fit.js').Check} Check */

/** @param {number[]} values @returns {Plot.Markish} */
function diagonal(values) {
  const finite = values.filter(Number.isFinite);
  const ends = [Math.min(...finite), Math.max(...finite)].map((end) => [end, end]);
  return Plot.line(ends, { stroke: GUIDE, strokeWidth: 1, strokeDasharray: '4 3' });
}

/** An axis of labels, turned if they would collide. @param {string[]} domain @returns {object} */
function labelledAxis(domain) {
  const fits = roomFor(domain) * domain.length < frame().width - 60;
  const x = { domain, tickFormat: shorten, tickRotate: fits ? 0 : -45, labelAnchor: 'center' };
  return { x, marginBottom: fits ? 38 : 30 + 0.7 * roomFor(domain) };
}

/** @param {string} response @param {Check['effects'][number]} effect @returns {Element} */
export function effectPlot(response, { column, isCurve, means }) {
  const rows = isCurve ? means : means.map((mean) => ({ ...mean, at: String(mean.at) }));
  const axis = isCurve ? {} : labelledAxis(rows.map(({ at }) => at));
  const limits = { x: 'at', y1: 'lower', y2: 'upper' };
  const estimate = { x: 'at', y: 'estimate', tip: true };
  return Plot.plot({
    ...frame(),
    ...axis,
    x: {
      ...axis.x,
      type: isCurve ? 'linear' : 'point',
      label: shorten(column),
      ...(isCurve && { ticks: 6, tickFormat: (tick) => `${tick}` }),
    },
    y: { label: `mean ${shorten(response)}`, grid: true, nice: true },
    marks: isCurve
      ? [
          Plot.areaY(rows, { ...limits, fill: PALE, fillOpacity: 0.7 }),
          Plot.line(rows, { ...estimate, stroke: ACCENT, strokeWidth: 2 }),
        ]
      : [
          Plot.ruleX(rows, { ...limits, stroke: PALE, strokeWidth: 4 }),
          Plot.dot(rows, { ...estimate, fill: ACCENT, r: 4 }),
        ],
  });
}

/** @param {Check} check @returns {Element} */
export function histogramPlot({ response, histogram }) {
  const axis = labelledAxis(histogram.map(({ label }) => label));
  return Plot.plot({
    ...frame(),
    ...axis,
    x: { ...axis.x, type: 'band', label: shorten(response) },
    y: { label: 'rows', grid: true, nice: true },
    marks: [
      Plot.barY(histogram, { x: 'label', y: 'observed', fill: PALE }),
      Plot.dot(histogram, { x: 'label', y: 'expected', fill: CONTRAST, r: 3.5 }),
      Plot.ruleY([0]),
    ],
  });
}

/** @param {Check} check @returns {Element} */
export function scatterPlot({ response, points }) {
  // Otherwise a few huge catches press the rest into a corner.
  const values = points
    .flatMap(({ observed, expected }) => [observed, expected])
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  const isSkewed = values[0] >= 0 && values.at(-1) > 30 * Math.max(values[values.length >> 1], 1);
  const scale = isSkewed && {
    type: 'symlog',
    ticks: [0, 1, 10, 100, 1e3, 1e4, 1e5, 1e6].filter((tick) => tick <= values.at(-1)),
    tickFormat: String,
    domain: [0, values.at(-1)],
  };
  return Plot.plot({
    ...frame(),
    grid: true,
    inset: 8,
    r: { range: [0, points.some(({ weight }) => weight > 1) ? 11 : 2.5] },
    x: { label: 'predicted', ...scale },
    y: { label: `observed ${shorten(response)}`, ...scale },
    marks: [
      diagonal(points.map(({ expected }) => expected)),
      Plot.dot(points, { x: 'expected', y: 'observed', fill: ACCENT, fillOpacity: 0.5, r: 'weight' }),
    ],
  });
}

/** @param {Check} check @returns {Element} */
export function quantilePlot({ quantiles }) {
  return Plot.plot({
    ...frame(),
    grid: true,
    x: { label: 'normal quantile' },
    y: { label: 'residual' },
    marks: [
      Plot.areaY(quantiles, { x: 'normal', y1: 'lower', y2: 'upper', fill: PALE, fillOpacity: 0.7 }),
      diagonal(quantiles.map(({ normal }) => normal)),
      Plot.dot(quantiles, {
        x: 'normal',
        y: 'residual',
        fill: ({ residual, lower, upper }) => (residual < lower || residual > upper ? CONTRAST : ACCENT),
        r: 2,
      }),
    ],
  });
}

/** @param {{ group: string, estimate: number, lower: number, upper: number }[]} rows @param {string} label @returns {Element} */
export function groupPlot(rows, label) {
  const names = rows.map(({ group }) => group);
  const every = Math.ceil((12 * rows.length) / (frame().width - 70));
  return Plot.plot({
    ...frame(),
    marginBottom: roomFor(names),
    x: {
      type: 'point',
      label: null,
      domain: names,
      ticks: names.filter((_, i) => i % every === 0),
      tickFormat: shorten,
      tickRotate: -90,
    },
    y: { label, grid: true, zero: true },
    marks: [
      Plot.ruleY([0], { stroke: GUIDE }),
      Plot.ruleX(rows, { x: 'group', y1: 'lower', y2: 'upper', stroke: PALE, strokeWidth: 3 }),
      Plot.dot(rows, { x: 'group', y: 'estimate', fill: ACCENT, r: 2.5, tip: true }),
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
  const names = parameters.map(({ name }) => name);
  const key = legend(names.length <= CATEGORIES.length ? names : [], CATEGORIES, frame().width);
  const line = {
    x: 'iteration',
    y: 'distance',
    stroke: 'name',
    marker: 'dot',
    channels: { draws: 'draws' },
    tip: true,
  };
  return Plot.plot({
    ...frame(),
    x: { label: 'iteration', tickFormat: (value) => (Number.isInteger(value) ? value : '') },
    y: { label: 'standard errors from the final estimate', labelAnchor: 'center', labelArrow: false, grid: true },
    marginTop: 26 + key.height,
    color: { domain: names, range: CATEGORIES },
    marks: [...key.marks, Plot.ruleY([0], { stroke: GUIDE }), Plot.line(steps, line)],
  });
}
