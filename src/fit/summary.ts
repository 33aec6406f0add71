import { informationCriteria } from '../inference/compare.js';
import type { FitWarning } from '../core/warnings.js';
import type { Fitted, Highlights } from '../inference/model.js';
import { findParameter } from '../inference/parameters.js';
import { MOST_LEADERS } from './rankings.js';
import { type Parameter, parameterRow } from './parameter-rows.js';
import { formatNumber, formatPValue, formatTable, plainText } from './text-table.js';

/** For a fit with highlights. */
const MOST_LINES = 60;

function parameterTable(rows: readonly Parameter[], usesT: boolean): string[] {
  const isSampled = rows.some((row) => row.monteCarloError !== undefined);
  const hasDf = rows.some((row) => row.df !== undefined);
  const test = hasDf ? ['df', 't'] : [usesT ? 't' : 'z'];
  const header = ['parameter', 'estimate', 'std. error', ...test, 'p', ...(isSampled ? ['MC error'] : [])];
  const cells = rows.map(({ name, estimate, stdError, df, statistic, pValue, monteCarloError }) => [
    name,
    formatNumber(estimate),
    formatNumber(stdError),
    ...(hasDf ? [df?.toFixed(1) ?? ''] : []),
    statistic?.toFixed(2) ?? '',
    pValue === null ? '' : formatPValue(pValue),
    ...(isSampled ? [formatNumber(monteCarloError)] : []),
  ]);
  return formatTable([header, ...cells]);
}

const warningLine = ({ code, message }: FitWarning): string => `Warning (${code}): ${message}`;

/** A wide fit may have a warning or a note for each response. */
const abridge = (lines: string[], most: number, rest: string): string[] =>
  lines.length <= most ? lines : [...lines.slice(0, most - 1), `... and ${lines.length - most + 1} more ${rest}.`];

function abridgeWarnings(warnings: readonly FitWarning[]): string[] {
  return [...new Set(warnings.map(({ code }) => code))].flatMap((kind) =>
    abridge(warnings.filter(({ code }) => code === kind).map(warningLine), 2, `${kind} warnings, in fit.warnings`),
  );
}

/** The rankings share the lines that the other sections leave. */
function highlightSections(fitted: Fitted, head: string[], notes: string[], highlights: Highlights): string[][] {
  const { overview = [], rankings, rest } = highlights;
  // Standard errors come first, as finding them may add a warning.
  const tables = rankings
    .filter(({ leaders }) => leaders.length > 0)
    .map(({ heading, total, leaders }) => {
      const rows = leaders.slice(0, MOST_LEADERS).map((leader) => parameterRow(fitted, leader));
      const lines = rows.some(({ stdError }) => stdError !== null)
        ? parameterTable(rows, fitted.residualDf !== undefined)
        : formatTable([['parameter', 'estimate'], ...rows.map(({ name, estimate }) => [name, formatNumber(estimate)])]);
      return { heading, total, lines };
    });
  const members = ['parameters', 'parameter(name)', ...rest].map((member) => `fit.${member}`).join(', ');
  const before = [head, overview];
  const after = [abridge(notes, 6, 'such notes'), [`For the rest: ${members}.`], abridgeWarnings(fitted.warnings)];
  const used = [...before, ...after].reduce((sum, { length }) => sum + (length > 0 ? length + 1 : 0), -1);
  // Each table also has a blank line, a heading and a header.
  const room = Math.floor((MOST_LINES - used) / tables.length) - 3;
  const shown = (room > 0 ? tables : []).map(({ heading, total, lines }) => {
    const count = Math.min(room, lines.length - 1);
    return [`${heading} (${count} of ${total})`, ...lines.slice(0, count + 1)];
  });
  return [...before, ...shown, ...after];
}

export function summarize(fitted: Fitted, parameters: readonly Parameter[]): string {
  const { title, notes = [], derived = [], highlights } = fitted.model.describe(fitted);
  const { n, method, converged, trace, logLik, logLikKind, df, warnings } = fitted;
  const { aic, bic } = informationCriteria(fitted);
  const rows = [...parameters, ...derived.map((name) => parameterRow(fitted, findParameter(fitted, name)))];
  const iterations = `${trace.length} iteration${trace.length === 1 ? '' : 's'}`;
  const criteria = logLikKind === 'working' ? '' : `, AIC ${aic.toFixed(2)}, BIC ${bic.toFixed(2)}`;
  const head = [
    title,
    `${n} rows; method ${method}; ${converged ? 'converged' : 'NOT CONVERGED'} after ${iterations}`,
    `log-likelihood ${logLik.toFixed(3)} (${logLikKind}), df ${df}${criteria}`,
  ];
  const sections = highlights
    ? highlightSections(fitted, head, notes, highlights)
    : [head, parameterTable(rows, fitted.residualDf !== undefined), notes, warnings.map(warningLine)];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.map(plainText).join('\n'))
    .join('\n\n');
}
