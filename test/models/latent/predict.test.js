import { expect, test } from 'vitest';
import { fitLatentGaussian } from '../../../src/index.js';
import { normalCdf } from '../../../src/numeric/special.js';
import { mapColumns } from '../../support/data.js';
import { expectError, expectNear } from '../../support/expect.js';
import { alike, drawn, listed, rowIntegral, valuesOf } from './brute-force.js';

const responses = listed({
  a: { family: 'poisson', exposure: 'hours' },
  b: { family: 'binomial', trials: 'tries' },
  c: 'gaussian',
});
const model = drawn(150, { responses, predictors: ['x'] }, alike(['a', 'b', 'c'], { slope: 0.3 }));
const fit = fitLatentGaussian(model.data, model.options);
const value = valuesOf(fit);
const head = mapColumns(model.data, (column) => column.slice(0, 2));
const latent = (name) => (theta, names) => theta[names.indexOf(name)];
const meanOf = (row) => ({
  a: (...at) => head.hours[row] * Math.exp(latent('a')(...at)),
  b: (...at) => head.tries[row] / (1 + Math.exp(-latent('b')(...at))),
  c: latent('c'),
});

/** The posterior mean of a function of the latents, with the named responses hidden. */
function expected(row, hidden, weigh) {
  const masked = {
    options: model.options,
    data: mapColumns(head, (column, name) => (hidden.includes(name) ? [null, null] : column)),
  };
  return rowIntegral(masked, value, row, { weigh, step: 0.3 }) / rowIntegral(masked, value, row, { step: 0.3 });
}

test('population and conditional means are the brute-force integrals', () => {
  const [means, given] = ['mean', 'conditional'].map((type) => fit.predict(head, { type }));
  for (const name of 'abc') {
    expectNear(
      means[name],
      [0, 1].map((row) => expected(row, 'abc', meanOf(row)[name])),
      1e-6,
      name,
    );
    expectNear(
      given[name],
      [0, 1].map((row) => expected(row, name, meanOf(row)[name])),
      1e-6,
      name,
    );
  }
  expectNear(
    fit.predict({ x: head.x, hours: head.hours, tries: head.tries }, { type: 'conditional' }).b,
    means.b,
    1e-12,
  );
  expectNear(
    fit.predict(head, { type: 'link' }).a[0],
    value('a ~ (Intercept)') + value('a ~ x') * head.x[0] + Math.log(head.hours[0]),
    1e-12,
  );
});

test('latent scores are the posterior means and deviations', () => {
  const scores = fit.latentScores();
  for (const name of 'ab') {
    const mean = expected(0, '', latent(name));
    expectNear(scores[name].mean[0], mean, 1e-6);
    expectNear(scores[name].sd[0], Math.sqrt(expected(0, '', (...at) => (latent(name)(...at) - mean) ** 2)), 1e-6);
  }
  expectNear([scores.c.mean[0], scores.c.sd[0]], [head.c[0], 0], 1e-12);
});

test('moments are the brute-force integrals', () => {
  const { mean, covariance, correlation } = fit.moments({ x: head.x[0], hours: head.hours[0], tries: head.tries[0] });
  const given = Object.values(meanOf(0));
  const within = [given[0], (...at) => given[1](...at) * (1 - given[1](...at) / head.tries[0]), () => 0];
  given.forEach((f, j) => {
    expectNear(mean[j], expected(0, 'abc', f), 1e-6);
    given.slice(0, j + 1).forEach((g, k) => {
      const product = (...at) => (f(...at) - mean[j]) * (g(...at) - mean[k]) + (j === k ? within[j](...at) : 0);
      expectNear([covariance[j][k], covariance[k][j]], Array(2).fill(expected(0, 'abc', product)), 1e-5);
    });
  });
  expectNear(correlation[0][2], covariance[0][2] / Math.sqrt(covariance[0][0] * covariance[2][2]), 1e-12);
  expectError(() => fit.moments({ x: 0 }), { code: 'unknown-column', column: 'hours' });
});

