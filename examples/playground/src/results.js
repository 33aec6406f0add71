// The cards that show a fit.
import { element, select, selfLabelled } from './dom.js';
import * as plots from './plots.js';

/** @typedef {import('./describe-fit.js').Result} Result */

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

/** @param {string} title @param {string} hint @param {Element} body @param {...HTMLElement} controls @returns {HTMLElement} */
function card(title, hint, body, ...controls) {
  const heading = element('h2', {}, title, ...controls);
  return element(
    'section',
    { className: 'card', ariaLabel: title },
    heading,
    element('p', { className: 'hint' }, hint),
    body,
  );
}

/** @param {Result} result @returns {HTMLElement} */
function overview({ converged, method, n, logLik, logLikKind, aic, milliseconds, order, notes }) {
  const facts = [
    [`log-likelihood (${logLikKind})`, logLik.toFixed(2).replace('-', '−')],
    ...(logLikKind === 'working' ? [] : [['AIC', aic.toFixed(2).replace('-', '−')]]),
    ['rows', n.toLocaleString('en')],
    ['method', method],
    [converged ? 'converged in' : 'not converged after', `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`],
    ...(order ? [['order', order.join(' → ')]] : []),
  ].map(([term, value]) => element('div', {}, element('dt', {}, term), element('dd', {}, value)));
  const warnings = notes.map((note) => element('p', { className: 'warning' }, note));
  return element(
    'section',
    { className: 'card wide', ariaLabel: 'Overview' },
    element('dl', {}, ...facts),
    ...warnings,
  );
}

/** @param {Result['parameters']} parameters @returns {HTMLElement} */
function estimates(parameters) {
  const row = (tag, cells) => element('tr', {}, ...cells.map((cell) => element(tag, {}, cell)));
  const rows = parameters.map(({ name, estimate, stdError, lower, upper }) =>
    row('td', [name, ...[estimate, stdError, lower, upper].map(format)]),
  );
  const head = element('thead', {}, row('th', ['parameter', 'estimate', 'std. error', 'lower', 'upper']));
  const table = element('table', {}, head, element('tbody', {}, ...rows));
  return card(
    'Estimates',
    `${parameters.length} in all, with 95% Wald intervals.`,
    element('div', { className: 'scroll', tabIndex: 0 }, table),
  );
}

/** @param {Result} result @returns {HTMLElement[]} */
function modelCards(result) {
  const { parameters, latents, correlation, strata, trace } = result;
  const effects = parameters.filter(
    ({ name, stdError }) => stdError && name.includes(' ~ ') && !name.endsWith('(Intercept)'),
  );
  const scrolling = (plot) => element('div', { className: 'scroll' }, plot);
  return [
    effects.length > 0 &&
      card(
        'Effects',
        'On the scale of the link, for one unit of each predictor.',
        scrolling(plots.intervalPlot(effects)),
      ),
    latents?.length > 1 &&
      card(
        'Latent correlations',
        'What the responses share beyond the predictors.',
        plots.correlationPlot(latents, correlation),
      ),
    ...STRATUM_EFFECTS.filter(([effect]) => strata?.[0][effect]).map(([effect, title, label]) =>
      card(title, 'Predicted for each stratum, with 95% intervals.', plots.stratumPlot(strata, effect, label)),
    ),
    trace[0]?.estimates &&
      card('Monte Carlo trace', 'The estimates settle as the sample grows.', plots.tracePlot(result)),
  ].filter(Boolean);
}

/** The cards for one response, with a menu that swaps them for another's. @param {Result['checks']} checks @param {number} index @returns {HTMLElement[]} */
function checkCards(checks, index) {
  const check = checks[index];
  const responses = checks.map(({ response }) => response);
  const swap = (response) => {
    const focused = cards.findIndex((one) => one.contains(document.activeElement));
    const next = checkCards(checks, responses.indexOf(response));
    cards[0].before(...next);
    for (const old of cards) old.remove();
    next[focused]?.querySelector('select').focus();
  };
  const menu = () =>
    responses.length > 1
      ? [Object.assign(select(selfLabelled(responses), check.response, swap), { ariaLabel: 'Response shown' })]
      : [];
  const varies = new Set(check.points?.map(({ expected }) => expected).filter(Number.isFinite)).size > 1;
  const cards = [
    check.histogram && [
      'Observed against expected',
      'Bars are the data; the line is simulated from the fit.',
      plots.histogramPlot,
    ],
    check.quantiles && ['Residual quantiles', 'Near the line if the model is right.', plots.quantilePlot],
    varies && [
      'Observed against predicted',
      'Up to 2,000 rows, each with an area for its frequency.',
      plots.scatterPlot,
    ],
  ]
    .filter(Boolean)
    .map(([title, hint, plot]) => card(title, hint, plot(check), ...menu()));
  return cards;
}

/** @param {string} code @returns {HTMLElement} */
function codeCard(code) {
  const onclick = async () => {
    await navigator.clipboard.writeText(code);
    button.textContent = 'Copied';
  };
  const button = element('button', { type: 'button', onclick }, 'Copy');
  return card('Code', 'The same fit in Node.', element('pre', { tabIndex: 0 }, code), button);
}

/** @param {HTMLElement} container @param {Result} result @param {string} code */
export function showResults(container, result, code) {
  const checks = result.checks.length > 0 ? checkCards(result.checks, 0) : [];
  container.replaceChildren(
    overview(result),
    estimates(result.parameters),
    ...modelCards(result),
    ...checks,
    codeCard(code),
  );
}
