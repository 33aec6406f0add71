import { expect, test } from 'vitest';
import { fitLatentGaussian } from '../../../src/index.js';
import { warningCodes } from '../../support/expect.js';

const sparse = (...counts) => Array.from({ length: 40 }, (_, i) => counts[i] ?? 0);
const data = { common: sparse().map((_, i) => i % 7), patchy: sparse(90, 9, 2, 1), rare: sparse(0, 0, 0, 0, 0, 60) };
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

test.each(['quadrature', 'ep', 'pql', 'mcem'])('by %s, the warning follows the predictions', (method) => {
  for (const name of Object.keys(data)) {
    const fit = fitLatentGaussian(data, { responses: { [name]: 'poisson' }, method, maxIterations: 30 });
    const isFar = Math.abs(Math.log10(mean(fit.predict(data)[name]) / mean(data[name]))) > 1;
    expect(warningCodes(fit).includes('implausible-mean'), name).toBe(isFar);
  }
});

test('one warning names the worst response and counts the others', () => {
  const responses = { common: 'poisson', patchy: 'poisson', rare: 'poisson' };
  const { warnings } = fitLatentGaussian(data, { responses, covariance: 'diagonal' });
  expect(warnings.map(({ code }) => code)).toEqual(['implausible-mean']);
  expect(warnings[0].message).toMatch(/"rare".*observed mean is 1\.5\..*1 more response.*'calibrated'/);
});

test('a probability is judged by its own mean, not by its bound', () => {
  const table = { y: sparse(50, 1), trials: sparse().fill(60) };
  const options = { responses: { y: { family: 'binomial', trials: 'trials' } } };
  expect(warningCodes(fitLatentGaussian(table, options))).toEqual([]);
  // With no intercept and a small variance, the mean is 30 where 1.275 was seen.
  const forced = { ...options, intercept: false, covariance: { fixed: [['y', 'y', 1]] } };
  expect(fitLatentGaussian(table, forced).warnings[0].message).toMatch(/averages 30 over/);
});

test('a mean that is far too low is caught too', () => {
  const options = { intercept: false, covariance: { fixed: [['y', 'y', 1]] } };
  const counts = { y: sparse().map((_, i) => 40 + i) };
  const [{ message }] = fitLatentGaussian(counts, { responses: { y: 'poisson' }, ...options }).warnings;
  expect(message).toMatch(/averages 1\.65 .* is 59\.5\. .*too little weight/);
  const shares = { y: sparse().fill(30), trials: sparse().fill(60), low: sparse().fill(-6) };
  const responses = { y: { family: 'binomial', trials: 'trials', offset: 'low' } };
  expect(warningCodes(fitLatentGaussian(shares, { responses, ...options }))).toEqual(['implausible-mean']);
});
