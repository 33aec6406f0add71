import { expect, test } from 'vitest';
import { fitMixed } from '../../../src/index.js';
import { reference } from '../../support/data.js';
import { expectNear } from '../../support/expect.js';

const { data, cases } = reference('mixed');

test.each(cases.map((one) => [Object.values(one.options).join(', '), one]))('agrees with R: %s', (_, wanted) => {
  const fit = fitMixed(data, wanted.options);
  expect(fit.converged).toBe(true);
  expectNear(fit.logLik, wanted.logLik, 1e-5, 'logLik');
  wanted.estimates.forEach((value, j) => {
    const [{ estimate, stdError, df }, error] = [fit.parameters[j], wanted.errors[j]];
    expectNear(estimate, value, 1e-3 * error, 'estimate');
    expectNear(stdError, error, 2e-3 * error, 'standard error');
    if (wanted.options.reml) expectNear(df, wanted.df[j], 1e-3 * wanted.df[j], 'degrees of freedom');
  });
  const variances = fit.parameters.filter(({ name }) => /^var\(.* \| /.test(name)).map(({ estimate }) => estimate);
  expectNear(
    variances.sort((a, b) => a - b),
    wanted.variances,
    1e-4,
    'variances',
  );
});
