import fc from 'fast-check';
import { fitProportions } from '../../../src/index.js';
import { reference } from '../../support/data.js';

export const outside = reference('proportions');
export const hs2 = outside.tables[0].data;
export const COLUMNS = { successes: 'x', trials: 'n', weights: 'w' };

export const MODELS = [
  'binomial',
  'beta-binomial',
  'logit-normal',
  'correlated-binomial',
  'beta-correlated-binomial',
  'binomial-mixture',
  'nonparametric-mixture',
  'beta-binomial-mixture',
];

/** Fits columns x, n and, if there is one, w. */
export const fit = (data, model, more) => fitProportions(data, { ...COLUMNS, weights: data.w && 'w', model, ...more });

export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const estimates = (fitted, names) => names.map((name) => fitted.parameter(name).estimate);
export const errors = (fitted, names) => names.map((name) => fitted.parameter(name).stdError);

export function profileLimits(fitted, name) {
  const { lower, upper } = fitted.confint(name, { method: 'profile' });
  return [lower, upper];
}

/** Small tables of any shape, with at least one mixed litter, so that every model has a maximum. */
export const litterTables = fc
  .array(fc.record({ n: fc.integer({ min: 1, max: 16 }), share: fc.nat(100), w: fc.integer({ min: 1, max: 40 }) }), {
    minLength: 2,
    maxLength: 14,
  })
  .map((rows) => ({
    x: [1, ...rows.map(({ n, share }) => Math.round(n * (share / 100) ** 2))],
    n: [5, ...rows.map(({ n }) => n)],
    w: [3, ...rows.map(({ w }) => w)],
  }));
