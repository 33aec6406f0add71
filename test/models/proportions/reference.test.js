import { describe, expect, test } from 'vitest';
import { buildModel, compareProportions, fitGlm, fitLatentGaussian } from '../../../src/index.js';
import { Table } from '../../../src/data/table.js';
import { proportions } from '../../../src/models/proportions/model.js';
import { expectNear, warningCodes } from '../../support/expect.js';
import { COLUMNS, errors, estimates, fit, hs2, outside, profileLimits, sum } from './support.js';

const ratios = (actual, wanted) => actual.map((value, i) => value / wanted[i]);
const expectRelative = (actual, wanted, within) =>
  expectNear(
    ratios(actual, wanted),
    wanted.map(() => 1),
    within,
  );

test.each(outside.tables)('every model reaches the maximum of a many-start search in R: $name', ({ data, logLiks }) => {
  const fits = new Map(compareProportions(data, COLUMNS).map(({ name, fit }) => [name, fit]));
  for (const [name, logLik] of Object.entries(logLiks)) {
    expect(fits.get(name).converged, name).toBe(true);
    expectNear(fits.get(name).logLik, logLik, 1e-4, name);
  }
});

test('a maximum with an atom at 1 does not hide the better one just inside', () => {
  const data = {
    x: [0, 1, 0, 1, 2, 2, 8, 2, 6, 0, 1, 7, 3, 5, 3, 3],
    n: [6, 6, 7, 7, 8, 6, 8, 7, 6, 8, 8, 7, 6, 7, 8, 7],
    w: [40, 23, 35, 30, 5, 9, 1, 12, 2, 18, 17, 2, 3, 1, 1, 1],
  };
  const fitted = fit(data, 'binomial-mixture');
  // From R's optim.
  expectNear([fitted.logLik, ...estimates(fitted, ['p[1]', 'p[2]'])], [-243.063599, 0.104081, 0.95875], 1e-5);
});

describe('HS2 against R', () => {
  test('the beta-binomial: profile intervals', () => {
    const fitted = fit(hs2, 'beta-binomial');
    for (const name of ['rho', 'mean'])
      expectNear(profileLimits(fitted, name), outside.hs2.betaBinomial[name], 1e-6, name);
  });

  test('the beta-correlated binomial', () => {
    const fitted = fit(hs2, 'beta-correlated-binomial');
    const wanted = outside.hs2.betaCorrelated;
    expectRelative(estimates(fitted, ['mean', 'rho', 'kappa']), wanted.estimates, 1e-4);
    expectRelative(errors(fitted, ['mean', 'rho', 'kappa']), wanted.errors, 1e-4);
    expectNear(profileLimits(fitted, 'rho'), wanted.rho, 1e-6);
  });

  test('two binomials', () => {
    const fitted = fit(hs2, 'binomial-mixture');
    const wanted = outside.hs2.two;
    const names = ['p[1]', 'p[2]', 'weight[2]'];
    expectRelative(estimates(fitted, names), wanted.estimates, 1e-4);
    expectRelative(errors(fitted, names), wanted.errors, 1e-4);
    expectNear(profileLimits(fitted, 'weight[2]'), wanted.weight, 1e-6);
    expectNear(profileLimits(fitted, 'p[2]'), wanted.p, 1e-6);
    expectNear(profileLimits(fitted, 'mean'), wanted.mean, 1e-6);
  });

  test('the beta-binomial mixture, and its second hill', () => {
    const fitted = fit(hs2, 'beta-binomial-mixture');
    const wanted = outside.hs2.betaMixture;
    const names = ['mu', 'rho', 'p', 'gamma'];
    expectRelative(estimates(fitted, names), wanted.estimates, 1e-4);
    expectRelative(errors(fitted, names), wanted.errors, 1e-4);
    expectNear(profileLimits(fitted, 'gamma'), wanted.gamma, 1e-6);
    expect(warningCodes(fitted)).toEqual(['several-maxima']);
    const [small, between, top] = fitted.profile('gamma', [0.004, 0.1, wanted.estimates[3]]).logLik;
    expectNear(top, fitted.logLik, 1e-6);
    expect(top - small).toBeLessThan(1.92);
    expect(top - between).toBeGreaterThan(10);
  });
});

test.each(outside.regressions)('beta-binomial regression agrees with glmmTMB (%#)', (wanted) => {
  const fitted = fit(wanted.data, 'beta-binomial', { predictors: ['dose', 'group'] });
  const names = ['(Intercept)', 'dose', 'group[b]', 'group[c]'].map((term) => `x ~ ${term}`);
  expectNear(fitted.logLik, wanted.logLik, 1e-6);
  expectNear(estimates(fitted, [...names, 'rho']), wanted.estimates, 2e-5);
  expectRelative(errors(fitted, names), wanted.errors, 1e-3);
  expectNear(profileLimits(fitted, 'x ~ dose'), wanted.dose, 1e-6);
});

