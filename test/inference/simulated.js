import { buildModel } from '../../src/index.js';

export const repeat = (rows, valueAt) => Array.from({ length: rows }, (_, row) => valueAt(row));

/** The design with responses that are drawn from a known model. */
export const simulated = (name, data, options, seed = 1) => ({
  ...data,
  ...buildModel(name, { data, ...options }).simulate({ seed }),
});

export const LITTERS = { successes: 'x', trials: 'n' };

export const litters = (rows, model, parameters, seed) =>
  simulated('proportions', { n: repeat(rows, (row) => 6 + (row % 8)) }, { ...LITTERS, model, parameters }, seed);
