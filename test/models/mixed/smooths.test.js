import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { applyBasis } from '../../../src/data/basis.js';
import { learnSpline, splinesOf } from '../../../src/data/penalised-spline.js';
import { fitGlm, fitMixed, loadFit, marginalMeans, testTerms } from '../../../src/index.js';
import { dot } from '../../../src/numeric/dense.js';
import { withArena } from '../../../src/wasm/bridge.js';
import { reference } from '../../support/data.js';
import { expectError, expectNear } from '../../support/expect.js';

const { data, new: fresh, fits } = reference('smooths');
const Z = 1.959963984540054;

const gaussian = (formula, rows = data, more = {}) => fitMixed(rows, { formula, family: 'gaussian', ...more });
const only = (predicted) => Object.values(predicted)[0];
const errorsOf = ({ estimate, upper }) => upper.map((value, i) => (value - estimate[i]) / Z);
const ratios = (values, others) => values.map((value, i) => value / others[i]);
const pick = (table, ...names) => Object.fromEntries(names.map((name) => [name, table[name]]));

test('the splines are orthonormal under the penalty, and orthogonal to the line', () => {
  const gaps = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 2, maxLength: 9 });
  fc.assert(
    fc.property(gaps, fc.boolean(), (steps, isLoop) => {
      const knots = steps.reduce((all, step) => [...all, all.at(-1) + (isLoop ? 1 : step / 10)], [0]);
      const period = isLoop ? knots.length : undefined;
      const [ends, x] = [[...knots, ...(isLoop ? [period] : [])], Float64Array.from(data.x)];
      const splines = splinesOf(learnSpline({ x, weights: Float64Array.from(data.w) }, knots, period));
      const at = (basis, points) =>
        withArena((arena) => {
          const values = arena.f64(points);
          applyBasis(values, basis);
          return values.copy();
        });
      // Second differences are exact for a cubic, and two Gauss points for the product of two lines.
      const nodes = ends.slice(1).flatMap((end, j) =>
        [-1, 1].map((side) => ({
          gap: end - ends[j],
          at: (end + ends[j] + (side * (end - ends[j])) / Math.sqrt(3)) / 2,
        })),
      );
      const bends = splines.map((basis) =>
        nodes.map(
          ({ gap, at: centre }) =>
            (dot([1, -2, 1], at(basis, [centre - gap / 5, centre, centre + gap / 5])) / (gap / 5) ** 2) *
            Math.sqrt(gap / 2),
        ),
      );
      expect(splines.length).toBe(knots.length - (isLoop ? 1 : 2));
      bends.forEach((one, a) => bends.forEach((other, b) => expectNear(dot(one, other), +(a === b), 1e-7)));
      for (const basis of splines) {
        const weighted = at(basis, x).map((value, i) => value * data.w[i]);
        expectNear([weighted.reduce((sum, value) => sum + value), isLoop ? 0 : dot(weighted, x)], [0, 0], 1e-8);
        for (const knot of ends) expectNear(dot([1, -2, 1], at(basis, [knot - 1e-5, knot, knot + 1e-5])), 0, 1e-8);
      }
    }),
  );
});

describe.each(fits)('$formula, weights $weights, is as in mgcv', ({ formula, family, weights, ...r }) => {
  const fit = fitMixed(data, { formula, family, weights, method: family === 'gaussian' ? 'exact' : 'laplace' });
  const loaded = loadFit(JSON.stringify(fit));
  // For counts, mgcv profiles the coefficients out, and integrates over other directions.
  const within = family === 'gaussian' ? 1e-4 : 0.03;
  // Our limits also allow for the estimate of the smoothness.
  const expectWider = (errors, theirs) =>
    expectNear(
      ratios(errors, theirs),
      errors.map(() => 1.08),
      0.08 + within,
    );

  test('the variances, degrees of freedom and curve', () => {
    const sds = fit.smooths.map(({ term }) => fit.parameter(`sd(${term})`).estimate);
    expectNear(
      ratios(sds, r.sd),
      sds.map(() => 1),
      within,
    );
    expectNear(
      fit.smooths.map(({ edf }) => edf),
      r.edf,
      within,
    );
    expect(loaded.smooths).toEqual(fit.smooths);
    expect(loaded.summary()).toContain(`${fit.smooths[0].term} ${fit.smooths[0].edf.toFixed(2)}`);
    const link = only(loaded.predict(fresh, { type: 'link', interval: 0.95 }));
    expectNear(link.estimate, r.link, within);
    expectWider(errorsOf(link), r.se);
  });

  test("each smooth's part, from its own columns", () => {
    fit.smooths.forEach(({ term }, k) => {
      const part = only(
        loaded.predict(pick(fresh, ...term.match(/\b(x|day|g|z)\b/g)), { terms: [term], interval: 0.95 }),
      );
      expectNear(part.estimate, r.parts[k], within);
      expectWider(errorsOf(part), r.partErrors[k]);
    });
  });

  test('one test for each smooth, and none for its line', () => {
    const tests = testTerms(fit);
    expect(tests.map(({ term }) => term)).toEqual([
      ...(/\bg\b/.test(formula) ? ['g'] : []),
      ...fit.smooths.map(({ term }) => term),
    ]);
    const statistics = tests
      .slice(-r.edf.length)
      .map(({ statistic, df, residualDf }) => statistic * (residualDf ? df : 1));
    expectNear(
      ratios(statistics, r.squares),
      statistics.map(() => 1),
      0.1,
    );
  });
});

