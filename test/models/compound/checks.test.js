import { describe, expect, test } from 'vitest';
import { invertFactored, cholesky } from '../../../src/numeric/decompose.ts';
import { apply, dot, tabulate } from '../../../src/numeric/dense.ts';
import { gammaCdf } from '../../../src/numeric/special.ts';
import { expectError, expectNear } from '../../support/expect.js';
import { estimates, fit, MARKS, namedValues, R, ratios, simulateSurvey } from './support.js';

const { data } = R.fits.exponential;
const fitted = fit(data, 'exponential');

describe('histogram', () => {
  test('counts the catches, and expects as many zeros as the model gives', () => {
    const { zeros, bins } = fitted.histogram({ breaks: [0.5, 2], replicates: 2000 });
    const within = (from, to) => data.y.filter((y) => y > from && y <= to).length;
    expect(bins).toMatchObject(
      [
        [0, 0.5],
        [0.5, 2],
        [2, Infinity],
      ].map(([from, to]) => ({ from, to, observed: within(from, to) })),
    );
    const [a, b] = estimates(fitted);
    expectNear(
      zeros.expected,
      data.effort.reduce((sum, effort) => sum + (1 + effort / b) ** -a, 0),
      1,
    );
    expect(zeros.observed).toBe(within(-1, 0));
    expect(zeros.lower < zeros.observed && zeros.observed < zeros.upper && zeros.pValue > 0.1).toBe(true);
  });

  test('shows marks of the wrong kind', () => {
    const skewed = simulateSurvey('gamma', [3, 3, 20, 20, 0.2], 30, 40);
    const missed = (marks) =>
      fit(skewed, marks)
        .histogram({ replicates: 200, level: 0.99 })
        .bins.filter((bin) => bin.observed < bin.lower || bin.observed > bin.upper).length;
    expect(missed('exponential')).toBeGreaterThan(5);
    expect(missed('gamma')).toBeLessThan(2);
  });

  test('refuses breaks out of order', () => {
    expectError(() => fitted.histogram({ breaks: [2, 1] }), { code: 'invalid-option' });
  });
});

describe('probabilityPlots', () => {
  test.each(MARKS)("has a stratum's own estimates as R finds them, with %s marks", (marks) => {
    const { data, own } = R.fits[marks];
    const plots = fit(data, marks).probabilityPlots();
    const found = [plots.intensity, plots.markRate ?? plots.markProbability].map(
      (plot) => plot.find(({ stratum }) => stratum === own.stratum).estimate,
    );
    expectNear(ratios(found, own.estimates), [1, 1], 1e-4);
  });

  test('sets them against the fitted gamma, and leaves out what has no estimate', () => {
    const extended = fit(
      { stratum: [...data.stratum, 99], effort: [...data.effort, 1], y: [...data.y, 2] },
      'exponential',
    );
    const { intensity, markRate, omitted } = extended.probabilityPlots({ minPositives: 5 });
    const [a, b] = estimates(extended);
    expect(omitted).toEqual([99]);
    expect(markRate.length).toBe(extended.strata.filter(({ positives }) => positives >= 5).length);
    intensity.forEach(({ estimate, empirical, fitted, quantile }, rank) => {
      expectNear(
        [empirical, fitted, gammaCdf(quantile * b, a)],
        [(rank + 0.5) / 20, gammaCdf(estimate * b, a), empirical],
        1e-9,
      );
    });
  });
});

describe('the Wald region', () => {
  test.each(MARKS)('is the ellipsoid in the logs of the parameters, with %s marks', (marks) => {
    const one = fit(R.fits[marks].data, marks);
    const values = estimates(one);
    const gaps = values.map((_, j) => 0.3 - 0.11 * j);
    const covariance = tabulate(values.length, values.length, (i, j) => one.vcov[i][j] / (values[i] * values[j]));
    const { statistic, df } = one.waldTest(
      namedValues(
        marks,
        values.map((value, j) => value * Math.exp(gaps[j])),
      ),
    );
    expectNear([statistic, df], [dot(gaps, apply(invertFactored(cholesky(covariance)), gaps)), values.length], 1e-8);
  });

  test('covers near its nominal level in a large survey, and the calibrated level covers as asked', () => {
    const large = fit(simulateSurvey('exponential', [1.9, 1.8, 1.9, 0.9], 40, 12), 'exponential');
    const { coverage, nominalLevel, curve, failed } = large.calibrateWald({ replicates: 200 });
    expect(failed).toBe(0);
    expectNear(coverage, 0.9, 0.065);
    expect(curve.find(({ nominal }) => nominal >= nominalLevel).coverage).toBeGreaterThanOrEqual(0.9);
    expect(curve.findLast(({ nominal }) => nominal < nominalLevel).coverage).toBeLessThan(0.9);
  });
});
