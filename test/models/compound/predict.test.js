import { describe, expect, test } from 'vitest';
import { compoundPoisson } from '../../../src/index.ts';
import { gammaQuantile } from '../../../src/numeric/special.ts';
import { expectNear, warningCodes } from '../../support/expect.js';
import { design, estimates, fit, MARKS, R, ratios, simulateSurvey } from './support.js';

describe.each(MARKS)('with %s marks', (marks) => {
  const { data, strata } = R.fits[marks];
  const fitted = fit(data, marks);
  const mark = marks === 'geometric' ? 'markProbability' : 'markRate';

  test("each stratum's predictions are R's", () => {
    const predicted = fitted.predictStrata({ effort: 2, level: 0.9 });
    strata.forEach((want, s) => {
      const { zeroProbability, expectedCatch } = predicted[s];
      const got = [
        fitted.strata[s].intensity,
        fitted.strata[s][mark],
        zeroProbability.estimate,
        expectedCatch.estimate / 2,
        expectedCatch.mean / 2,
      ];
      expectNear(
        ratios(got, [want.intensity, want.mark, want.zeroAtEffort2, want.quantiles[1], want.mean]),
        [1, 1, 1, 1, 1],
        1e-4,
      );
      // The parameters' error widens the posterior's own interval, but not by much.
      const widening =
        Math.log(expectedCatch.upper / expectedCatch.lower) / Math.log(want.quantiles[2] / want.quantiles[0]);
      expect(widening).toBeGreaterThan(1);
      expect(widening).toBeLessThan(1.35);
    });
  });

  test('predict follows the stratum and the effort', () => {
    const rows = { stratum: [2, 2, 3, null, 3], effort: [1, 0, 4, 1, null] };
    const { y } = fitted.predict(rows);
    expectNear(y.slice(0, 3), [strata[1].quantiles[1], 0, 4 * strata[2].quantiles[1]], 1e-3);
    expect(y.slice(3)).toEqual([null, null]);
    expectNear(fitted.predict(rows, { type: 'mean' }).y[0] / strata[1].mean, 1, 1e-4);
  });

  test('a new stratum gets the population, which simulate draws from', () => {
    const [a, b, c, d, shape = 1] = estimates(fitted);
    const mean = ((a / b) * (marks === 'geometric' ? c + d - 1 : shape * d)) / (c - 1);
    expectNear(fitted.predict([{ stratum: 'new', effort: 3 }], { type: 'mean' }).y, [3 * mean], 1e-10);
    // With this much effort, a catch is its stratum's expected one.
    const vast = { stratum: design(20000, 1).stratum.map((s) => -s), effort: Array(20000).fill(1e6) };
    const [median] = fitted.predict(vast).y;
    expectNear(fitted.simulate({ data: vast }).y.filter((y) => y < median).length / 20000, 0.5, 0.012);
  });

  test('residuals are standard normal', () => {
    const truth = marks === 'gamma' ? [1.5, 1, 3, 4, 0.5] : [1.5, 1, 3, 4];
    const { y } = fit(simulateSurvey(marks, truth, 500, 4), marks).residuals();
    const moment = (power) => y.reduce((sum, value) => sum + value ** power, 0) / y.length;
    expectNear([moment(1), moment(2), moment(4) / 3], [0, 1, 1], 0.12);
  });
});

test('an infinite mean is Infinity, with a warning, and the median stays finite', () => {
  const fitted = fit(simulateSurvey('exponential', [0.4, 1.5, 0.5, 0.1], 40, 10), 'exponential');
  const empty = fitted.strata.find(({ positives }) => positives === 0).stratum;
  const busy = fitted.strata.find(({ positives }) => positives > 1).stratum;
  const rows = { stratum: [empty, 'new', busy], effort: [1, 1, 1] };
  expect(warningCodes(fitted)).toEqual(['infinite-mean']);
  expect(fitted.predict(rows, { type: 'mean' }).y.map(Number.isFinite)).toEqual([false, false, true]);
  expect(fitted.predict(rows, { interval: 0.95 }).y.upper.every(Number.isFinite)).toBe(true);
});

test.each([1, 0.05])("intervals cover the strata's true effects, with an intensity rate of %f", (rate) => {
  const [strata, surveys] = [40, 8];
  const quantiles = (step, shape, by) =>
    Array.from({ length: strata }, (_, s) => gammaQuantile((((s * step) % strata) + 0.5) / strata, shape) / by);
  const [intensities, rates] = [quantiles(1, 2, rate), quantiles(17, 3, 2)];
  const names = ['intensity', 'markRate', 'zeroProbability', 'expectedCatch'];
  const coverage = [0, 0, 0, 0];
  // The strata of one survey share the parameters' error, so it takes several.
  for (let survey = 0; survey < surveys; survey++) {
    const y = intensities.flatMap((intensity, s) => [
      ...compoundPoisson({ intensity, markRate: rates[s] }).draw(8, { seed: survey * strata + s }),
    ]);
    const fitted = fit({ stratum: design(strata, 8).stratum, y }, 'exponential', { effort: null });
    fitted.predictStrata({ level: 0.8 }).forEach((one, s) => {
      [intensities[s], rates[s], Math.exp(-intensities[s]), intensities[s] / rates[s]].forEach((truth, j) => {
        coverage[j] += (one[names[j]].lower < truth && truth < one[names[j]].upper) / (strata * surveys);
      });
    });
  }
  expectNear(coverage, [0.8, 0.8, 0.8, 0.8], 0.085);
});
