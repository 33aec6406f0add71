// Calibrated means are a choice here, so they are found from the training rows when first needed, or on saving.
import { valuesAt } from '../../data/column.js';
import { readExposures } from '../../data/response.js';
import type { Table } from '../../data/table.js';
import type { Fitted } from '../../inference/model.js';
import { entry } from '../../numeric/dense.js';
import { calibrate, type Calibrations, type NormalEtaRows } from '../../regression/calibration.js';
import { linearPredictor } from '../../regression/linear-predictor.js';
import { lawOf } from './families.js';
import { layOut, type PlacedResponse } from './layout.js';
import { covarianceOf, type LatentSpecified, regressionsOf } from './parameters.js';
import { observeLatent } from './problem.js';

/** The dispersion is left out, and with it what it adds to a lognormal mean. */
export function rowsOf(specified: LatentSpecified, response: PlacedResponse, table: Table): NormalEtaRows {
  const { parameters, state } = specified;
  const j = response.meanLatent;
  const regression = regressionsOf(state)[j];
  const { trials, offset } = readExposures(table, response);
  const eta = linearPredictor(table, regression, parameters, offset);
  return {
    table,
    given: { ...lawOf({ ...response, dispersion: 0 }), eta, trials },
    variance: entry(covarianceOf(specified), j, j),
    design: regression.design,
    coefficients: parameters.slice(regression.first, regression.first + regression.design.terms.length),
  };
}

const known = new WeakMap<object, Calibrations>();

/** Undefined for a model that has neither the training rows nor saved calibrations. */
export function calibrationsOf(specified: LatentSpecified & Partial<Pick<Fitted, 'table'>>): Calibrations | undefined {
  const { options, parameters, state, table } = specified;
  if (state.calibrations || !table) return state.calibrations;
  if (!known.has(parameters)) {
    const { sample, responses } = observeLatent(table, options);
    const used = table.take(sample.rows);
    const calibrations = layOut(options).responses.map((response, k) =>
      calibrate(rowsOf(specified, response, used), valuesAt(responses[k].y, sample.rows), sample.weights),
    );
    known.set(parameters, calibrations);
  }
  return known.get(parameters);
}
