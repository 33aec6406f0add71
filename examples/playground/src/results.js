// The cards that show a fit.
import { correlationPlot, ordinationPlot } from './community-plots.js';
import { button, card, element, menu, scrollingTable } from './dom.js';
import { download, downloadFigure, toCsv } from './download.js';
import * as plots from './plots.js';

/** @typedef {import('./describe-fit.js').Result} Result */
/** @typedef {import('./describe-fit.js').Check} Check */
/** @typedef {import('./table.js').Table} Table */

const STRATUM_EFFECTS = [
  ['intensity', 'Stratum effects', 'clumps for a unit of effort'],
  ['markRate', 'Size of clumps', 'mark rate: high for small clumps'],
  ['markProbability', 'Size of clumps', 'chance that a clump is one individual'],
];

/** @param {number | null} value @returns {string} */
function format(value) {
  if (value === null) return '–';
  const text = Number.isFinite(value)
    ? Math.abs(value) >= 1e4
      ? value.toFixed(0)
      : value.toPrecision(4)
    : `${value < 0 ? '-' : ''}∞`;
  return text.replace(/^-/, '−');
}

/** A card whose plot can be downloaded. @param {string} title @param {string} hint @param {Element} plot @param {...HTMLElement} controls @returns {HTMLElement} */
function figure(title, hint, plot, ...controls) {
  const body = element('div', { className: 'figure' }, plot);
  const save = button('SVG', () => downloadFigure(title, body.firstChild), 'Download the figure');
  return card(title, hint, body, ...controls, save);
}

/** @param {HTMLElement} node @returns {HTMLElement} */
function wide(node) {
  node.classList.add('wide');
  return node;
}

/** @param {string} note @returns {HTMLElement} */
const warning = (note) => element('p', { className: 'warning' }, note);

/** @param {Result} result @returns {HTMLElement} */
function overview({ converged, method, n, logLik, logLikKind, aic, milliseconds, order, notes, saved }) {
  const facts = [
    [`log-likelihood (${logLikKind})`, logLik.toFixed(2).replace('-', '−')],
    ...(logLikKind === 'working' ? [] : [['AIC', aic.toFixed(2).replace('-', '−')]]),
    ['rows', n.toLocaleString('en')],
    ['method', method],
    [converged ? 'converged in' : 'not converged after', `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`],
    ...(order ? [['order', order.join(' → ')]] : []),
  ].map(([term, value]) => element('div', {}, element('dt', {}, term), element('dd', {}, value)));
  const save = button('Download the fit', () => download('fit.json', 'application/json', saved));
  const top = element('div', { className: 'top' }, element('dl', {}, ...facts), save);
  return element('section', { className: 'card wide', ariaLabel: 'Overview' }, top, ...notes.map(warning));
}

/** @param {Result['parameters']} parameters @returns {HTMLElement} */
function estimates(parameters) {
  const rows = parameters.map(({ name, estimate, stdError, lower, upper }) => [name, estimate, stdError, lower, upper]);
  const csv = () => toCsv([['parameter', 'estimate', 'stdError', 'lower', 'upper'], ...rows]);
  return card(
    'Estimates',
    `${parameters.length} in all, with 95% Wald intervals.`,
    scrollingTable(
      ['parameter', 'estimate', 'std. error', 'lower', 'upper'],
      rows.map(([name, ...values]) => [name, ...values.map(format)]),
    ),
    button('CSV', () => download('estimates.csv', 'text/csv', csv()), 'Download the estimates'),
  );
}

/** @param {Result['ordination']} ordination @param {Table} table @returns {HTMLElement} */
function ordinationCard(ordination, table) {
  const columns = Object.keys(table.data);
  const axes = ordination.explained.map((_, i) => String(i + 1));
  const shown = [0, 1];
  table.colour ??= columns.find((name) => !ordination.names.includes(name)) ?? columns[0];
  const draw = () => ordinationPlot(ordination, shown, table.colour, table.data[table.colour]);
  const redrawing = (set) => (value) => {
    set(value);
    node.querySelector('.figure').replaceChildren(draw());
  };
  const named = (text, control) => element('label', {}, `${text} `, control);
  const axisMenu = (text, i) =>
    named(
      text,
      menu(
        `Axis ${text}`,
        axes,
        axes[i],
        redrawing((axis) => (shown[i] = axis - 1)),
      ),
    );
  const node = figure(
    'Ordination',
    'Points are rows, and lie close if their responses are alike. A response rises along its arrow; the longest are named.',
    draw(),
    ...(axes.length > 2 ? ['across', 'up'].map(axisMenu) : []),
    named(
      'colour',
      menu(
        'Colour by',
        columns,
        table.colour,
        redrawing((name) => (table.colour = name)),
      ),
    ),
  );
  return wide(node);
}

