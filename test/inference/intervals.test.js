import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  combineJobs,
  createJobs,
  fitConditionalPoisson,
  fitGlm,
  fitLatentGaussian,
  fitProportions,
  runJob,
  simulationStudy,
} from '../../src/index.ts';
import { sharedBootstrapProcedure } from '../../src/inference/bootstrap.ts';
import { fittedOf } from '../../src/inference/fitted.ts';
import { tallyUp } from '../../src/inference/replicates.ts';

const send = (value) => JSON.parse(JSON.stringify(value));
const x = [1, 0, 1, 3, 2, 0, 1, 2];
const counts = { y: [3, 0, 2, 18, 4, 0, 1, 5], z: [1, 0, 6, 9, 0, 2, 1, 7], x, twin: x };
const glm = fitGlm(counts, { response: 'y', family: 'poisson', predictors: ['x', 'twin'] });
const oneByOne = (fit, options, names = fit.parameters.map(({ name }) => name)) =>
  Object.fromEntries(names.map((name) => [name, fit.confint(name, options)]));

describe('confints', () => {
  test.each(['wald', 'profile'])('gives each %s interval', (method) => {
    expect(glm.confints({ method, level: 0.8 })).toEqual(oneByOne(glm, { method, level: 0.8 }));
  });

  test('gives each bootstrap interval from one set of refits, and through jobs', () => {
    const property = fc.property(fc.nat(), fc.integer({ min: 5, max: 30 }), (seed, replicates) => {
      let refits = 0;
      const all = glm.confints({ method: 'bootstrap', seed, replicates, onProgress: () => ++refits });
      expect([all, refits]).toEqual([oneByOne(glm, { method: 'bootstrap', seed, replicates }), replicates]);
      const jobs = send(createJobs('bootstrap-intervals', glm, { seed, replicates, jobs: 3 }));
      expect(combineJobs(jobs, send(jobs.map(runJob)))).toEqual(all);
    });
    fc.assert(property, { numRuns: 5, seed: 1 });
  });

  test('takes derived parameters', () => {
    const fit = fitLatentGaussian(counts, { responses: { y: 'poisson', z: 'poisson' } });
    const [options, parameters] = [{ method: 'bootstrap', replicates: 5 }, ['cor(y, z)', 'cov(z, y)']];
    expect(fit.confints({ ...options, parameters })).toEqual(oneByOne(fit, options, parameters));
  });

  test('counts the refits that lack a parameter against that one alone', () => {
    // In some refits the first count follows the predictor exactly, and so is collinear for the second.
    const few = { y: [1, 1, 0, 2], z: [12, 9, 14, 11], x: [0, 0, 1, 1] };
    const fit = fitConditionalPoisson(few, { responses: ['y', 'z'], predictors: ['x'] });
    const options = { method: 'bootstrap', replicates: 59 };
    const all = fit.confints(options);
    expect(all['z ~ y'].failed).toBeGreaterThan(all['y ~ x'].failed);
    expect(all).toEqual(oneByOne(fit, options));
  });

  test('counts an open sign toward both ends, and gives no limits where most refits lack the parameter', () => {
    const lacking = { reason: 'not-estimable', message: 'none' };
    const attempts = [1, null, 2].map((value, i) => ({ value: [{ value }, i === 0 ? { value } : lacking] }));
    const settings = { parameters: ['y ~ (Intercept)', 'y ~ x'], level: 0.5 };
    expect(sharedBootstrapProcedure.summarise([fittedOf(glm)], settings, tallyUp(attempts), attempts)).toEqual({
      'y ~ (Intercept)': { lower: -Infinity, upper: Infinity, failed: 0, failures: [] },
      'y ~ x': { lower: null, upper: null, failed: 2, failures: [{ ...lacking, count: 2, replicate: 1 }] },
    });
  });

  test('names a wrong argument', () => {
    expect(() => glm.confints({ parameters: ['y ~ q'] })).toThrow(/no parameter "y ~ q"/);
    expect(() => glm.confints(['y ~ x'])).toThrow(/\{ parameters:/);
  });
});

describe('separated refits', () => {
  const g = [...'aaaaaabbbbbb'];
  const data = {
    y: [0, 1, 0, 0, 0, 0, 2, 9, 4, 1, 7, 3],
    z: [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8],
    g,
    n: g.map(() => 12),
  };
  const predictors = ['g'];
  const proportions = (model) => () => fitProportions(data, { successes: 'y', trials: 'n', predictors, model });
  const FITS = {
    glm: () => fitGlm(data, { response: 'y', family: 'poisson', predictors }),
    latent: () => fitLatentGaussian(data, { responses: { y: 'poisson' }, predictors }),
    chain: () => fitConditionalPoisson(data, { responses: ['y', 'z'], predictors }),
    binomial: proportions('binomial'),
    'beta-binomial': proportions('beta-binomial'),
    'logit-normal': proportions('logit-normal'),
  };

  // Level a has one event, so it has none in about 1/e of the refits.
  test.each(Object.keys(FITS))('leave an end open, and stay out of the mean of a study: %s', (model) => {
    const fit = FITS[model]();
    const intervals = fit.confints({ method: 'bootstrap', replicates: 39 });
    expect(intervals['y ~ g[b]']).toMatchObject({ lower: expect.closeTo(2, -0.6), upper: Infinity });
    expect(intervals['y ~ (Intercept)']).toMatchObject({ lower: -Infinity, upper: expect.closeTo(-2, -0.7) });
    const study = simulationStudy(fit, { replicates: 39, parameters: ['y ~ g[b]'] });
    const [{ estimates, finite, mean }] = study.parameters;
    const { count } = study.warnings.find(({ code }) => code === 'separation');
    expect(estimates.filter((value) => value === Infinity)).toHaveLength(count);
    expect([finite, mean < 4]).toEqual([estimates.length - count, true]);
  });

  test('say nothing of a coefficient that is separated in the fit', () => {
    const fit = fitGlm({ ...data, y: data.y.with(1, 0) }, { response: 'y', family: 'poisson', predictors });
    const interval = fit.confint('y ~ g[b]', { method: 'bootstrap', replicates: 19 });
    expect(interval).toMatchObject({ lower: -Infinity, upper: Infinity });
    const [, slope] = simulationStudy(fit, { replicates: 5 }).parameters;
    expect(slope).toMatchObject({ truth: Infinity, finite: 0, mean: null, bias: null, median: Infinity });
  });
});
