import { describe, expect, test } from 'vitest';
import { fitMixed, loadFit, marginalMeans, predictTotal, testTerms } from '../../../src/index.js';
import { studentQuantile } from '../../../src/numeric/special.js';
import { reference } from '../../support/data.js';
import { expectNear } from '../../support/expect.js';

const { data, fits } = reference('satterthwaite');

function expectColumns(rows, wanted) {
  for (const [key, values] of Object.entries(wanted))
    values.forEach((value, i) =>
      expectNear(rows[i][key], value, (key === 'pValue' ? 0.02 : 3e-3) * Math.abs(value), key),
    );
}

describe.each(fits)('$formula, REML $reml, is as in lmerTest', ({ formula, reml, ...r }) => {
  const fit = fitMixed(data, { formula, family: 'gaussian', reml });
  const loaded = loadFit(JSON.stringify(fit));

  test('terms and coefficients', () => {
    expectColumns(testTerms(fit), r.terms);
    expectColumns(fit.parameters, { df: r.coefficients });
    expect(testTerms(fit).summary()).toMatch(/Satterthwaite[^]*denominator df/);
  });

  test('means and contrasts, also without the rows', () => {
    const { means, contrasts } = marginalMeans(loaded, { by: 'treatment' });
    expectColumns(means, r.means);
    expectColumns(contrasts, r.contrasts);
  });

  test("the population's predictions and totals", () => {
    const row = { treatment: ['a'], sub: ['u'], x: [2] };
    expectNear(
      [loaded.predict(row, { interval: 0.95 }).y.upper[0], predictTotal(loaded, row)[0].upper],
      [r.upper, r.upper],
      1e-3,
    );
  });

  test("a lognormal response's tests are those of its log", () => {
    const logged = fitMixed({ ...data, y: data.y.map(Math.exp) }, { formula, family: 'lognormal', reml });
    expectColumns(testTerms(logged), r.terms);
  });
});

test("a known group that its rows all but fix has the residuals' degrees of freedom", () => {
  const g = Array.from({ length: 12 }, (_, i) => i % 4);
  const fit = fitMixed(
    { g, y: g.map((level, i) => 100 * level ** 2 + Math.sin(i ** 2)) },
    { formula: 'y ~ (1 | g)', family: 'gaussian' },
  );
  const half = studentQuantile(0.975, 8) * Math.sqrt(fit.parameter('var(y)').estimate / 3);
  const { estimate, upper } = fit.predict({ g: [1] }, { interval: 0.95 }).y;
  expectNear([upper[0] - estimate[0], predictTotal(fit, { g: [1] })[0].upper - estimate[0]], [half, half], 1e-3 * half);
});