test('simulated amounts have the implied moments', () => {
  const amounts = listed({
    a: { family: 'lognormal', dispersion: 0.1 },
    b: { family: 'gamma', dispersion: 0.3 },
    c: { family: 'gamma', variance: 'latent' },
  });
  const parameters = alike(['a', 'b', 'c', 'c.variance'], { variance: 0.2 });
  const fixed = Object.entries(parameters).filter(([name]) => name.includes('c.variance)'));
  const covariance = { fixed: fixed.map(([name, known]) => [name.match(/\((.*?)[,)]/)[1], 'c.variance', known]) };
  const known = fitLatentGaussian(drawn(25, { responses: amounts }, parameters).data, {
    responses: amounts,
    covariance,
    maxIterations: 1,
  });
  const draws = Object.values(known.simulate({ data: { row: new Float64Array(200_000) } }));
  const { mean, covariance: implied } = known.moments();
  const average = (f) => draws[0].reduce((sum, _, row) => sum + f(row), 0) / 200_000;
  draws.forEach((a, j) => {
    expectNear(average((row) => a[row]) / mean[j], 1, 0.01);
    draws.forEach((b, k) =>
      expectNear(
        average((row) => (a[row] - mean[j]) * (b[row] - mean[k])),
        implied[j][k],
        0.04 * Math.sqrt(implied[j][j] * implied[k][k]),
      ),
    );
  });
});

test("a mean's limits are the delta method's on the scale of the link", () => {
  const { estimate, lower, upper } = fit.predict(head, { interval: 0.9 }).a;
  const slopes = [
    ['a ~ (Intercept)', 1],
    ['a ~ x', head.x[0]],
    ['var(a)', 0.5],
  ].map(([name, slope]) => [fit.parameters.findIndex((one) => one.name === name), slope]);
  const half =
    1.6448536 *
    Math.sqrt(slopes.flatMap(([i, a]) => slopes.map(([j, b]) => a * b * fit.vcov[i][j])).reduce((a, b) => a + b));
  expectNear([lower[0], upper[0]], [estimate[0] * Math.exp(-half), estimate[0] * Math.exp(half)], 1e-6);
  const given = fit.predict(head, { type: 'conditional', interval: 0.9 }).b;
  expect(given.lower[0] < given.estimate[0] && given.estimate[0] < given.upper[0]).toBe(true);
});

test('a row with a missing predictor has no prediction, and no exposure predicts 0', () => {
  const rows = { x: [null, 0], hours: [1, 0], tries: [5, 0] };
  expect(fit.predict(rows)).toMatchObject({ a: [null, 0], b: [null, 0], c: [null, expect.any(Number)] });
});

test.each([
  ['poisson', 'poisson', { intercept: 3, variance: 1.5 }],
  ['sparse poisson', 'poisson', { intercept: -1, variance: 0.3 }],
  ['binomial', { family: 'binomial', trials: 'tries' }, { variance: 2 }],
  ['gamma', { family: 'gamma', dispersion: 0.1 }, {}],
  ['lognormal', 'lognormal', {}],
  ['gamma with a latent variance', { family: 'gamma', variance: 'latent' }, { variance: 0.3, rho: 0 }],
])('quantile residuals of a right %s model are standard normal', (_, family, settings) => {
  const options = { responses: listed({ y: family }) };
  const rows = family.variance ? 300 : 4000;
  const { data } = drawn(rows, options, alike(family.variance ? ['y', 'y.variance'] : ['y'], settings));
  const covariance = family.variance
    ? {
        fixed: [
          ['y.variance', 'y.variance', 0.3],
          ['y', 'y.variance', 0],
        ],
      }
    : 'full';
  const levels = fitLatentGaussian(data, { ...options, covariance })
    .residuals()
    .y.map(normalCdf)
    .sort((a, b) => a - b);
  // Kolmogorov's distance, at its 5% point.
  expect(Math.max(...levels.map((level, i) => Math.abs(level - (i + 0.5) / rows)))).toBeLessThan(
    1.36 / Math.sqrt(rows),
  );
});
