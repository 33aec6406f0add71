import { completeRows } from '../../data/sample.js';
import { predictorColumns } from '../../data/terms.js';
import { readCounts } from '../../data/values.js';
import { cdfOf } from '../../families/distributions.js';
import { sumOfDensities, usableRows } from '../../inference/log-lik.js';
import type { Model } from '../../inference/model.js';
import { familyKey, freeTerms } from '../../inference/structure.js';
import { assumeCoefficients } from '../../regression/coefficients.js';
import { profileRegression } from '../../regression/single.js';
import { totalsByDifferences } from '../../regression/totals.js';
import { withArena } from '../../wasm/bridge.js';
import { distributionsAt, predictGivenEarlier, simulateChain } from './conditional.js';
import { describeChain } from './describe.js';
import { estimateChain } from './estimate.js';
import { predictMarginalMeans } from './marginal-mean.js';
import { observe, pose, poseRegression, regressionAt, specifyChain, withEarlier } from './problem.js';
import type { ChainState } from './results.js';
import { allowedOrder, type ChainSettings, readSettings, responseSpec } from './settings.js';

export const chain: Model<ChainSettings, ChainState> = {
  name: 'conditional-poisson',
  formula: {},
  predictionTypes: ['conditional', 'mean', 'link'],
  readOptions: readSettings,
  observe,
  // One scope, so that a large memory is not given up and grown again for each regression.
  estimate: (table, options, onProgress) => withArena(() => estimateChain(table, options, onProgress)),
  derive: () => [],
  // A wide step, as some means are sampled.
  totals: (fitted, grid) => totalsByDifferences(fitted, grid, 0.05),
  simulate: simulateChain,
  describe: describeChain,

  regressions: ({ options, state }) =>
    state.order.map((name, place) => ({
      ...regressionAt(state, place),
      spec: responseSpec(options, name),
      note: place > 0 ? 'Means are given the earlier responses.' : undefined,
    })),

  // Refits keep the order that was found, or they would not be nested.
  withPredictors: ({ options, state }, change) => ({
    ...options,
    order: 'given',
    responses: state.order.map((name) => options.responses.find(({ column }) => column === name)!),
    predictors: change(options.predictors, {}),
  }),

  assume(table, options, valueOf) {
    const order = allowedOrder(options);
    const design = specifyChain(table, options, completeRows(table, predictorColumns(table, options, order)));
    const parameters = order.flatMap((name, place) => [
      ...assumeCoefficients(name, design, valueOf),
      // A slope between responses is 0 unless it is given.
      ...assumeCoefficients(name, withEarlier({ ...design, terms: [] }, order.slice(0, place)), (slope) =>
        valueOf(slope, 0),
      ),
    ]);
    const rSquared = { overall: null, dependence: null, predictors: null, relative: null };
    return { parameters, state: { order, design, deviance: 0, rmse: 0, rSquared, selection: null } };
  },

  predict: (specified, table, request) =>
    request.type === 'mean'
      ? predictMarginalMeans(specified, table, request.interval)
      : predictGivenEarlier(specified, table, request),

  logLik(specified, source) {
    const { sample } = observe(source, specified.options);
    const table = usableRows(source, sample);
    return specified.state.order.reduce(
      (sum, name, place) =>
        sum + sumOfDensities(distributionsAt(specified, table, place), readCounts(table, name), sample),
      0,
    );
  },

  cdf: (specified, table) =>
    new Map(
      specified.state.order.map((name, place) => [
        name,
        cdfOf(distributionsAt(specified, table, place), table.numbers(name)),
      ]),
    ),

  profile({ options, parameters, state }, table, name) {
    const index = parameters.findIndex((parameter) => parameter.name === name);
    const place = state.order.findLastIndex((_, k) => regressionAt(state, k).first <= index);
    const { first } = regressionAt(state, place);
    const problem = poseRegression(pose(table, options), state.order[place], state.order.slice(0, place));
    return profileRegression(problem, parameters.slice(first), index - first);
  },

  structure: ({ options, state }) => ({
    families: familyKey(state.order.map((name) => responseSpec(options, name))),
    variation: null,
    free: state.order.flatMap((name, place) => freeTerms(name, regressionAt(state, place).design)),
    spreads: [],
    restrictions: [],
  }),
};
