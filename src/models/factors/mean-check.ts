// Whether the fitted means are anywhere near the observed ones.
import type { FitWarning } from '../../core/warnings.js';
import type { Table } from '../../data/table.js';
import { marginalMeansOf } from '../../families/normal-eta.js';
import { implausibleMeanWarnings, isImplausible } from '../../inference/implausible-mean.js';
import { distributionsOf } from '../../regression/response-model.js';
import { valuesAt } from '../../data/column.js';
import { rowRange } from '../../data/sample.js';
import { type FactorSpecified, partsOf } from './parameters.js';
import type { FactorProblem } from './problem.js';

const ADVICE =
  "Such a mean comes from the far tail of a normal distribution on the log scale. For the rows at hand, predict with type 'fitted'; " +
  "for a typical row, use 'link'. The 'negative-binomial' family, or more `shrinkage`, gives a shorter tail.";

/** Only a mean on a log scale grows without bound with the variance. */
export function meanWarnings(
  specified: FactorSpecified,
  table: Table,
  { sample, responses, members }: FactorProblem,
): FitWarning[] {
  const used = sample.rows.length === table.rowCount ? table : table.take(sample.rows);
  const rows = { rows: rowRange(used.rowCount), weights: sample.weights };
  const checks = partsOf(specified).flatMap((part, j) => {
    if (members[j].law.family.support.range !== 'positive') return [];
    const mean = marginalMeansOf(distributionsOf(part, used), part.variance);
    const check = { column: part.spec.column, y: valuesAt(responses[j].y, sample.rows), mean };
    return isImplausible(check, rows) ? [check] : [];
  });
  return implausibleMeanWarnings(checks, rows, ADVICE);
}
