import { readOptions } from '../../core/options.js';
import { describeSuccesses, withResponseLevels } from '../../data/labelled-response.js';
import { readValues } from '../../data/response.js';
import { cdfOf, drawsOf } from '../../families/distributions.js';
import { familyNamed } from '../../families/registry.js';
import { commonChecks } from '../../fit/options.js';
import {
  assumeDesigns,
  checkResponseSettings,
  describeResponse,
  observeResponse,
  poseResponse,
  responseChecks,
  type ResponseSettings,
  specOf,
  withResponsePredictors,
} from '../../fit/response-options.js';
import { formatNumber } from '../../fit/text-table.js';
import { sumOfDensities, usableRows } from '../../inference/log-lik.js';
import type { Model, ModelOptions, Specified } from '../../inference/model.js';
import { newGenerator } from '../../numeric/random.js';
import {
  assumeParameters,
  distributionsOf,
  type ResponseModel,
  responseStructure,
} from '../../regression/response-model.js';
import { predictResponse } from '../../regression/response-predict.js';
import { responseTotals } from '../../regression/totals.js';
import { withArena } from '../../wasm/bridge.js';
import { dispersionOf } from './dispersion.js';
import { estimateGlm, type GlmState, profileGlm } from './estimate.js';

export type { GlmState };

export interface GlmSettings extends ModelOptions, ResponseSettings {}

const modelOf = ({ options, parameters, state }: Specified<GlmSettings, GlmState>): ResponseModel => ({
  ...state,
  spec: specOf(options),
  parameters,
});

export const glm: Model<GlmSettings, GlmState> = {
  name: 'glm',
  formula: { response: 'response' },
  predictionTypes: ['mean', 'link', 'conditional', 'probabilities', 'zero'],
  learn: (table, options) => withResponseLevels(table, options, [specOf(options)]),
  observe: (table, options) => observeResponse(table, options),
  estimate: (table, options, onProgress) => estimateGlm(poseResponse(table, options), { ...options, onProgress }),
  derive: () => [],
  predict: (specified, table, request) => predictResponse(modelOf(specified), table, request),
  totals: (fitted, grid) => [[fitted.options.response, responseTotals(modelOf(fitted), fitted, grid)]],
  structure: (specified) => responseStructure(modelOf(specified)),
  withPredictors: ({ options }, change) => withResponsePredictors(options, change),

  // The rows are independent, so the others say nothing of one.
  get conditional() {
    return glm;
  },

  regressions(specified) {
    const { family, zeros } = specified.options;
    return [{ ...modelOf(specified), first: 0, isLeastSquares: familyNamed(family).isNormal && !zeros }];
  },

  readOptions(given) {
    const options = readOptions(given, { ...responseChecks, ...commonChecks });
    checkResponseSettings(options);
    return options;
  },

  assume(table, options, valueOf) {
    const designs = assumeDesigns(table, options);
    return {
      parameters: assumeParameters({ ...designs, spec: specOf(options) }, valueOf),
      state: { ...designs, deviance: 0 },
    };
  },

  simulate(specified, table, stream) {
    const given = distributionsOf(modelOf(specified), table);
    return new Map([[specified.options.response, withArena((arena) => drawsOf(given, newGenerator(arena, stream)))]]);
  },

  logLik(specified, table) {
    const { sample, responses } = observeResponse(table, specified.options);
    return sumOfDensities(distributionsOf(modelOf(specified), usableRows(table, sample)), responses[0].y, sample);
  },

  cdf(specified, table) {
    const model = modelOf(specified);
    return new Map([[model.spec.column, cdfOf(distributionsOf(model, table), readValues(table, model.spec))]]);
  },

  profile(fitted, table, name) {
    const index = fitted.parameters.findIndex((parameter) => parameter.name === name);
    return profileGlm(poseResponse(table, fitted.options), fitted, index);
  },

  describe(fitted) {
    const { options, state } = fitted;
    const { residualDf, dispersion } = dispersionOf(fitted);
    const hasDeviance = state.ownCount === undefined || (!options.zeros && familyNamed(options.family).devianceScale);
    const residuals = [
      ...(hasDeviance ? [`deviance ${formatNumber(state.deviance)} on ${residualDf} residual degrees of freedom`] : []),
      ...(dispersion === null ? [] : [`dispersion ${formatNumber(dispersion)}`]),
    ];
    return {
      title: `Generalised linear model: ${describeResponse(options)}`,
      notes: [...(residuals.length > 0 ? [residuals.join('; ')] : []), ...describeSuccesses([specOf(options)])],
    };
  },
};
