import { describe, expect, test } from 'vitest';
import { buildModel, fitGlm, loadFit, simulationStudy } from '../../src/index.js';

const x = Array.from({ length: 20 }, (_, i) => i - 9.5);
const line = {
  data: { x },
  response: 'y',
  family: 'gaussian',
  predictors: ['x'],
  parameters: { 'y ~ (Intercept)': 1, 'y ~ x': 0.5, 'var(y)': 4 },
};
const counts = (mean, rest) =>
  buildModel('glm', { response: 'y', family: 'poisson', parameters: { 'y ~ (Intercept)': Math.log(mean) }, ...rest });

describe('buildModel', () => {
  test('predicts and simulates from the given values', () => {
    const model = buildModel('glm', line);
    expect(model.predict({ x: [0, 4] })).toEqual({ y: [1, 3] });
    expect(model.parameter('y ~ x')).toEqual({ name: 'y ~ x', value: 0.5 });
    expect(model.simulate({ seed: 3 })).toEqual(model.simulate({ seed: 3 }));
    const { y } = counts(7, { rows: 20000 }).simulate();
    expect(y.reduce((sum, value) => sum + value) / 20000).toBeCloseTo(7, 1);
  });

  test.each([
    [{ parameters: { 'y ~ (Intercept)': 1, 'y~x': 1, 'var(y)': 1 } }, /no value for "y ~ x".*"y~x"/],
    [{ parameters: { ...line.parameters, 'y ~ z': 1 } }, /no parameter "y ~ z"/],
    [{ parameters: { ...line.parameters, 'y ~ x': NaN } }, /finite number/],
    [{ parameters: undefined }, /`parameters` is missing/],
    [{ rows: 5 }, /either `data`/],
    [{ predictor: ['x'] }, /Did you mean "predictors"/],
    [{ offset: 'o' }, /no column "o"/],
  ])('refuses %o', (change, message) => {
    expect(() => buildModel('glm', { ...line, ...change })).toThrow(message);
  });

  test('refuses an unknown model', () => expect(() => buildModel('gml', line)).toThrow(/one of "glm"/));
});

describe('simulationStudy', () => {
  test('agrees with the theory of least squares', () => {
    const study = simulationStudy(buildModel('glm', line), { replicates: 1500, level: 0.9 });
    const slope = study.parameters[1];
    const sd = 2 / Math.sqrt(665);
    expect(study).toMatchObject({ replicates: 1500, failed: 0, failures: [], warnings: [] });
    expect(Math.abs(slope.bias)).toBeLessThan((3 * sd) / Math.sqrt(1500));
    expect(slope.empiricalSd / sd).toBeCloseTo(1, 1);
    expect(slope.meanStdError / sd).toBeCloseTo(1, 1);
    expect(Math.abs(slope.coverage - 0.9)).toBeLessThan(0.025);
  });

  test('a replicate depends only on the seed and its number', () => {
    const run = (options) => simulationStudy(buildModel('glm', line), options).parameters[0].estimates;
    expect(run({ replicates: 9, seed: 4 }).slice(0, 5)).toEqual(run({ replicates: 5, seed: 4 }));
    expect(run({ replicates: 9, seed: 4, onProgress: ({ completed }) => completed < 5 })).toEqual(
      run({ replicates: 5, seed: 4 }),
    );
    expect(run({ replicates: 5, seed: 5 })).not.toEqual(run({ replicates: 5, seed: 4 }));
  });

  test('counts failures with their reasons', () => {
    // All four counts are 0 with probability 1/e.
    const { failed, failures, parameters } = simulationStudy(counts(0.25, { rows: 4 }), { replicates: 1000 });
    expect(Math.abs(failed / 1000 - Math.exp(-1))).toBeLessThan(0.05);
    expect(failures).toMatchObject([{ reason: 'not-estimable', count: failed }]);
    expect(parameters[0].estimates).toHaveLength(1000 - failed);
    expect(() => simulationStudy(counts(1e-12, { rows: 4 }), { replicates: 5 })).toThrow(/Only 0 of 5/);
  });

  test('frequencies stand for independent rows', () => {
    const [weighted, plain] = [{ data: { w: [30, 10] }, weights: 'w' }, { rows: 40 }].map((design) =>
      simulationStudy(counts(3, design), { replicates: 10 }),
    );
    expect(weighted).toEqual(plain);
  });

  test('refits with other options, and by profile', () => {
    const options = { replicates: 300, parameters: ['var(y)'], refit: { predictors: [] }, interval: 'profile' };
    const [variance] = simulationStudy(buildModel('glm', line), options).parameters;
    expect(Math.abs(variance.bias - (0.25 * 665) / 19)).toBeLessThan(0.6);
    expect(variance.coverage).toBeLessThan(0.2);
  });

  test('takes a fit as the truth, if it has its rows', () => {
    const fit = fitGlm({ y: [3, 5, 2, 8, 4] }, { response: 'y', family: 'poisson' });
    expect(simulationStudy(fit, { replicates: 5 }).parameters[0].truth).toBeCloseTo(Math.log(4.4), 8);
    expect(() => simulationStudy(loadFit(fit.toJSON()))).toThrow(/needs the rows/);
    expect(() => simulationStudy({})).toThrow(/buildModel/);
  });
});
