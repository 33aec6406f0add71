import { describe, expect, test } from 'vitest';
import { fitConditionalPoisson, fitGlm, likelihoodRatioTest, loadFit } from '../../../src/index.js';
import { exampleTable, reference } from '../../support/data.js';
import { expectError, expectNear, warningCodes } from '../../support/expect.js';

const cases = reference('chain');
const seatbelts = exampleTable('seatbelts');

describe.each(Object.entries(cases))("R's glm on every order: %s", (name, wanted) => {
  const fit = (order) => fitConditionalPoisson(wanted.data ?? seatbelts, { ...wanted.options, order });

  test('the given order', () => {
    const found = fit('given');
    expect(found).toMatchObject({ converged: true, order: wanted.options.responses, selection: null });
    expect(warningCodes(found).includes('separation')).toBe(name === 'sparse');
    for (const key of ['logLik', 'aic', 'deviance', 'rmse']) expectNear(found[key], wanted[key], 1e-7, key);
    for (const [key, value] of Object.entries(wanted.rSquared)) expectNear(found.rSquared[key], value, 1e-9, key);
    found.parameters.forEach(({ name, estimate, stdError }, j) => {
      // R gives a separated term a huge standard error.
      if (wanted.stdErrors[j] > 1000) expect(stdError, name).toBeNull();
      else expectNear([estimate, stdError], [wanted.estimates[j], wanted.stdErrors[j]], 1e-5 * stdError, name);
    });
  });

  test('the greedy search', () => expect(fit('greedy')).toMatchObject({ converged: true, order: wanted.greedy }));

  test('the exact search', () => {
    const { converged, order, deviance, selection } = fit('best');
    const ranked = [{ order, deviance }, ...selection.runnersUp];
    const { least, mean, greatest } = selection.deviance;
    expect([converged, ranked.map((one) => one.order)]).toEqual([true, wanted.ranked]);
    expectNear(
      ranked.map((one) => one.deviance),
      wanted.rankedDeviances,
      1e-7,
    );
    expectNear([least, mean, greatest], [deviance, wanted.mean, wanted.greatest], 1e-7);
    expect(selection.regressions).toBe(order.length * 2 ** (order.length - 1));
  });
});

const { options, link, linkError } = cases.seatbelts;

test('predictions given the earlier responses, and their limits', () => {
  const fit = fitConditionalPoisson(seatbelts, options);
  const { estimate, upper } = fit.predict(undefined, { interval: 0.95 }).VanKilled;
  expectNear(fit.predict(seatbelts, { type: 'link' }).VanKilled.slice(0, 2), link, 1e-9);
  expectNear(estimate.slice(0, 2), link.map(Math.exp), 1e-8);
  expectNear(
    upper.slice(0, 2),
    link.map((eta, row) => Math.exp(eta + 1.959963985 * linkError[row])),
    1e-6,
  );
});

test("profiles and covariances are those of each response's own regression", () => {
  const fit = fitConditionalPoisson(seatbelts, options);
  const predictors = [...options.predictors, 'DriversKilled', 'front'];
  const glm = fitGlm(seatbelts, { response: 'rear', family: 'poisson', predictors, exposure: 'kms' });
  for (const name of ['rear ~ (Intercept)', 'rear ~ front']) {
    expect(fit.confint(name, { method: 'profile' })).toEqual(glm.confint(name, { method: 'profile' }));
  }
  expect(fit.vcov[7]).toEqual([...Array(7).fill(0), ...glm.vcov[0], ...Array(6).fill(0)]);
});

test('chains in one order are nested, and in different orders are not', () => {
  const full = fitConditionalPoisson(seatbelts, options);
  const smaller = { ...options, predictors: ['law'] };
  const small = fitConditionalPoisson(seatbelts, smaller);
  const { statistic, df } = likelihoodRatioTest(small, full);
  expectNear([statistic, df], [small.deviance - full.deviance, 4], 1e-8);
  const reversed = fitConditionalPoisson(seatbelts, { ...smaller, responses: options.responses.toReversed() });
  expectError(() => likelihoodRatioTest(reversed, full), { code: 'incompatible-fits' });
});

test.each(['given', 'greedy', 'best'])('a saved fit keeps every field: %s', (order) => {
  const { data, options } = cases.sparse;
  const fit = fitConditionalPoisson(data, { ...options, order });
  const loaded = loadFit(JSON.stringify(fit));
  expect([{ ...loaded }, loaded.vcov, loaded.summary()]).toEqual([{ ...fit }, fit.vcov, fit.summary()]);
  expect(loaded.predict(data)).toEqual(fit.predict());
  expect(loadFit(fit.toJSON(), { data }).residuals()).toEqual(fit.residuals());
});
