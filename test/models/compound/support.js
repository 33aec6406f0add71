import { buildModel, fitCompoundPoisson } from '../../../src/index.ts';
import { reference } from '../../support/data.js';

export const R = reference('compound');
export const COLUMNS = { response: 'y', stratum: 'stratum', effort: 'effort' };
export const MARKS = ['exponential', 'geometric', 'gamma'];

export const fit = (data, marks, options) => fitCompoundPoisson(data, { ...COLUMNS, marks, ...options });
export const estimates = (fitted) => fitted.parameters.map(({ estimate }) => estimate);
export const stdErrors = (fitted) => fitted.parameters.map(({ stdError }) => stdError);
export const ratios = (values, others) => values.map((value, i) => value / others[i]);
export const ones = (length) => Array(length).fill(1);

export function namedValues(marks, values) {
  const mark =
    marks === 'geometric' ? ['markProbability.alpha', 'markProbability.beta'] : ['markRate.shape', 'markRate.rate'];
  const names = ['intensity.shape', 'intensity.rate', ...mark, 'markShape'];
  return Object.fromEntries(values.map((value, i) => [names[i], value]));
}

export function design(strata, samples) {
  const stratum = Array.from({ length: strata * samples }, (_, i) => Math.floor(i / samples));
  return { stratum, effort: stratum.map((_, i) => 0.6 + 0.2 * (i % 5)) };
}

export function simulateSurvey(marks, values, strata, samples, seed = 1) {
  const data = design(strata, samples);
  const model = buildModel('compound-poisson', { data, ...COLUMNS, marks, parameters: namedValues(marks, values) });
  return { ...data, ...model.simulate({ seed }) };
}