test('the binomial and the logit-normal are the GLM and the latent Gaussian model', () => {
  const { data } = outside.regressions[0];
  const predictors = ['dose', 'group'];
  const glm = fitGlm(data, { response: 'x', family: 'binomial', trials: 'n', predictors });
  const latent = fitLatentGaussian(data, { responses: { x: { family: 'binomial', trials: 'n' } }, predictors });
  for (const [model, other] of [
    ['binomial', glm],
    ['logit-normal', latent],
  ]) {
    const fitted = fit(data, model, { predictors });
    expect([fitted.logLik, fitted.parameters, fitted.predict()]).toEqual([
      other.logLik,
      other.parameters,
      other.predict(),
    ]);
    expect(profileLimits(fitted, 'x ~ dose')).toEqual(profileLimits(other, 'x ~ dose'));
  }
});

test("the logit-normal's mean, its standard error and its profile agree with direct integration", () => {
  const fitted = fit(hs2, 'logit-normal');
  const nodes = Array.from({ length: 161 }, (_, i) => (i - 80) / 10);
  const average = (f, eta, sd) =>
    sum(nodes.map((z) => Math.exp((-z * z) / 2) * f(1 / (1 + Math.exp(-eta - sd * z))))) / Math.sqrt(200 * Math.PI);
  const [eta, sd] = estimates(fitted, ['x ~ (Intercept)', 'sd(x)']);
  const slopes = [average((p) => p * (1 - p), eta, sd), average((p) => p * (1 - p) * (0.5 - p), eta, sd)];
  const variance = sum(slopes.flatMap((a, i) => slopes.map((b, j) => a * b * fitted.vcov[i][j])));
  expectNear(
    fitted.parameter('mean').estimate,
    average((p) => p, eta, sd),
    1e-8,
  );
  expectNear(fitted.parameter('mean').stdError, Math.sqrt(variance), 1e-7);

  const kernel = (at, spread) =>
    sum(hs2.x.map((x, i) => hs2.w[i] * Math.log(average((p) => p ** x * (1 - p) ** (hs2.n[i] - x), at, spread))));
  const held = Array.from({ length: 21 }, (_, i) => {
    let [at, spread] = [eta, sd + i / 200];
    for (let step = 0; step < 6; step++)
      at += (0.116 - average((p) => p, at, spread)) / average((p) => p * (1 - p), at, spread);
    return kernel(at, spread);
  });
  expectNear(fitted.profile('mean', [0.116]).logLik[0] - fitted.logLik, Math.max(...held) - kernel(eta, sd), 2e-3);
});

test('the distribution function of large litters agrees with sums in R', () => {
  const { n, x, mean, rho, upTo, at } = outside.tails;
  const options = proportions.readOptions({ successes: 'x', trials: 'n', model: 'beta-binomial' });
  n.forEach((_, i) => {
    const table = Table.from({ x: [x[i]], n: [n[i]] });
    const values = { mean: mean[i], rho: rho[i] };
    const known = { options, ...proportions.assume(table, options, (name) => values[name]) };
    table.numbers('x');
    const cdf = proportions.cdf(known, table).get('x');
    const [below, within] = [cdf.logitBelow[0], cdf.logitUpTo[0]].map((logit) => 1 / (1 + Math.exp(-logit)));
    expectNear([within, within - below], [upTo[i], at[i]], 2e-8, `case ${i}`);
  });
});

test.each([
  ['beta-binomial', { mean: 0.3, rho: 0.2 }, 0.2 * 0.21],
  ['correlated-binomial', { mean: 0.3, kappa: -0.003 }, -0.003],
  ['beta-correlated-binomial', { mean: 0.3, rho: 0.1, kappa: 0.01 }, 0.031],
  ['binomial-mixture', { 'p[1]': 0.1, 'p[2]': 0.9, 'weight[1]': 0.75, 'weight[2]': 0.25 }, 0.12],
  ['nonparametric-mixture', { 'p[1]': 0, 'p[2]': 0.6, 'weight[1]': 0.5, 'weight[2]': 0.5 }, 0.09],
  ['beta-binomial-mixture', { mu: 0.2, rho: 0.5, p: 0.4, gamma: 0.5 }, 0.05],
])('draws of the %s have its mean and its covariance of litter-mates', (model, parameters, covariance) => {
  const data = { n: Array(40000).fill(6) };
  const { x } = buildModel('proportions', { data, successes: 'x', trials: 'n', model, parameters }).simulate();
  const mean = sum(x) / x.length;
  const variance = sum(x.map((value) => (value - mean) ** 2)) / x.length;
  const wanted = 6 * 0.21 + 30 * covariance;
  expectNear(mean, 1.8, 4 * Math.sqrt(wanted / x.length));
  expectNear(variance / wanted, 1, 0.03);
});