describe('marginal means have the curve, as predictions do', () => {
  const rows = {
    ...data,
    some: data.count.map((count, i) => (Math.sin(data.x[i]) + Math.sin(i * i) > 0.6 ? 0 : count + 1)),
    grade: data.y.map((y) => +(y > -0.5) + +(y > 1)),
  };
  test.each([
    [{ formula: 'y ~ s(x, by = g) + s(day, period = 365)', family: 'gaussian' }, 'link'],
    [{ formula: 'count ~ g + s(x) + s(day, period = 365) + (1 | w)', family: 'poisson' }, 'link'],
    [{ formula: 'grade ~ g + s(x) + s(day, period = 365)', family: 'ordinal' }, 'mean'],
    [{ formula: 'some ~ g + s(x) + day', family: 'gamma', zeros: { model: 'hurdle', formula: '~ s(x)' } }, 'mean'],
  ])('%j', (options, type) => {
    const fit = loadFit(JSON.stringify(fitMixed(rows, options)));
    const { means } = marginalMeans(fit, { by: 'x', at: { x: [1.5, 4], g: 'b', day: 100 } });
    const cells = { x: [1.5, 4], g: ['b', 'b'], day: [100, 100], w: [9, 9] };
    const wanted = only(fit.predict(cells, { type, interval: 0.95 }));
    const link = options.family === 'poisson' ? Math.log : (value) => value;
    expectNear(
      means.map(({ estimate }) => link(estimate)),
      wanted.estimate,
      1e-8,
    );
    if (options.family === 'gaussian')
      expectNear(
        means.map(({ stdError }) => stdError),
        errorsOf(wanted),
        1e-8,
      );
    else
      expectNear(
        means.map(({ upper }) => link(upper)),
        wanted.upper,
        1e-5,
      );
    expect(testTerms(fitMixed(rows, options)).find(({ term }) => term.startsWith('s(x')).pValue).toBeLessThan(1e-4);
  });
});

