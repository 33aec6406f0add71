import fc from 'fast-check';
import { test } from 'vitest';
import { marginalLogDensitiesOf, marginalMeansOf, posteriorMeansOf } from '../../../src/families/normal-eta.js';
import { familyNamed } from '../../../src/families/registry.js';
import { expectNear } from '../../support/expect.js';
import { onGrid } from './support.js';

const between = (low, high) => fc.integer({ min: 0, max: 1e6 }).map((i) => low + ((high - low) * i) / 1e6);
const logBetween = (low, high) => between(Math.log(low), Math.log(high)).map(Math.exp);
const counts = fc.oneof(fc.nat(6), logBetween(1, 1e5).map(Math.round));
const amounts = logBetween(1e-4, 1e5);
const none = fc.constant([]);
const successes = fc.tuple(logBetween(1, 2000).map(Math.round), between(-0.3, 1.3));
const LINKS = ['logit', 'probit', 'cloglog'];
const categories = [1, 2, 3].map((value) => ({ value, label: `${value}` }));

const LAWS = [
  ['poisson', 'log', counts, none],
  ['negative-binomial', 'log', counts, fc.tuple(logBetween(0.02, 50))],
  ['gamma', 'log', amounts, fc.tuple(logBetween(0.1, 50))],
  ['tweedie', 'log', fc.oneof(fc.constant(0), logBetween(0.01, 100)), fc.tuple(logBetween(0.2, 10), between(1.1, 1.9))],
  ...LINKS.flatMap((link) => [
    ['bernoulli', link, fc.nat(1), none],
    ['binomial', link, successes.map(([n, share]) => [Math.round(n * Math.min(Math.max(share, 0), 1)), n]), none],
    ['ordinal', link, fc.integer({ min: 1, max: 3 }), fc.tuple(between(-3, -0.05), between(0.05, 3))],
  ]),
];

test.each(LAWS)('the integrals of %s, with the %s link, match a fine grid', (name, link, values, owns) => {
  const check = (value, own, mean, variance) => {
    const [y, trials = 1] = [value].flat();
    const law = { family: familyNamed(name), link, own, categories: name === 'ordinal' ? categories : undefined };
    const grid = (range) => onGrid(law, y, trials, mean, variance, range, 4001);
    const reach = 9 * Math.sqrt(variance);
    // Each grid finds where the next must lie.
    let range = [Math.min(mean - reach - variance, -25), Math.max(mean + reach + variance, 25)];
    for (let round = 0; round < 2; round++) {
      const { eta, logs, top } = grid(range);
      const matters = (log) => log > top - 150;
      range = [eta[Math.max(logs.findIndex(matters) - 1, 0)], eta[Math.min(logs.findLastIndex(matters) + 1, 4000)]];
    }
    const { logDensity, posteriorMean } = grid(range);
    const { marginalMean } = grid([mean - reach - variance, mean + reach + variance]);
    const [given, ys] = [{ ...law, eta: Float64Array.of(mean), trials: Float64Array.of(trials) }, Float64Array.of(y)];
    const near = (wanted) => 1e-4 * Math.abs(wanted) + 1e-9;
    expectNear(
      marginalLogDensitiesOf(given, ys, variance)[0],
      logDensity,
      1e-4 + 1e-9 * Math.abs(logDensity),
      'log density',
    );
    expectNear(posteriorMeansOf(given, ys, variance)[0], posteriorMean, near(posteriorMean), 'posterior mean');
    expectNear(marginalMeansOf(given, variance)[0], marginalMean, near(marginalMean), 'marginal mean');
  };
  fc.assert(fc.property(values, owns, between(-12, 8), logBetween(1e-7, 50), check), { endOnFailure: true });
});

test.each(['gaussian', 'lognormal'])('those of %s are the normal distribution', (name) => {
  const check = (value, mean, variance) => {
    const isLog = name === 'lognormal';
    const y = Float64Array.of(isLog ? Math.exp(value) : value);
    const given = { family: familyNamed(name), own: [0], eta: Float64Array.of(mean) };
    const wanted = -((value - mean) ** 2 / variance + Math.log(2 * Math.PI * variance)) / 2 - (isLog ? value : 0);
    expectNear(marginalLogDensitiesOf(given, y, variance)[0], wanted, 1e-8 * (1 + Math.abs(wanted)));
    expectNear(posteriorMeansOf(given, y, variance)[0], y[0], 1e-12 * Math.abs(y[0]));
    const marginal = isLog ? Math.exp(mean + variance / 2) : mean;
    expectNear(marginalMeansOf(given, variance)[0], marginal, 1e-12 * Math.abs(marginal));
  };
  fc.assert(fc.property(between(-20, 20), between(-12, 8), logBetween(1e-7, 50), check));
});
