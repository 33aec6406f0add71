import { expect, test } from 'vitest';
import { fitGlm, fitMixed } from '../../../src/index.js';
import { createRandom } from '../../../src/math/index.js';
import { expectNear, warningCodes } from '../../support/expect.js';

const random = createRandom({ seed: 8 });
const column = (at) => Array.from({ length: 96 }, (_, i) => at(i));
const [x, noise, effects] = [0, 1, 2].map(() => [...random.normal(96)]);
const [site, pair] = [column((i) => i >> 3), column((i) => i >> 1)];
const y = column((i) => x[i] + 1.5 * effects[site[i]] + noise[i]);
const data = {
  ...{ x, y, site, pair, row: column((i) => i), after: column((i) => i % 2), arm: site.map((one) => one % 2) },
  plot: site.map((one) => `p${one}`),
  sick: column((i) => +(x[i] + 1.5 * noise[i] > 0)),
  grade: column((i) => Math.sign(Math.round(x[i] + 1.5 * noise[i]))),
  count: y.map((value) => Math.ceil(Math.exp(value / 2))),
};
const fit = (formula, family = 'gaussian', more = {}) => fitMixed(data, { formula, family, ...more });
const without = ({ parameters }) => parameters.filter(({ stdError }) => stdError === null).map(({ name }) => name);

/** It warns, lacks only these errors, and has the coefficients of a model that says the same with fewer parameters. */
function expectOpen(found, names, same) {
  expect([found.converged, warningCodes(found), without(found)]).toEqual([true, ['singular-information'], names]);
  expect(found.warnings[0].message).toContain(names[0]);
  expectNear(found.logLik, same.logLik, 1e-4);
  for (const { name, estimate, stdError } of same.parameters.filter((one) => one.name.includes('~')))
    expectNear([found.parameter(name).estimate, found.parameter(name).stdError], [estimate, stdError], 3e-3 * stdError);
}

test.each([
  ['y', 'gaussian', 'auto'],
  ['count', 'poisson', 'ep'],
  ['count', 'poisson', 'laplace'],
])('one plot in each site: %s, %s, %s', (response, family, method) => {
  const [found, same] = ['(1 | site) + (1 | plot)', '(1 | site)'].map((terms) =>
    fit(`${response} ~ x + ${terms}`, family, { method }),
  );
  expectOpen(found, ['var((Intercept) | site)', 'var((Intercept) | plot)'], same);
  expect(found.parameter('sd((Intercept) | plot)').stdError).toBe(null);
  if (family === 'gaussian') expectNear(found.parameters[0].df, same.parameters[0].df, 0.05);
});

test.each([
  ['y', 'gaussian'],
  ['count', 'poisson'],
])('a slope that is constant in its group: %s', (response, family) => {
  const found = fit(`${response} ~ arm + (arm | site)`, family, { method: 'laplace' });
  const same = fit(`${response} ~ arm + (0 + factor(arm) || site)`, family, { method: 'laplace' });
  expectOpen(found, ['var(arm | site)', 'cov((Intercept), arm | site)'], same);
  const [variance, wanted] = [found.parameter('var((Intercept) | site)'), same.parameters.at(-2)];
  expectNear([variance.estimate, variance.stdError], [wanted.estimate, wanted.stdError], 0.01 * wanted.stdError);
});

test('a slope for each pair of rows is not told from the residuals', () => {
  const found = fit('y ~ after + (after | pair)');
  expect(without(found)).toEqual(found.parameters.slice(2).map(({ name }) => name));
  const changes = column((i) => y[i | 1] - y[i & ~1]).filter((_, i) => i % 2);
  const paired = fitGlm({ changes }, { formula: 'changes ~ 1', family: 'gaussian' }).parameters[0];
  expectNear([found.parameters[1].stdError, found.parameters[1].df], [paired.stdError, 47], 0.05 * paired.stdError);
});

test.each([
  ['sick', 'bernoulli'],
  ['grade', 'ordinal'],
])('a level for each row is held at 0: %s', (response, family) => {
  const names = ['var((Intercept) | row)'];
  expectOpen(fit(`${response} ~ x + (1 | row)`, family), names, fitGlm(data, { formula: `${response} ~ x`, family }));
  const both = fit(`${response} ~ (1 | row) + (1 | site)`, family);
  expect(both.parameter(names[0])).toMatchObject({ estimate: 0, stdError: null });
  expectNear(both.logLik, fit(`${response} ~ (1 | site)`, family, { method: 'ep' }).logLik, 1e-4);
});

test('a grouping that is also a predictor is held at 0', () => {
  const same = fitGlm(data, { formula: 'count ~ plot', family: 'poisson' });
  expectOpen(fit('count ~ plot + (1 | site)', 'poisson'), ['var((Intercept) | site)'], same);
  const found = fit('y ~ plot + (1 | site)');
  expectNear(
    found.parameters[1].stdError,
    fitGlm(data, { formula: 'y ~ plot', family: 'gaussian' }).parameters[1].stdError,
    1e-6,
  );
});

test.each([
  ['y ~ after + (1 | site) + (0 + after | row)', 'gaussian'],
  ['count ~ x + (1 | site) + (1 | row)', 'poisson'],
  ['y ~ x + (after | site) + (1 | pair)', 'gaussian'],
])('%s is determined', (formula, family) => {
  const found = fit(formula, family);
  expect(found.converged).toBe(true);
  expect(warningCodes(found)).not.toContain('singular-information');
});

test('a correlation of effects has no p-value', () => {
  expect(
    fit('y ~ x + (0 + factor(after) | site)').parameter('cor(factor(after)[0], factor(after)[1] | site)').pValue,
  ).toBe(null);
});