/** @param {Result['correlations']} correlations @returns {HTMLElement} */
function correlationCard(correlations) {
  const hint = 'What the responses share beyond the predictors, with like responses together.';
  const node = figure('Latent correlations', hint, correlationPlot(correlations));
  if (correlations.names.length > 8) node.classList.add('wide', 'map');
  return node;
}

/** @param {Result['groups']} groups @returns {HTMLElement[]} */
function groupCards(groups) {
  return Object.entries(groups).flatMap(([grouping, { levels, effects }]) =>
    Object.entries(effects).map(([effect, { mean, sd }]) => {
      const rows = levels.map((group, i) => ({
        group,
        estimate: mean[i],
        lower: mean[i] - 1.96 * sd[i],
        upper: mean[i] + 1.96 * sd[i],
      }));
      const plot = plots.groupPlot(
        rows.sort((a, b) => a.estimate - b.estimate),
        'on the scale of the link',
      );
      return figure(
        `Group effects: ${effect} | ${grouping}`,
        'Each level against the average, with 95% intervals.',
        plot,
      );
    }),
  );
}

/** @param {Result} result @returns {HTMLElement[]} */
function modelCards(result) {
  const { groups, strata, trace } = result;
  return [
    ...groupCards(groups ?? {}),
    ...STRATUM_EFFECTS.filter(([effect]) => strata?.[0][effect]).map(([effect, title, label]) => {
      const rows = strata.map((row) => ({ ...row[effect], group: String(row.stratum) }));
      return figure(title, 'Predicted for each stratum, with 95% intervals.', plots.groupPlot(rows, label));
    }),
    trace[0]?.estimates &&
      figure('Monte Carlo trace', 'The estimates settle as the sample grows.', plots.tracePlot(result)),
  ].filter(Boolean);
}

/** Fills in the cards for one response, with a menu that swaps them for another's. @param {HTMLElement} place @param {Check[]} checks @param {number} index */
function showResponse(place, checks, index) {
  const check = checks[index];
  const responses = checks.map(({ response }) => response);
  const swap = (response) => {
    const focused = [...place.children].findIndex((one) => one.contains(document.activeElement));
    showResponse(place, checks, responses.indexOf(response));
    place.children[focused]?.querySelector('select').focus();
  };
  const menus = () => (responses.length > 1 ? [menu('Response shown', responses, check.response, swap)] : []);
  const varies = new Set((check.points || []).map(({ expected }) => expected).filter(Number.isFinite)).size > 1;
  const cards = [
    ...check.effects.map((effect) => [
      `Effect of ${effect.column}`,
      'With 95% limits. Other predictors are at their means.' +
        (effect.isTypical
          ? ' This shows a typical row, with random effects at 0, and not the mean over all rows.'
          : ''),
      () => plots.effectPlot(check.response, effect),
    ]),
    check.histogram && [
      'Observed against expected',
      'Bars are the data; dots are simulated from the fit.',
      plots.histogramPlot,
    ],
    check.quantiles && [
      'Residual quantiles',
      'If the model is right and rows are independent, 95% lie in the band, on average.',
      plots.quantilePlot,
    ],
    varies && [
      'Observed against predicted',
      'Up to 2,000 rows, each with an area for its frequency.',
      plots.scatterPlot,
    ],
  ];
  place.replaceChildren(
    ...cards.filter(Boolean).map(([title, hint, plot]) => figure(title, hint, plot(check), ...menus())),
  );
}

/** @param {string} code @returns {HTMLElement} */
function codeCard(code) {
  const onclick = async () => {
    await navigator.clipboard.writeText(code);
    copy.textContent = 'Copied';
  };
  const copy = button('Copy', onclick);
  return card('Code', 'The same fit in Node.', element('pre', { tabIndex: 0 }, code), copy);
}

/** @param {HTMLElement} container @param {{ checks: Check[], notes: string[] }} checked */
export function showChecks(container, { checks, notes }) {
  container.querySelector('[aria-label=Overview]').append(...notes.map(warning));
  if (checks.length > 0) showResponse(container.querySelector('.checks'), checks, 0);
}

/** @param {HTMLElement} container @param {import('./history.js').Entry} entry @param {Table} table */
export function showResults(container, { result, checked, code }, table) {
  const { ordination, correlations, parameters } = result;
  const cards = [
    ordination && ordinationCard(ordination, table),
    overview(result),
    estimates(parameters),
    ...modelCards(result),
    element('div', { className: 'checks' }),
    correlations && correlationCard(correlations),
    codeCard(code),
  ];
  container.replaceChildren(...cards.filter(Boolean));
  if (checked) showChecks(container, checked);
}
