import { informationCriteria } from '../inference/compare.js';
import type { Fitted } from '../inference/model.js';
import { findParameter } from '../inference/parameters.js';
import { type Parameter, parameterRow } from './parameter-rows.js';
import { formatNumber, formatPValue, formatTable, printable } from './text-table.js';

function parameterTable(rows: readonly Parameter[], usesT: boolean): string[] {
  const isSampled = rows.some((row) => row.monteCarloError !== undefined);
  const header = ['parameter', 'estimate', 'std. error', usesT ? 't' : 'z', 'p', ...(isSampled ? ['MC error'] : [])];
  const cells = rows.map(({ name, estimate, stdError, statistic, pValue, monteCarloError }) => [
    name,
    formatNumber(estimate),
    formatNumber(stdError),
    statistic?.toFixed(2) ?? '',
    pValue === null ? '' : formatPValue(pValue),
    ...(isSampled ? [formatNumber(monteCarloError)] : []),
  ]);
  return formatTable([header, ...cells]);
}

export function summarize(fitted: Fitted, parameters: readonly Parameter[]): string {
  const { title, notes = [], derived = [] } = fitted.model.describe(fitted);
  const { n, method, converged, trace, logLik, logLikKind, df, warnings } = fitted;
  const { aic, bic } = informationCriteria(fitted);
  const rows = [...parameters, ...derived.map((name) => parameterRow(fitted, findParameter(fitted, name)))];
  const iterations = `${trace.length} iteration${trace.length === 1 ? '' : 's'}`;
  const criteria = logLikKind === 'working' ? '' : `, AIC ${aic.toFixed(2)}, BIC ${bic.toFixed(2)}`;
  const sections = [
    [
      title,
      `${n} rows; method ${method}; ${converged ? 'converged' : 'NOT CONVERGED'} after ${iterations}`,
      `log-likelihood ${logLik.toFixed(3)} (${logLikKind}), df ${df}${criteria}`,
    ],
    parameterTable(rows, fitted.residualDf !== undefined),
    notes,
    warnings.map(({ code, message }) => `Warning (${code}): ${message}`),
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.map(printable).join('\n'))
    .join('\n\n');
}
