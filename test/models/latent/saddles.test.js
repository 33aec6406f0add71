import { describe, expect, test } from 'vitest';
import { fitLatentGaussian } from '../../../src/index.js';
import { expectNear, warningCodes } from '../../support/expect.js';

/** Skewed amounts, recorded in the 12 hauls of 30 that had the species. */
const amounts = [2, 2, 3, 3, 3, 4, 4, 5, 7, 12, 25, 70];
const hauls = {
  found: Array.from({ length: 30 }, (_, i) => +(i < amounts.length)),
  amount: Array.from({ length: 30 }, (_, i) => amounts[i] ?? null),
  times: new Array(30).fill(20),
};
const fitWith = (amount, more) =>
  fitLatentGaussian(hauls, { responses: { found: 'bernoulli', amount }, weights: 'times', ...more });
const heldAt = (family, value, more) =>
  fitWith(family, { covariance: { fixed: [['found', 'amount', value]] }, ...more }).logLik;

describe.each([['lognormal'], ['gaussian'], ['poisson'], [{ family: 'gamma', dispersion: 0.1 }]])(
  'an amount of the family %j, recorded only where present',
  (family) => {
    test.each(['quadrature', 'ep'])('by %s, is above every fit with a fixed covariance', (method) => {
      const fit = fitWith(family, { method });
      const sd = fit.parameter('sd(amount)').estimate;
      const held = [-0.9, -0.5, 0, 0.5, 0.9, 0.99].map((share) => heldAt(family, share * sd, { method }));
      expect(fit.converged).toBe(true);
      expect(fit.logLik).toBeGreaterThan(Math.max(...held) - 1e-3);
      expect(fit.logLik).toBeGreaterThan(held[2] + 0.1);
    });

    test('by mcem, reaches the same maximum', () => {
      const fit = fitWith(family, { method: 'mcem', tolerance: 0.03 });
      expect(fit.converged).toBe(true);
      expectNear(fit.logLik, fitWith(family).logLik, 4 * fit.estimateLogLik().stdError + 0.02);
    });
  },
);

test('the profile of that covariance ends where its test rejects', () => {
  const fit = fitWith('lognormal');
  const { lower, upper } = fit.confint('cov(found, amount)', { method: 'profile' });
  for (const end of [lower, upper]) expectNear(2 * (fit.logLik - heldAt('lognormal', end)), 3.841459, 1e-3);
});

test('leaves a correlation of 0 that is a minimum between two maxima', () => {
  // With unit variances and a mean square s, the maxima are at ±√(1 − 2s).
  const data = { a: [0.5, 0.5, -0.5, -0.5], b: [0.5, -0.5, 0.5, -0.5] };
  const covariance = {
    fixed: [
      ['a', 'a', 1],
      ['b', 'b', 1],
    ],
  };
  for (const method of ['quadrature', 'ep', 'pql', 'mcem']) {
    const fit = fitLatentGaussian(data, { responses: { a: 'gaussian', b: 'gaussian' }, covariance, method });
    expectNear(Math.abs(fit.parameter('cov(a, b)').estimate), Math.sqrt(0.5), 1e-3, method);
  }
});

test('a fit that was stopped claims no maximum', () => {
  const { iterations } = fitWith('lognormal');
  const stopped = Array.from({ length: iterations }, (_, i) => fitWith('lognormal', { maxIterations: i + 1 })).filter(
    (fit) => !fit.converged && warningCodes(fit).includes('boundary'),
  );
  expect(stopped.length).toBeGreaterThan(0);
  for (const fit of stopped) expect(fit.summary()).not.toMatch(/the maximum/);
});
