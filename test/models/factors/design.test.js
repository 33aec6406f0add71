import fc from 'fast-check';
import { CholeskyDecomposition, inverse, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { Table } from '../../../src/data/table.js';
import { withFormula } from '../../../src/fit/formula-options.js';
import { fitLatentFactors, fitMixed } from '../../../src/index.js';
import { latentFactors } from '../../../src/models/factors/model.js';
import { evaluate } from '../../../src/models/factors/objective.js';
import { poseFactors } from '../../../src/models/factors/problem.js';
import { startFactors } from '../../../src/models/factors/start.js';
import { withArena } from '../../../src/wasm/bridge.js';
import { denseCovariance, raggedMesh, scatter } from '../../effects/dense-field.js';
import { exampleTable } from '../../support/data.js';
import { expectError, expectNear } from '../../support/expect.js';
import { randomFrom, range, sum } from '../mixed/brute-force.js';
import { drawMix, MIX } from './support.js';

const [ROWS, responses, mesh] = [35, ['a', 'b', 'c', 'd', 'e'], raggedMesh(4, 1)];
const designOf = (rows) => ({
  site: range(rows).map((i) => `s${i % 7}`),
  plot: range(rows).map((i) => `p${i % 14}`),
  year: range(rows).map((i) => Math.floor(i / 7)),
  east: scatter(rows, 1, 7, 1.5).x,
  north: scatter(rows, 1, 7, 1.5).y,
});

function drawNormals(seed) {
  const { normal, uniform } = randomFrom(seed);
  const [table, u, v, r] = [designOf(ROWS), ...[ROWS, 7, 5].map((count) => range(count).map(normal))];
  table.x = range(ROWS).map(normal);
  table.height = range(ROWS).map((i) => Math.sin(i % 7));
  responses.forEach((name, j) => {
    const own = range(7).map(normal);
    const valueOf = (i) => u[i] + (j - 1.5) * (v[i % 7] + Math.sin(table.east[i] / 2)) + own[i % 7] + r[table.year[i]];
    table[name] = range(ROWS).map((i) =>
      uniform() < 0.05 ? null : (1 + j / 4) * (valueOf(i) + table.x[i] + normal()),
    );
  });
  return table;
}

/** The log-likelihood, and the covariance of the coefficients of 1 and x, where `between` gives the cells' covariance. */
function dense(table, at, between) {
  const cells = responses.flatMap((name) => range(ROWS).flatMap((i) => (table[name][i] === null ? [] : [{ name, i }])));
  const ofRow = (p, q) =>
    at(`loading(${p.name}, 1)`) * at(`loading(${q.name}, 1)`) + (p === q ? at(`specific(${p.name})`) : 0);
  const covariance = new Matrix(cells.map((p) => cells.map((q) => (p.i === q.i ? ofRow(p, q) : 0) + between(p, q))));
  const factor = new CholeskyDecomposition(covariance.add(covariance.transpose()).mul(0.5));
  const residuals = Matrix.columnVector(
    cells.map(({ name, i }) => table[name][i] - at(`${name} ~ (Intercept)`) - at(`${name} ~ x`) * table.x[i]),
  );
  const x = new Matrix(
    cells.map(({ name, i }) => responses.flatMap((one) => (one === name ? [1, table.x[i]] : [0, 0]))),
  );
  const squares = residuals.transpose().mmul(factor.solve(residuals)).get(0, 0);
  return {
    logLik:
      -(cells.length * Math.log(2 * Math.PI) + squares) / 2 - sum(factor.lowerTriangularMatrix.diag().map(Math.log)),
    errors: inverse(x.transpose().mmul(factor.solve(x)))
      .diag()
      .map(Math.sqrt),
  };
}

const table = drawNormals(3);
const same = (column, p, q) => +(table[column][p.i] === table[column][q.i]);
const loaded = (at, term, p, q) => at(`loading(${p.name}, 1 | ${term})`) * at(`loading(${q.name}, 1 | ${term})`);
const own = (at, term, p, q) => (p.name === q.name ? at(`specific(${p.name} | ${term})`) : 0);
const grouped = (at, term, p, q) => same(term, p, q) * (loaded(at, term, p, q) + own(at, term, p, q));

test.each([
  ['(1 | site) + (1 | plot)', {}, (at) => (p, q) => grouped(at, 'site', p, q) + grouped(at, 'plot', p, q)],
  [
    '(1 | site) + (1 | year)',
    {},
    (at) => (p, q) => grouped(at, 'site', p, q) + same('year', p, q) * loaded(at, 'year', p, q),
  ],
  [
    '(1 | site)',
    { termRanks: { site: 0 }, rowEffects: '~ (1 | year)' },
    (at) => (p, q) =>
      same('site', p, q) * own(at, 'site', p, q) + same('year', p, q) * at('sd((Intercept) | year)') ** 2,
  ],
  ['1', { rowEffects: true }, (at) => (p, q) => +(p.i === q.i) * at('sd((Intercept) | row)') ** 2],
  [
    'ar1(year)',
    {},
    (at) => (p, q) =>
      loaded(at, 'ar1(year)', p, q) * at('rho(ar1(year))') ** Math.abs(table.year[p.i] - table.year[q.i]),
  ],
  [
    'matern(east, north)',
    { mesh },
    (at) => {
      const field = new Matrix(denseCovariance(mesh, at('range(east, north)'), { x: table.east, y: table.north }));
      return (p, q) => loaded(at, 'matern(east, north)', p, q) * field.get(p.i, q.i);
    },
  ],
])('a gaussian community with %s and %j is the dense normal model', (terms, options, between) => {
  const fit = fitLatentFactors(table, {
    responses,
    family: 'gaussian',
    rank: 1,
    formula: `~ x + ${terms}`,
    ...options,
  });
  const at = (name) => fit.parameter(name).estimate;
  const { logLik, errors } = dense(table, at, between(at));
  expect(fit.converged).toBe(true);
  expectNear(fit.logLik, logLik, 1e-5);
  // Doubt about the loadings can only add to these.
  responses
    .flatMap((name) => [`${name} ~ (Intercept)`, `${name} ~ x`])
    .forEach((name, k) => {
      expect(fit.parameter(name).stdError / errors[k]).toBeGreaterThan(1 - 1e-4);
      expect(fit.parameter(name).stdError / errors[k]).toBeLessThan(1.15);
    });
});

test('without factors or a penalty, each response is its own mixed model', () => {
  const options = {
    responses: ['a', 'e'],
    family: 'gaussian',
    rank: 0,
    shrinkage: 0,
    formula: '~ height + x + (1 | site)',
  };
  const fit = fitLatentFactors(table, options);
  const alone = options.responses.map((name) =>
    fitMixed(table, { formula: `${name} ${options.formula}`, family: 'gaussian', reml: false }),
  );
  expectNear(fit.logLik, alone[0].logLik + alone[1].logLik, 1e-3);
  expectNear(
    fit.parameter('specific(e | site)').estimate / alone[1].parameter('var((Intercept) | site)').estimate,
    1,
    0.01,
  );
  // Seven sites, less the intercept and their height.
  expect(['(Intercept)', 'height', 'x'].map((term) => fit.parameter(`a ~ ${term}`).df)).toEqual([5, 5, undefined]);
});

const mix = { ...drawMix(71), ...designOf(71) };
const linked = {
  responses: MIX,
  rank: 1,
  formula: '~ x + (1 | site) + matern(east, north)',
  rowEffects: '~ ar1(year)',
  mesh,
};

test('the gradient is that of the value, for every family and kind of channel', () => {
  const rows = Table.from(mix);
  withArena((arena) => {
    const problem = poseFactors(arena, rows, latentFactors.readOptions(withFormula(latentFactors, linked, () => rows)));
    const start = startFactors(problem);
    const at = (x) => evaluate(problem, x, (_, distance) => distance < 1e-11);
    const { gradient } = at(start);
    const agrees = (seed) => {
      const direction = range(start.length).map(randomFrom(seed).normal);
      const [above, below] = [1e-3, -1e-3].map(
        (step) => at(start.map((value, i) => value + step * direction[i])).value,
      );
      expectNear((above - below) / 2e-3, sum(direction.map((move, i) => move * gradient[i])), 0.05);
    };
    fc.assert(fc.property(fc.integer({ min: 1, max: 1e6 }), agrees), { numRuns: 6, seed: 1 });
  });
});

test("all the families converge together, whatever the rows' order", () => {
  const reversed = Object.fromEntries(Object.entries(mix).map(([name, values]) => [name, values.toReversed()]));
  const [fit, other] = [mix, reversed].map((data) => fitLatentFactors(data, linked));
  expect([fit.converged, other.converged]).toEqual([true, true]);
  expectNear(other.penalizedLogLik, fit.penalizedLogLik, 1e-2);
  for (const name of fit.responses) expect(fit.parameter(`${name} ~ x`).stdError).toBeGreaterThan(0);
});

test.each([
  [{ formula: '~ (x | site)' }, /no slopes/],
  [{ formula: '~ (1 | a)' }, /other than a response/],
  [{ formula: '~ (1 | site)', termRanks: { sight: 1 } }, /"sight".*"site"/],
  [{ formula: '~ (1 | site)', termRanks: { site: 6 } }, /at most 5/],
  [{ formula: '~ x', termRanks: { site: 1 } }, /no group term/],
  [{ rowEffects: '~ x' }, /rowEffects/],
  [{ formula: '~ (1 | site)', weights: 'year' }, /`weights`/],
])('%j is refused with its cause', (options, cause) => {
  const { message } = expectError(
    () => fitLatentFactors(table, { responses, family: 'gaussian', rank: 1, ...options }),
    { code: 'invalid-option' },
  );
  expect(message).toMatch(cause);
});

test('a design that is too large is refused, with what to drop', () => {
  const [rows, wide] = [range(3000), range(60).map((j) => `s${j}`)];
  const data = {
    x: rows.map(Math.sin),
    ...Object.fromEntries(wide.map((name, j) => [name, rows.map((i) => (i + j) % 3)])),
  };
  const { message } = expectError(
    () => fitLatentFactors(data, { responses: wide, family: 'poisson', rank: 5, formula: '~ s(x, k = 60)' }),
    { code: 'limit-exceeded' },
  );
  expect(message).toMatch(/s\(x\).*termRanks/);
});

test("thresholds that move with a stratum's effects do not slow the search", () => {
  const fish = exampleTable('shelf-fish');
  const names = Object.keys(fish)
    .filter((name) => /^[A-Z]/.test(name))
    .slice(0, 8);
  const classes = names.map((name) => [name, fish[name].map((count) => Math.min(3, Math.ceil(Math.log10(1 + count))))]);
  const options = { responses: names, family: 'ordinal', formula: '~ (1 | stratum)', maxIterations: 60 };
  expect(fitLatentFactors({ ...fish, ...Object.fromEntries(classes) }, options).converged).toBe(true);
});

test('a zero whose mean is e to the −300,000 adds nothing', () => {
  const rows = range(40).map((i) => ({ y: (i * 7) % 5, shift: 0 }));
  const options = { responses: ['y'], family: 'poisson', rank: 0, offset: 'shift' };
  const [plain, far] = [rows, [...rows, { y: 0, shift: -3e5 }]].map((data) => fitLatentFactors(data, options));
  expectNear(far.logLik, plain.logLik, 1e-2);
});
