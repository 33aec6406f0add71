import { describe, expect, test } from 'vitest';
import { fitGlm, likelihoodRatioTest } from '../../../src/index.js';
import { normalCdf } from '../../../src/numeric/special.js';
import { reference } from '../../support/data.js';
import { expectNear, warningCodes } from '../../support/expect.js';

const { data, cases, collinear, emptyLevel } = reference('glm');
const field = (fit, key) => fit.parameters.map((parameter) => parameter[key]);

describe.each(Object.entries(cases))("R's glm: %s", (name, wanted) => {
  const { response } = wanted.options;
  const fit = () => fitGlm(data, wanted.options);

  test('estimates, standard errors and likelihood', () => {
    const found = fit();
    expect(found).toMatchObject({ converged: true, n: wanted.n });
    expect(field(found, 'name').filter((one) => one.includes('~'))).toEqual(
      wanted.terms.map((term) => `${response} ~ ${term}`),
    );
    wanted.terms.forEach((term, j) => {
      const { estimate, stdError, pValue } = found.parameters[j];
      if (wanted.estimates[j] === null) return expect([estimate, stdError, pValue]).toEqual([null, null, null]);
      expectNear(estimate, wanted.estimates[j], 1e-7 * wanted.stdErrors[j] + 1e-13, term);
      expectNear(stdError / wanted.stdErrors[j], 1, 1e-6, term);
      expectNear(pValue, wanted.pValues[j], 1e-6, term);
    });
    // R's deviance rounds by about 10⁻¹⁶ of each count.
    expectNear(found.deviance, wanted.deviance, name === 'huge counts' ? 5e-4 : 1e-8);
    expectNear([found.logLik, found.aic, found.bic], [wanted.logLik, wanted.aic, wanted.bic], 1e-7);
  });

  test('predictions and their limits', () => {
    expectNear(fit().predict(wanted.newRows, { type: 'link' })[response], wanted.link, 1e-8);
    const predicted = fit().predict(wanted.newRows, { interval: 0.95 })[response];
    for (const [key, values] of Object.entries(wanted.mean)) expectNear(predicted[key], values, 1e-6 * values[0], key);
  });

  if (wanted.profile) {
    test('a profile interval', () => {
      const { lower, upper } = fit().confint(`${response} ~ x`, { method: 'profile' });
      expectNear([lower, upper], wanted.profile, 1e-6);
      // MASS interpolates its profile.
      if (wanted.massProfile) expectNear([lower, upper], wanted.massProfile, 1e-3);
    });
  }
});

test('a collinear term has no estimate, and the rest are as without it', () => {
  const options = { response: 'count', family: 'poisson' };
  const fit = fitGlm(data, { ...options, predictors: ['x', 'z', 'sum', 'wet'] });
  const without = fitGlm(data, { ...options, predictors: ['x', 'z', 'wet'] });
  expect(warningCodes(fit)).toEqual(['collinear', 'overdispersion']);
  expect([fit.df, fit.parameters[3].estimate, fit.vcov[3][0]]).toEqual([collinear.df, null, null]);
  expectNear(field(fit, 'estimate').toSpliced(3, 1), collinear.estimates.toSpliced(3, 1), 1e-7);
  expectNear(field(fit, 'stdError').toSpliced(3, 1), field(without, 'stdError'), 1e-8);
  expectNear(
    fit.predict(data, { interval: 0.9 }).count.upper,
    without.predict(data, { interval: 0.9 }).count.upper,
    1e-6,
  );
  expect(fit.confint('count ~ sum', { method: 'profile' })).toEqual({ lower: null, upper: null });
});

test('an empty level leaves the other terms as they are without its rows', () => {
  const fit = fitGlm(data, { response: 'rare', family: 'poisson', predictors: ['x', 'site'] });
  expect([fit.converged, warningCodes(fit), fit.parameters[2].stdError]).toEqual([true, ['separation'], null]);
  expectNear(field(fit, 'estimate').toSpliced(2, 1), emptyLevel.estimates, 1e-7);
  expectNear(field(fit, 'stdError').toSpliced(2, 1), emptyLevel.stdErrors, 1e-7);
  expectNear(fit.deviance, emptyLevel.deviance, 1e-7);
  const { lower, upper } = fit.confint('rare ~ site[cove]', { method: 'profile' });
  expectNear([lower, upper], [-Infinity, emptyLevel.upper], 1e-5);
});

test('a likelihood ratio test is the drop in deviance', () => {
  const [small, large] = [cases['an intercept'], cases['crossed factors']];
  const { statistic, df } = likelihoodRatioTest(fitGlm(data, small.options), fitGlm(data, large.options));
  expectNear([statistic, df], [small.deviance - large.deviance, 5], 1e-7);
});

test('quantile residuals lie within the step of the distribution function at each count', () => {
  const fit = fitGlm(data, cases['missing values'].options);
  const [means, residuals] = [fit.predict().count, fit.residuals().count];
  data.count.forEach((count, row) => {
    if (data.gappy[row] === null) return expect(residuals[row]).toBeNull();
    let [below, mass] = [0, Math.exp(-means[row])];
    for (let k = 1; k <= count; k++) [below, mass] = [below + mass, (mass * means[row]) / k];
    expectNear(normalCdf(residuals[row]), below + mass / 2, mass / 2 + 1e-12);
  });
});

test('gaussian residuals are standardised errors', () => {
  const fit = fitGlm(data, cases.gaussian.options);
  const sd = Math.sqrt(cases.gaussian.deviance / (47 - 5));
  const errors = fit.predict().size.map((mean, row) => (data.size[row] - mean) / sd);
  expectNear(fit.residuals().size, errors, 1e-8);
});
