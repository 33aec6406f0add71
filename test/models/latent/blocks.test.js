import { describe, expect, test } from 'vitest';
import { fitLatentGaussian } from '../../../src/index.js';
import { expectNear, warningCodes } from '../../support/expect.js';
import { simulated } from './mcem/cases.js';

const responses = { a: 'poisson', b: 'gaussian', c: 'poisson', d: { family: 'binomial', trials: 'trials' } };
const [data] = simulated(
  80,
  { responses },
  { 'var(a)': 0.6, 'var(b)': 1, 'var(c)': 0.8, 'var(d)': 0.7, 'cov(a, c)': 0.3 },
);
data.d = data.d.map((y, i) => (i % 5 === 0 ? null : y));
const fitOf = (names, more) =>
  fitLatentGaussian(data, {
    responses: Object.fromEntries([...names].map((name) => [name, responses[name]])),
    predictors: ['x'],
    ...more,
  });
const blocks = [['a', 'c'], ['b']];
/** A covariance too small to matter keeps the latents in one search. */
const tied = {
  fixed: [...'ac']
    .flatMap((one) => [
      [one, 'b', 1e-12],
      [one, 'd', 0],
    ])
    .concat([['b', 'd', 1e-12]]),
};

describe('independent blocks', () => {
  test.each(['quadrature', 'ep', 'pql'])('by %s, agree with one search over all latents', (method) => {
    const [split, whole] = [{ blocks }, tied].map((covariance) => fitOf('abcd', { method, covariance }));
    expect(split).toMatchObject({ method, converged: true, df: whole.df, n: 80 });
    expectNear(split.logLik, whole.logLik, 1e-4);
    for (const { name, estimate, stdError } of whole.parameters) {
      expectNear(split.parameter(name).estimate, estimate, 0.005 * stdError, name);
      expectNear(split.parameter(name).stdError, stdError, 0.002 * stdError, name);
    }
  });

  test.each([
    ['ac', 'cor(a, c)'],
    ['ac', 'c ~ x'],
    ['d', 'var(d)'],
  ])('have the profile that block %s has alone for %s', (block, name) => {
    const [whole, alone] = [fitOf('abcd', { covariance: { blocks } }), fitOf(block)].map((fit) =>
      Object.values(fit.confint(name, { method: 'profile' })),
    );
    expectNear(whole, alone, 1e-5);
  });

  test('stay together where a coefficient or a variance is shared', () => {
    const fit = fitOf('abcd', {
      covariance: { blocks: [['a'], ['b'], ['c']], equalVariances: [['a', 'd']] },
      shared: [['b ~ x', 'c ~ x']],
    });
    expectNear(fit.parameter('b ~ x').estimate, fit.parameter('c ~ x').estimate, 1e-12);
    expect(fit.parameter('var(a)').estimate).toBe(fit.parameter('var(d)').estimate);
    expect(fit.df).toBe(10);
  });

  test.each(['quadrature', 'mcem'])('by %s, report one ascent that can be stopped', (method) => {
    const options = { method, covariance: { blocks } };
    const seen = [];
    const fit = fitOf('abcd', { ...options, onProgress: (entry) => seen.push(entry) });
    expect(seen).toEqual(fit.trace);
    if (method === 'mcem')
      expectNear(
        seen.at(-1).estimates,
        fit.parameters.map(({ estimate }) => estimate),
        0.02,
      );
    else expectNear(seen.at(-1).logLik, fit.logLik, 1e-6);
    for (const stop of [{ onProgress: () => false }, { maxIterations: 1 }]) {
      const stopped = fitOf('abcd', { ...options, ...stop });
      expect([stopped.converged, stopped.iterations, warningCodes(stopped)]).toEqual([
        false,
        1,
        ['not-converged', 'missing-or-zero'],
      ]);
    }
  });
});
