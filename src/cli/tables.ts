// Results that the library gives as plain rows, as text.
import type { Fit } from '../fit/fit.js';
import { formatNumber, formatPValue, formatTable, plainText } from '../fit/text-table.js';
import type { BootstrapTest } from '../inference/bootstrap-test.js';
import type { RankedFit } from '../inference/compare.js';
import type { LikelihoodRatioTest } from '../inference/likelihood-ratio.js';
import type { StratumPrediction } from '../models/compound/strata.js';
import type { ComparedRank } from '../models/factors/compare-ranks.js';
import type { GroupEffects } from '../models/mixed/fit.js';

export const percent = (level: number): string => `${Number((100 * level).toPrecision(12))}%`;

function table(title: string, rows: string[][], notes: (string | undefined)[] = []): string {
  const lines = [title, ...formatTable(rows), ...new Set(notes.filter((note) => note !== undefined))];
  return `${lines.map(plainText).join('\n')}\n`;
}

export const withoutFits = (rows: readonly { fit: Fit }[]): object[] => rows.map((row) => ({ ...row, fit: undefined }));

export function rankingTable(rows: readonly RankedFit<Fit>[]): string {
  const cells = rows.map(({ name, logLik, df, aic, deltaAic, weight, bic, deltaBic }) => [
    name,
    logLik.toFixed(3),
    String(df),
    ...[aic, deltaAic].map((value) => value.toFixed(2)),
    weight.toFixed(3),
    ...[bic, deltaBic].map((value) => value.toFixed(2)),
  ]);
  const notes = rows.flatMap(({ name, converged, note }) => [
    note,
    converged ? undefined : `${name} did not converge.`,
  ]);
  const header = ['fit', 'log-likelihood', 'df', 'AIC', 'above best', 'weight', 'BIC', 'above best'];
  return table('Fits by AIC, best first', [header, ...cells], notes);
}

export function ranksTable(rows: readonly ComparedRank[]): string {
  const cells = rows.map(({ rank, heldOutLogLik, deltaHeldOut, df, aic, bic }) => [
    String(rank),
    ...[heldOutLogLik, deltaHeldOut].map((value) => value.toFixed(2)),
    String(df),
    ...[aic, bic].map((value) => value.toFixed(2)),
  ]);
  const notes = rows.map(({ rank, converged }) => (converged ? undefined : `A fit of rank ${rank} did not converge.`));
  const header = ['rank', 'held-out log-likelihood', 'from best', 'df', 'AIC', 'BIC'];
  return table('Ranks by cross-validation, best first', [header, ...cells], notes);
}

export function testTable(nullName: string, fullName: string, test: LikelihoodRatioTest | BootstrapTest): string {
  const basis =
    'df' in test
      ? { df: test.df, reference: test.reference }
      : { replicates: test.replicates, 'failed refits': test.failed };
  const cells = { statistic: formatNumber(test.statistic), ...basis, p: formatPValue(test.pValue) };
  const title = `${'df' in test ? 'Likelihood ratio' : 'Bootstrap'} test of ${nullName} against ${fullName}`;
  return table(title, [Object.keys(cells), Object.values(cells).map(String)], [test.note]);
}

export function strataTable(strata: readonly StratumPrediction[], effort: number, level: number): string {
  const cells = strata.map(({ stratum, expectedCatch: { estimate, lower, upper, mean }, zeroProbability }) => [
    String(stratum),
    ...[estimate, lower, upper, mean, zeroProbability.estimate].map(formatNumber),
  ]);
  const header = ['stratum', 'median', 'lower', 'upper', 'mean', 'chance of 0'];
  return table(`Expected catch for an effort of ${effort}, with ${percent(level)} limits`, [header, ...cells]);
}

export function groupTables(groupings: Record<string, GroupEffects>): string {
  const tables = Object.entries(groupings).map(([name, { levels, effects }]) => {
    const header = [name, ...Object.keys(effects).flatMap((effect) => [effect, 'sd'])];
    const cells = levels.map((level, i) => [
      level,
      ...Object.values(effects).flatMap(({ mean, sd }) => [mean[i], sd[i]].map(formatNumber)),
    ]);
    return table(`Effects of ${name}`, [header, ...cells]);
  });
  return tables.join('\n');
}