describe('the parts of terms', () => {
  const rows = { ...data, site: data.day.map((day) => `s${Math.floor(day / 40)}`) };
  const fit = gaussian('y ~ g * z + s(log(x + 1), k = 8) + (1 | site)', rows);
  const partOf = (...terms) => fit.predict(undefined, { terms }).y;

  test('add up to the linear predictor, but for the centring of a line', () => {
    const centre = dot(
      rows.x.map(Math.log1p),
      rows.x.map(() => 1 / rows.x.length),
    );
    const taken = centre * fit.parameter('y ~ log(x + 1)').estimate;
    const whole = partOf('(Intercept)', 'g', 'z', 'z:g', 's(log(x+1), k = 8)', '(1 | site)').map(
      (value) => value + taken,
    );
    expectNear(whole, fit.predict(undefined, { type: 'link' }).y, 1e-9);
  });

  test("are a grouping's effects, and a coefficient's interval", () => {
    const { levels, effects } = fit.groupEffects().site;
    expectNear(fit.predict({ site: levels }, { terms: ['site'] }).y, effects['(Intercept)'].mean, 1e-9);
    const plain = gaussian('y ~ g + z + (1 | site)', rows);
    const [{ lower, upper }, wanted] = [
      plain.predict({ z: [1] }, { terms: ['z'], interval: 0.9 }).y,
      plain.confint('y ~ z', { level: 0.9, method: 'wald' }),
    ];
    expectNear([lower[0], upper[0]], [wanted.lower, wanted.upper], 1e-5);
  });

  test('of the zero part are those of a fit to presence', () => {
    const absent = data.x.map((x, i) => +(Math.sin(x) + Math.sin(i * i) > 0.6));
    const table = { ...data, absent, some: data.count.map((count, i) => (absent[i] ? 0 : count + 1)) };
    const hurdle = fitMixed(table, {
      formula: 'some ~ s(x)',
      family: 'gamma',
      zeros: { model: 'hurdle', formula: '~ z + s(x)' },
      method: 'laplace',
    });
    const alone = fitMixed(table, { formula: 'absent ~ z + s(x)', family: 'bernoulli', method: 'laplace' });
    for (const term of ['s(x)', 'z']) {
      const [ours, wanted] = [
        [hurdle, `zero.${term}`],
        [alone, term],
      ].map(([one, name]) => only(one.predict(fresh, { terms: [name], interval: 0.95 })));
      expectNear([ours.estimate, ours.upper], [wanted.estimate, wanted.upper], 2e-3);
    }
    expect(hurdle.smooths.map(({ term }) => term)).toEqual(['s(x)', 'zero.s(x)']);
    expectNear(hurdle.smooths[1].edf, alone.smooths[0].edf, 1e-3);
    expectNear(testTerms(hurdle).at(-1).statistic, testTerms(alone).at(-1).statistic, 0.01);
    expectError(() => hurdle.predict(fresh, { terms: ['s(x)', 'zero.s(x)'] }), { code: 'invalid-option' });
  });

  test('name what is wrong', () => {
    for (const name of ['s(x)', '(z | site)', 'g + z'])
      expect(() => partOf(name)).toThrow(/no term of this fit. It has .*s\(log/);
    expect(() => fit.predict(rows, { terms: ['g'], type: 'mean' })).toThrow(/'link' or left out/);
    expect(() => fitGlm(rows, { formula: 'y ~ g', family: 'gaussian' }).predict(rows, { terms: ['g'] })).toThrow(
      /fitMixed/,
    );
  });
});

describe('awkward input', () => {
  test('a variance of 0 is the straight line, with its test', () => {
    const rows = { x: [1, 2, 3, 4, 5, 6, 7, 8], y: [1, 3, 2, 5, 4, 7, 6, 8] };
    const [fit, line] = [gaussian('y ~ s(x)', rows), fitGlm(rows, { formula: 'y ~ x', family: 'gaussian' })];
    expect(fit.smooths).toEqual([{ term: 's(x)', edf: 1 }]);
    expect(fit.warnings).toMatchObject([{ code: 'boundary', message: expect.stringContaining('straight line') }]);
    expect(fit.summary()).toContain('8 knots');
    expectNear(testTerms(fit)[0].pValue, testTerms(line)[0].pValue, 1e-6);
  });

  test('the unit and origin of x change nothing', () => {
    const [plain, moved] = [data.x, data.x.map((x) => 1.7e12 + 8.64e7 * x)].map((x) =>
      gaussian('y ~ s(x)', { ...data, x }),
    );
    expectNear(moved.predict().y, plain.predict().y, 1e-6);
    expectNear(
      [moved.smooths[0].edf, testTerms(moved)[0].statistic],
      [plain.smooths[0].edf, testTerms(plain)[0].statistic],
      1e-4,
    );
  });

  test('a very wiggly curve of counts converges', () => {
    const x = Array.from({ length: 600 }, (_, i) => i / 600);
    const truth = x.map((value) => 4 + 3 * Math.sin(90 * value));
    const fit = fitMixed(
      { x, y: truth.map((eta) => Math.round(Math.exp(eta))) },
      { formula: 'y ~ s(x, k = 80)', family: 'poisson' },
    );
    expect([fit.converged, fit.warnings]).toEqual([true, []]);
    expectNear(fit.predict(undefined, { type: 'link' }).y.slice(10, -10), truth.slice(10, -10), 0.3);
  });

  test('a missing value has no prediction, and a new level is named', () => {
    const fit = gaussian('y ~ s(x, by = g)');
    for (const options of [{}, { terms: ['s(x, by = g)'] }]) {
      const { estimate, upper } = fit.predict(
        { x: [2, null, 2], g: ['a', 'a', null] },
        { ...options, interval: 0.95 },
      ).y;
      const whole = fit.predict({ x: [2], g: ['a'] }, { ...options, interval: 0.95 }).y;
      expect([estimate, upper]).toEqual([
        [whole.estimate[0], null, null],
        [whole.upper[0], null, null],
      ]);
    }
    expectError(() => fit.predict({ x: [1], g: ['d'] }), { code: 'unknown-level', column: 'g' });
  });

  test.each([
    ['s(two)', /too few distinct values for s\(two\)/],
    ['s(w, period = 1)', /within its period/],
    ['s(x, k = 2)', /whole number of knots/],
    ['s(x, period = 0)', /positive number/],
    ['s(x, z)', /matern/],
    ['s(x, by = x)', /another column/],
    ['s(x, by = none)', /is 0 in all the rows/],
    ['s(g)', /number/],
    ['s(x) + s(x, k = 5)', /only once/],
  ])('%s', (term, message) => {
    const rows = { ...data, two: data.w.map((w) => w % 2), none: data.w.map(() => 0) };
    expect(expectError(() => gaussian(`y ~ ${term}`, rows), {}).message).toMatch(message);
  });
});
