import { invalidOption } from '../../core/errors.js';
import { columnName, optional, readOptions } from '../../core/options.js';
import { describeSuccesses, withResponseLevels } from '../../data/labelled-response.js';
import { readPriorWeights } from '../../data/prior-weights.js';
import { readValues } from '../../data/response.js';
import type { Table } from '../../data/table.js';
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
  spreadCheck,
  withResponsePredictors,
} from '../../fit/response-options.js';
import { formatNumber } from '../../fit/text-table.js';
import { sumOfDensities, usableRows } from '../../inference/log-lik.js';
import type { Model, ModelOptions, Specified } from '../../inference/model.js';
import { clusterColumns, errorsCheck } from '../../inference/robust.js';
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
import { atWeightOne, weighDraws, weightedLogLik } from './prior-weights.js';
import { checkSpread } from './spread.js';

export type { GlmState };

export interface GlmSettings extends ModelOptions, ResponseSettings {}

const modelOf = ({ options, parameters, state }: Specified<GlmSettings, GlmState>): ResponseModel => ({
  ...state,
  spec: specOf(options),
  parameters,
});

const priorOf = (table: Table, { priorWeights }: GlmSettings): Float64Array | undefined =>
  priorWeights === undefined ? undefined : readPriorWeights(table, priorWeights);

function describeWeighing({ errors, priorWeights, family }: GlmSettings, testDf: number): string[] {
  const kind =
    typeof errors === 'object' ? `errors clustered by ${errors.cluster} (${testDf + 1} clusters)` : 'robust errors';
  const meaning = familyNamed(family).isNormal ? '; the variance and predictions are for a weight of 1' : '';
  return [
    ...(priorWeights === undefined ? [] : [`prior weights from ${priorWeights}${meaning}`]),
    ...(errors ? [`${kind}, with t on ${testDf} degrees of freedom`] : []),
  ];
}

export const glm: Model<GlmSettings, GlmState> = {
  name: 'glm',
  formula: { response: 'response' },
  predictionTypes: ['mean', 'link', 'conditional', 'probabilities', 'zero'],
  learn: (table, options) => withResponseLevels(table, options, [specOf(options)]),
  observe: (table, options) => observeResponse(table, options, clusterColumns(options)),
  estimate: (table, options, onProgress) =>
    estimateGlm(poseResponse(table, options, clusterColumns(options)), { ...options, onProgress }),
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
    const { family, zeros, spread } = specified.options;
    return [{ ...modelOf(specified), first: 0, isLeastSquares: familyNamed(family).isNormal && !zeros && !spread }];
  },

  readOptions(given) {
    const options = readOptions(given, {
      ...responseChecks,
      priorWeights: optional(columnName),
      errors: optional(errorsCheck),
      spread: optional(spreadCheck),
      ...commonChecks,
    });
    checkResponseSettings(options);
    checkSpread(options);
    if (options.priorWeights !== undefined && options.zeros && familyNamed(options.family).isNormal)
      throw invalidOption(
        'priorWeights',
        options.priorWeights,
        `left out, for a ${options.family} response with \`zeros\``,
      );
    return options;
  },

  assume(table, options, valueOf) {
    const designs = assumeDesigns(table, options);
    // A study's refits have only the columns that were read.
    for (const name of clusterColumns(options)) table.column(name);
    return {
      parameters: assumeParameters({ ...designs, spec: specOf(options) }, valueOf),
      state: { ...designs, deviance: 0 },
    };
  },

  simulate(specified, table, stream) {
    const given = distributionsOf(modelOf(specified), table);
    const draws = withArena((arena) => drawsOf(given, newGenerator(arena, stream)));
    const prior = priorOf(table, specified.options);
    return new Map([[specified.options.response, prior ? weighDraws(given, draws, prior) : draws]]);
  },

  logLik(specified, table) {
    const { sample, responses } = observeResponse(table, specified.options);
    const [given, { y }] = [distributionsOf(modelOf(specified), usableRows(table, sample)), responses[0]];
    const prior = priorOf(table, specified.options);
    return prior ? weightedLogLik(given, y, sample, prior) : sumOfDensities(given, y, sample);
  },

  cdf(specified, table) {
    const model = modelOf(specified);
    const [given, y] = [distributionsOf(model, table), readValues(table, model.spec)];
    const prior = priorOf(table, specified.options);
    return new Map([[model.spec.column, cdfOf(prior ? atWeightOne(given, y, prior) : given, y)]]);
  },

  profile(fitted, table, name) {
    const index = fitted.parameters.findIndex((parameter) => parameter.name === name);
    return profileGlm(poseResponse(table, fitted.options), fitted, index, fitted.options.priorWeights);
  },

  describe(fitted) {
    const { options, state } = fitted;
    const { residualDf, dispersion } = dispersionOf(fitted);
    const hasDeviance =
      state.ownCount === undefined || (!options.zeros && !options.spread && familyNamed(options.family).devianceScale);
    const residuals = [
      ...(hasDeviance ? [`deviance ${formatNumber(state.deviance)} on ${residualDf} residual degrees of freedom`] : []),
      ...(dispersion === null ? [] : [`dispersion ${formatNumber(dispersion)}`]),
    ];
    return {
      title: `Generalised linear model: ${describeResponse(options)}`,
      notes: [
        ...(residuals.length > 0 ? [residuals.join('; ')] : []),
        ...describeWeighing(options, fitted.residualDf ?? residualDf),
        ...describeSuccesses([specOf(options)]),
      ],
    };
  },
};
