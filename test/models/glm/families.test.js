import { describe, expect, test } from 'vitest';
import { bootstrapTest, buildModel, fitGlm, goodnessOfFit, loadFit, simulationStudy } from '../../../src/index.js';
import { mapColumns, reference } from '../../support/data.js';
import { expectNear } from '../../support/expect.js';

const { data, cases } = reference('families');
const firstRows = mapColumns(data, (column) => column.slice(0, 3));
const many = mapColumns(data, (column) => Array(30).fill(column).flat());
const titled = cases.map((one) => [[one.options.family, one.options.link, one.options.zeros?.model].join(' '), one]);
const average = (values) => values.reduce((sum, value) => sum + value) / values.length;

describe.each(titled)('%s', (_, wanted) => {
  const { options, stdErrors } = wanted;
  const { response } = options;

  test("estimates, standard errors, likelihood and profiles are R's", () => {
    const fit = fitGlm(data, options);
    expect([fit.converged, fit.df]).toEqual([true, stdErrors.length]);
    expectNear(fit.logLik, wanted.logLik, 1e-6);
    fit.parameters.forEach(({ name, estimate, stdError }, j) =>
      expectNear([estimate, stdError], [wanted.estimates[j], stdErrors[j]], 1e-4 * stdErrors[j], name),
    );
    for (const { index, ends } of wanted.profiles) {
      const { name } = fit.parameters[index];
      expectNear(Object.values(fit.confint(name, { method: 'profile' })), ends, 1e-3 * stdErrors[index], name);
    }
  });

  test("a loaded fit's predictions and their limits are R's", () => {
    const fit = loadFit(JSON.stringify(fitGlm(data, options)));
    const mean = fit.predict(firstRows, { interval: 0.95 })[response];
    for (const [key, values] of Object.entries(wanted.mean)) expectNear(mean[key], values, 1e-4 * values[0], key);
    if (wanted.zero)
      expectNear(fit.predict(firstRows, { type: 'zero', interval: 0.9 })[response].estimate, wanted.zero, 1e-5);
    if (!wanted.probabilities) return;
    const chances = Object.values(fit.predict(firstRows, { type: 'probabilities', interval: 0.9 }));
    expectNear(
      chances.map(({ estimate }) => estimate),
      wanted.probabilities,
      1e-5,
    );
    for (const { lower, estimate, upper } of chances)
      expect([0, lower[0], estimate[0], upper[0], 1].every((value, i, all) => i === 0 || value > all[i - 1])).toBe(
        true,
      );
  });

  test('draws from a built model give back its parameters, and normal residuals', () => {
    const parameters = Object.fromEntries(
      fitGlm(data, options).parameters.map(({ name, estimate }) => [name, estimate]),
    );
    const plain = { ...options, weights: undefined };
    const levels = options.family === 'ordinal' ? { grade: [1, 2, 3, 4] } : undefined;
    const drawn = buildModel('glm', { ...plain, levels, data: many, parameters }).simulate({ seed: 1 });
    const fit = fitGlm({ ...many, [response]: drawn[response] }, plain);
    for (const { name, estimate, stdError } of fit.parameters)
      expectNear(estimate, parameters[name], 4 * stdError, name);
    const residuals = fit.residuals()[response];
    expectNear([average(residuals), average(residuals.map((value) => value ** 2))], [0, 1], 0.1);
  });

  test('bootstraps and studies refit it', () => {
    const [fit, flat] = [options.predictors, []].map((predictors) => fitGlm(data, { ...options, predictors }));
    const { name, estimate, stdError } = fit.parameter(`${response} ~ x`);
    const { lower, upper } = fit.confint(name, { method: 'bootstrap', replicates: 40, level: 0.68 });
    expectNear([lower, upper], [estimate - stdError, estimate + stdError], stdError);
    expect(simulationStudy(fit, { replicates: 5 }).failed).toBe(0);
    expect(goodnessOfFit(fit, { replicates: 19 }).simulated).toHaveLength(19);
    const { simulated } = bootstrapTest(flat, fit, { replicates: 19 });
    expect(Math.min(...simulated)).toBeGreaterThan(-1e-6);
    expectNear(average(simulated), 1.3, 1.1);
  });
});
