// Simulated tables for the latent Gaussian model, shaped like the real ones that it is meant for.
import { readFileSync } from 'node:fs';
import { buildModel } from '../dist/esm/index.js';
import { readCsv } from '../dist/esm/csv.js';
import { createRandom } from '../dist/esm/math.js';

/**
 * @typedef {object} Design
 * @property {Record<string, ArrayLike<number>>} data With the responses.
 * @property {import('../src/index.js').LatentGaussianOptions} options
 * @property {Record<string, number>} [parameters]
 */

/** @template T @param {number} count @param {(i: number) => T} make @returns {T[]} */
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** @param {string[]} names @param {(j: number, k: number) => number} covariance @returns {Record<string, number>} */
function covarianceParameters(names, covariance) {
  const named = (a, j) =>
    names.slice(0, j + 1).map((b, k) => [j === k ? `var(${a})` : `cov(${b}, ${a})`, covariance(j, k)]);
  return Object.fromEntries(names.flatMap(named));
}

/** @param {Design['data']} design @param {Design['options']} options @param {Record<string, number>} parameters @param {number} seed @returns {Design} */
function simulated(design, options, parameters, seed) {
  const model = buildModel('latent-gaussian', { data: design, parameters, ...options });
  return { data: { ...design, ...model.simulate({ seed }) }, options, parameters };
}

/** HS2 with a row for each litter. @returns {Design} */
export function litters() {
  const table = readCsv(readFileSync(new URL('../examples/data/hs2.csv', import.meta.url)));
  const repeat = (column) => Array.from(column).flatMap((value, row) => Array(table.litters[row]).fill(value));
  const data = { implants: repeat(table.implants), dead: repeat(table.dead) };
  return { data, options: { responses: { dead: { family: 'binomial', trials: 'implants' } } } };
}

const TWO_COUNTS = { 'a ~ (Intercept)': 1, 'b ~ (Intercept)': 0, 'var(a)': 0.5, 'var(b)': 2, 'cov(a, b)': -0.3 };

/** Georgescu et al.'s first design. @returns {Design} */
export function twoCounts() {
  const options = { responses: { a: 'poisson', b: 'poisson' } };
  return { data: buildModel('latent-gaussian', { rows: 400, parameters: TWO_COUNTS, ...options }).simulate(), options };
}

/** The same two counts on a predictor, so that no rows merge. @param {number} rows @returns {Design} */
export function twoCountsOnSlope(rows) {
  const parameters = { ...TWO_COUNTS, 'a ~ x': 0.3, 'b ~ x': -0.4 };
  const options = { responses: { a: 'poisson', b: 'poisson' }, predictors: ['x'] };
  return simulated({ x: createRandom().normal(rows) }, options, parameters, 1);
}

/** 17 species on 49 nights, most of them rare: about 60% zeros, uneven effort, and a covariance of rank 8. @returns {Design} */
export function sparseSpecies() {
  const random = createRandom({ seed: 2 });
  const names = times(17, (j) => `s${j + 1}`);
  const means = names.map((_, j) => (j === 0 ? -0.5 : -2.4 - 0.33 * j));
  const loadings = means.map((mean) => random.normal(8, { sd: Math.sqrt((-0.45 * mean) / 8) }));
  const parameters = {
    ...Object.fromEntries(names.map((name, j) => [`${name} ~ (Intercept)`, means[j]])),
    ...covarianceParameters(names, (j, k) => loadings[j].reduce((sum, value, f) => sum + value * loadings[k][f], 0)),
  };
  const effort = random.normal(49, { mean: 3.8, sd: 1.4 }).map((value) => Math.ceil(Math.exp(value)));
  return simulated(
    { effort },
    { responses: Object.fromEntries(names.map((name) => [name, 'poisson'])), exposure: 'effort' },
    parameters,
    2,
  );
}

const KINDS = [
  { family: 'gaussian', intercept: 2, variance: 0.5 },
  { family: 'bernoulli', intercept: 0, variance: 1 },
  { family: 'poisson', intercept: 2, variance: 0.5 },
];

/** @type {Record<string, (rho: number, j: number, k: number) => number>} Of nine responses, every third is in one block. */
const PATTERNS = {
  autoregressive: (rho, j, k) => rho ** Math.abs(j - k),
  equal: (rho) => rho,
  blocks: (rho, j, k) => (j % 3 === k % 3 ? rho : 0),
};

/**
 * Ekvall and Molstad's design: a third each of gaussian, Bernoulli and Poisson responses, on four uniform predictors.
 * The slopes are drawn from the seed, and `lastSlope` scales those of x4.
 * @param {{ rows: number, responses?: number, rho?: number, pattern?: string, lastSlope?: number, seed?: number }} settings
 * @returns {Design}
 */
export function mixedResponses({
  rows,
  responses = 9,
  rho = 0.5,
  pattern = 'autoregressive',
  lastSlope = 1,
  seed = 1,
}) {
  const random = createRandom({ seed });
  const names = times(responses, (j) => `y${j + 1}`);
  const kinds = times(responses, (j) => KINDS[Math.floor((3 * j) / responses)]);
  const predictors = ['x1', 'x2', 'x3', 'x4'];
  const coefficients = names.flatMap((name, j) => [
    [`${name} ~ (Intercept)`, kinds[j].intercept],
    ...Array.from(random.uniform(4), (u, t) => [`${name} ~ ${predictors[t]}`, (u - 0.5) * (t === 3 ? lastSlope : 1)]),
  ]);
  const covariance = (j, k) =>
    Math.sqrt(kinds[j].variance * kinds[k].variance) * (j === k ? 1 : PATTERNS[pattern](rho, j, k));
  const parameters = { ...Object.fromEntries(coefficients), ...covarianceParameters(names, covariance) };
  names.forEach((name, j) => kinds[j].family === 'bernoulli' && delete parameters[`var(${name})`]);
  const design = Object.fromEntries(predictors.map((name) => [name, random.uniform(rows).map((u) => 2 * u - 1)]));
  const options = { responses: Object.fromEntries(names.map((name, j) => [name, kinds[j].family])), predictors };
  return simulated(design, options, parameters, seed);
}

/** 80 counts on 120 rows, each with a latent of its own. @returns {Design} */
export function independentCounts() {
  const names = times(80, (j) => `s${j + 1}`);
  const own = names.flatMap((name, j) => [
    [`${name} ~ (Intercept)`, 0.5 + 0.03 * j],
    [`var(${name})`, 0.4 + 0.1 * (j % 7)],
  ]);
  const options = { responses: Object.fromEntries(names.map((name) => [name, 'poisson'])), covariance: 'diagonal' };
  const model = buildModel('latent-gaussian', { rows: 120, parameters: Object.fromEntries(own), ...options });
  return { data: model.simulate(), options };
}
