// A community's responses, as regression/calibration.ts takes them.
import { valuesAt } from '../../data/column.js';
import type { Table } from '../../data/table.js';
import type { PredictionType } from '../../inference/model.js';
import { calibrate, type Calibrations, type NormalEtaRows } from '../../regression/calibration.js';
import { distributionsOf, estimatedTerms } from '../../regression/response-model.js';
import { type FactorSpecified, type Part, partsOf } from './parameters.js';
import type { FactorProblem } from './problem.js';

export const rowsOf = (part: Part, table: Table): NormalEtaRows => ({
  table,
  given: distributionsOf(part, table),
  variance: part.variance,
  design: estimatedTerms(part),
  coefficients: part.parameters,
});

export function calibrateFactors(
  specified: FactorSpecified,
  table: Table,
  { sample, responses }: FactorProblem,
): Calibrations {
  const used = sample.rows.length === table.rowCount ? table : table.take(sample.rows);
  return partsOf(specified).map((part, j) =>
    calibrate(rowsOf(part, used), valuesAt(responses[j].y, sample.rows), sample.weights),
  );
}

export const defaultMean = ({ state }: FactorSpecified): PredictionType => (state.calibrations ? 'calibrated' : 'mean');
