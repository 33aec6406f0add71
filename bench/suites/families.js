// Families with parameters of their own, on tables shaped like well-known real ones.
import { buildModel, fitGlm } from '../../dist/esm/index.js';
import { createRandom } from '../../dist/esm/math.js';
import { sameAnswer, timeBesideR } from '../harness.js';

export const title = 'Families';
export const about = `The counts are shaped like pscl's bioChemists: two factors and three numbers predict them, and in the inflated model
their zeros too. The densities are shaped like a survey of Pacific cod, where half of the tows are empty. Both sides start
from the columns and end with standard errors.`;

const random = createRandom({ seed: 3 });
const choose = (rows, levels) => Array.from(random.uniform(rows), (u) => levels[Math.floor(u * levels.length)]);
const people = {
  sex: choose(915, ['men', 'women']),
  married: choose(915, ['yes', 'yes', 'no']),
  children: choose(915, [0, 0, 0, 0, 1, 2]),
  prestige: Array.from(random.uniform(915), (u) => 1 + 3.6 * u),
  mentor: Array.from(random.gamma(915, { shape: 1, rate: 0.11 }), Math.floor),
};
const tows = { depth: Array.from(random.gamma(2143, { shape: 6, rate: 0.03 })) };

const TERMS = ['(Intercept)', 'sex[women]', 'married[yes]', 'children', 'prestige', 'mentor'];
/** @param {string} part @param {number[]} values @returns {Record<string, number>} */
const coefficients = (part, values) => Object.fromEntries(TERMS.map((term, j) => [`${part} ~ ${term}`, values[j]]));
const predictors = Object.keys(people);

const FITS = [
  {
    task: 'Negative binomial, 915 rows, 6 terms',
    data: people,
    options: { response: 'overdispersed', family: 'negative-binomial', predictors },
    parameters: {
      ...coefficients('overdispersed', [0.26, -0.22, 0.15, -0.18, 0.02, 0.03]),
      'shape(overdispersed)': 2.3,
    },
  },
  {
    task: 'Zero-inflated Poisson, 915 rows, 12 terms',
    data: people,
    options: { response: 'inflated', family: 'poisson', predictors, zeros: { model: 'inflated', predictors } },
    parameters: {
      ...coefficients('inflated', [0.64, -0.21, 0.1, -0.14, -0.01, 0.018]),
      ...coefficients('inflated.zero', [-0.58, 0.11, -0.35, 0.22, 0, -0.13]),
    },
  },
  {
    task: 'Tweedie, 2,143 tows',
    data: tows,
    options: { response: 'density', family: 'tweedie', predictors: ['depth'] },
    parameters: {
      'density ~ (Intercept)': 5.8,
      'density ~ depth': -0.0125,
      'power(density)': 1.65,
      'dispersion(density)': 16,
    },
  },
];

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  for (const { task, data, options, parameters } of FITS) {
    const table = { ...buildModel('glm', { data, ...options, parameters }).simulate(), ...data };
    const fit = () => fitGlm(table, options);
    const { peer, times } = timeBesideR('families', table, [fit]);
    yield { task, ms: times[0], peer, check: sameAnswer('logLik', fit().logLik, peer && peer.logLik, 1e-3) };
  }
}
