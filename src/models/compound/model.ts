import type { Model } from '../../inference/model.js';
import { estimate } from './estimate.js';
import { surveyLogLik } from './log-lik.js';
import { COORDINATES, derivedMeans, parameterNames, parametersOf, readPoint } from './point.js';
import { conditionalCdf, predict, simulator } from './predict.js';
import { profile } from './profile.js';
import { observe } from './samples.js';
import { type CompoundSettings, type CompoundState, readSettings } from './settings.js';
import { compoundTotals } from './totals.js';

export const compoundModel: Model<CompoundSettings, CompoundState> = {
  name: 'compound-poisson',
  predictionTypes: ['median', 'mean'],
  readOptions: readSettings,
  observe,
  estimate,
  logLik: surveyLogLik,
  profile,

  assume(_table, { marks }, valueOf) {
    const point = readPoint(marks, valueOf);
    return {
      parameters: parametersOf(point, marks).map((parameter) => ({ ...parameter, estimate: valueOf(parameter.name) })),
      state: { point, covariance: new Array<number>(COORDINATES ** 2).fill(0), strata: [] },
    };
  },

  derive: ({ options, state }) => derivedMeans(state.point, options.marks),
  predict: (model, table, request) => new Map([[model.options.response, predict(model, table, request)]]),
  totals: (model, grid) => [[model.options.response, compoundTotals(model, grid)]],
  simulate: (model, table, stream) => new Map([[model.options.response, simulator(model, table)(stream)]]),
  cdf: (model, table) => new Map([[model.options.response, conditionalCdf(model, table)]]),

  structure: ({ options: { response, stratum, effort, marks } }) => ({
    families: JSON.stringify([response, marks === 'geometric' ? 'clumped counts' : 'clumped amounts', effort]),
    variation: `strata ${stratum}`,
    free: parameterNames(marks),
    spreads: [],
    restrictions: [],
  }),

  describe({ options: { response, stratum, marks }, state: { point, strata } }) {
    const positives = strata.reduce((sum, one) => sum + one.positives, 0);
    const empty = strata.filter((one) => one.positives === 0).length;
    return {
      title: `Compound Poisson model: ${response} (${marks} marks), with effects by ${stratum}`,
      notes: [`strata ${strata.length}, of which ${empty} caught nothing; positive samples ${positives}`],
      derived: derivedMeans(point, marks).map(({ name }) => name),
    };
  },
};
