import { buildModel } from '../../../../src/index.js';

/** A table simulated from a model, and the options that fit that model. Every latent's intercept is 0.5. */
export function simulated(rows, { responses, ...rest }, covariance, parameters = {}) {
  const design = {
    x: Array.from({ length: rows }, (_, i) => Math.sin(i)),
    trials: Array.from({ length: rows }, (_, i) => 4 + (i % 5)),
    effort: Array.from({ length: rows }, (_, i) => 1 + (i % 3)),
  };
  const latents = Object.keys(responses).filter((name) => !responses[name].latent);
  const intercepts = Object.fromEntries(latents.map((name) => [`${name} ~ (Intercept)`, 0.5]));
  const options = { responses, ...rest };
  const all = { ...intercepts, ...covariance, ...parameters };
  const drawn = buildModel('latent-gaussian', { data: design, ...options, parameters: all }).simulate();
  return [{ ...design, ...drawn }, options];
}

export const PAIR = { 'var(a)': 0.6, 'var(b)': 1, 'cov(a, b)': -0.3 };

export const twoCounts = (rows) => simulated(rows, { responses: { a: 'poisson', b: 'poisson' } }, PAIR);

export const gammaPoisson = (rows) =>
  simulated(
    rows,
    { responses: { a: { family: 'gamma', variance: 'latent' }, b: { family: 'poisson', latent: 'a' } } },
    { 'var(a)': 0.5, 'var(a.variance)': 1, 'a.variance ~ (Intercept)': -1 },
  );

/** Every family at once, with a predictor, an exposure and missing cells. */
export function mixed(rows) {
  const responses = {
    a: { family: 'binomial', trials: 'trials', predictors: ['x'] },
    b: { family: 'gamma', dispersion: 0.3 },
    c: { family: 'poisson', exposure: 'effort' },
    d: 'lognormal',
    e: { family: 'gaussian', dispersion: 0.5, latent: 'c' },
  };
  const more = { 'var(c)': 0.5, 'var(d)': 1, 'cov(c, d)': 0.3, 'a ~ x': 0.5 };
  const [data, options] = simulated(rows, { responses }, PAIR, more);
  for (const [j, name] of ['a', 'c', 'd'].entries()) data[name] = data[name].map((y, i) => (i % 7 === j ? null : y));
  return [data, options];
}
