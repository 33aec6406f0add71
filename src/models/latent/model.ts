import { TallyfitError } from '../../core/errors.js';
import { withResponseLevels } from '../../data/labelled-response.js';
import { readExposures } from '../../data/response.js';
import { completeRows } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { typicalRowNote } from '../../inference/implausible-mean.js';
import type { Model } from '../../inference/model.js';
import { isSemidefinite } from '../../numeric/decompose.js';
import { assumeCoefficients } from '../../regression/coefficients.js';
import { calibrationsOf } from './calibration.js';
import { knownCovariance } from './constraints.js';
import { describeLatent } from './describe.js';
import { latentCdfs, simulateLatent } from './distribution.js';
import { estimateLatent } from './estimate.js';
import { layOut } from './layout.js';
import { latentLogLik } from './log-lik.js';
import { type LatentSettings, readLatentOptions } from './options.js';
import {
  covarianceOf,
  deriveLatent,
  freeEntries,
  knownEntries,
  latentNames,
  type LatentState,
  nameEntry,
  regressionsOf,
} from './parameters.js';
import { predictLatent } from './predict.js';
import { allPredictorColumns, observeLatent, singleTrialLatents, specifyDesigns } from './problem.js';
import { pqlStatistic, profileLatent } from './profile.js';
import { latentStructure } from './structure.js';
import { latentTotals } from './totals.js';

type LatentModel = Model<LatentSettings, LatentState>;

/** A covariance that is not given is 0. */
function assume(
  table: Table,
  options: LatentSettings,
  valueOf: Parameters<LatentModel['assume']>[2],
): ReturnType<LatentModel['assume']> {
  const layout = layOut(options);
  const names = latentNames(options);
  const rows = completeRows(table, allPredictorColumns(table, layout));
  const designs = specifyDesigns(table, layout, rows);
  const singleTrials = singleTrialLatents(layout, (k) => readExposures(table, layout.responses[k]).trials, rows);
  const state = { designs, known: knownEntries(knownCovariance(options, layout, singleTrials)) };
  const entries = freeEntries(state).map((one) => {
    const named = nameEntry(names, one);
    return { ...named, estimate: named.alias ? valueOf([named.name, named.alias], 0) : valueOf(named.name) };
  });
  const parameters = [...designs.flatMap((design, j) => assumeCoefficients(names[j], design, valueOf)), ...entries];
  if (!isSemidefinite(covarianceOf({ options, parameters, state }))) {
    throw new TallyfitError(
      'invalid-option',
      'The variances and covariances in `parameters` must form a positive semidefinite matrix.',
    );
  }
  return { parameters, state };
}

export const latentGaussian: LatentModel = {
  name: 'latent-gaussian',
  formula: {},
  predictionTypes: ['mean', 'conditional', 'link', 'calibrated'],
  totalTypes: ['mean', 'calibrated'],
  readOptions: readLatentOptions,
  learn: (table, options) => withResponseLevels(table, options, options.responses),
  observe: observeLatent,
  estimate: estimateLatent,
  assume,
  derive: deriveLatent,
  predict: predictLatent,
  totals: latentTotals,
  simulate: simulateLatent,
  logLik: latentLogLik,
  cdf: latentCdfs,
  profile: profileLatent,
  structure: latentStructure,
  workingStatistic: pqlStatistic,
  describe: describeLatent,
  stateToSave: (fitted) => ({ ...fitted.state, calibrations: calibrationsOf(fitted) }),

  regressions: ({ options, state }) =>
    layOut(options).responses.map((spec) => ({
      ...regressionsOf(state)[spec.meanLatent],
      spec,
      lacksOwn: true,
      note: typicalRowNote('latent effects'),
    })),

  withPredictors({ options }, change) {
    if (options.shared.length > 0) {
      const message =
        'Terms cannot be dropped from a fit with `shared` coefficients. Give two fits to likelihoodRatioTest.';
      throw new TallyfitError('invalid-option', message);
    }
    const responses = options.responses.map((response) => {
      const sharing = options.responses.filter(({ column, latent = column }) => latent === response.column);
      if (sharing.length === 0) return response;
      const place = { responses: sharing.map(({ column }) => column) };
      return { ...response, predictors: change(response.predictors ?? options.predictors, place) };
    });
    return { ...options, responses };
  },
};
