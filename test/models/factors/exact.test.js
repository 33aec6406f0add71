// Whole fits against what can be computed without expectation propagation.
import { describe, expect, test } from 'vitest';
import { Table } from '../../../src/data/table.js';
import { densitiesOf, meansOf } from '../../../src/families/distributions.js';
import { marginalLogDensitiesOf, marginalMeansOf, posteriorMeansOf } from '../../../src/families/normal-eta.js';
import { familyNamed } from '../../../src/families/registry.js';
import { fitGlm, fitLatentFactors, fitLatentGaussian } from '../../../src/index.js';
import { createRandom } from '../../../src/math/index.js';
import { maximizeFactors } from '../../../src/models/factors/estimate.js';
import { evaluate } from '../../../src/models/factors/objective.js';
import { readFactorOptions } from '../../../src/models/factors/options.js';
import { poseFactors } from '../../../src/models/factors/problem.js';
import { choleskyDropping, invertFactored } from '../../../src/numeric/decompose.js';
import { entry, tabulate } from '../../../src/numeric/dense.js';
import { withArena } from '../../../src/wasm/bridge.js';
import { expectNear } from '../../support/expect.js';
import { drawMix, errorsOf, estimatesOf, fitMix, MIX } from './support.js';

const data = drawMix();
const sum = (values) => values.reduce((total, value) => total + value, 0);

test('three gaussian responses and one factor reproduce the sample covariance', () => {
  const table = { a: data.size, b: data.mass.map(Math.log), c: data.time.map(Math.log) };
  const fit = fitLatentFactors(table, {
    responses: ['a', 'b', 'c'],
    family: 'gaussian',
    rank: 1,
    shrinkage: 0,
    tolerance: 1e-10,
  });
  const full = fitLatentGaussian(table, { responses: { a: 'gaussian', b: 'gaussian', c: 'gaussian' } });
  const centred = (name) => table[name].map((value) => value - sum(table[name]) / 80);
  const cov = (one, other) => sum(centred(one).map((value, row) => value * centred(other)[row])) / 80;
  expect(fit.converged).toBe(true);
  expectNear(fit.logLik, full.logLik, 1e-7);
  expectNear(fit.loadings[0][0] ** 2, (cov('a', 'b') * cov('a', 'c')) / cov('b', 'c'), 1e-3);
  expectNear(fit.parameter('var(a)').estimate, cov('a', 'a'), 1e-3);
  expectNear(fit.parameter('cov(b, c)').estimate, cov('b', 'c'), 1e-4);
});

test.each(['count', 'hits', 'clumped', 'seen', 'grade', 'time', 'haul'])(
  'at rank 0, %s is its own regression',
  (name) => {
    const options = { responses: { [name]: MIX[name] }, predictors: ['x'] };
    const fit = fitLatentFactors(data, { ...options, rank: 0, shrinkage: 0, tolerance: 1e-8 });
    const alone = ['count', 'hits'].includes(name)
      ? fitLatentGaussian(data, { ...options, method: 'quadrature' })
      : fitGlm(data, { response: name, ...MIX[name], predictors: ['x'] });
    expectNear(fit.logLik, alone.logLik, 2e-4);
    expectNear(estimatesOf(fit), estimatesOf(alone), 1e-3);
    expectNear(
      errorsOf(fit).map((error, i) => error / errorsOf(alone)[i]),
      errorsOf(fit).map(() => 1),
      0.02,
    );
  },
);

describe('one factor, against a grid over it', () => {
  const fit = fitMix(data);
  const names = Object.keys(MIX);
  const STEP = 0.125;
  const nodes = Float64Array.from({ length: 97 }, (_, i) => (i - 48) * STEP);
  const prior = nodes.map((u) => (STEP * Math.exp((-u * u) / 2)) / Math.sqrt(2 * Math.PI));
  const valueOf = (name) => fit.parameters.find((parameter) => parameter.name === name)?.estimate ?? 0;

  /** At each node: the cell's likelihood, its mean, and its mean given its value. */
  function cell(name, row) {
    const { family, link, exposure, trials } = MIX[name];
    const link0 =
      valueOf(`${name} ~ (Intercept)`) +
      valueOf(`${name} ~ x`) * data.x[row] +
      (exposure ? Math.log(data.hours[row]) : 0);
    const own = fit.parameters.filter((one) =>
      new RegExp(`^(shape|power|dispersion|threshold)\\(${name}`).test(one.name),
    );
    const given = {
      family: familyNamed(family),
      link: link ?? familyNamed(family).links[0],
      own: familyNamed(family).isNormal ? [0] : own.map(({ estimate }) => estimate),
      categories: family === 'ordinal' ? [1, 2, 3, 4].map((value) => ({ value, label: `${value}` })) : undefined,
      eta: nodes.map((u) => link0 + valueOf(`loading(${name}, 1)`) * u),
      trials: nodes.map(() => (trials ? data.tries[row] : 1)),
    };
    const [y, specific] = [nodes.map(() => data[name][row]), valueOf(`specific(${name})`)];
    if (specific === 0)
      return { link0, density: densitiesOf(given, y, false), mean: meansOf(given), fitted: meansOf(given) };
    const density = marginalLogDensitiesOf(given, y, specific).map(Math.exp);
    return { link0, density, mean: marginalMeansOf(given, specific), fitted: posteriorMeansOf(given, y, specific) };
  }
  const rows = data.x.map((_, row) => names.map((name) => cell(name, row)));
  const joint = (cells) =>
    prior.map((weight, i) => cells.reduce((product, { density }) => product * density[i], weight));
  const average = (values, weights) => sum(weights.map((weight, i) => weight * values[i])) / sum(weights);

  test('the log-likelihood and the scores', () => {
    expectNear(fit.logLik, sum(rows.map((cells) => Math.log(sum(joint(cells))))), 0.02);
    expectNear(
      fit.ordination().rows,
      rows.map((cells) => [average(nodes, joint(cells))]),
      0.002,
    );
  });

  test.each([
    ['link', (cells, j) => cells[j].link0, 1e-10],
    ['mean', (cells, j) => average(cells[j].mean, prior), 1e-6],
    ['conditional', (cells, j) => average(cells[j].mean, joint(cells.toSpliced(j, 1))), 0.015],
    ['fitted', (cells, j) => average(cells[j].fitted, joint(cells)), 0.005],
  ])('predictions of type %s', (type, wanted, within) => {
    const predicted = fit.predict(undefined, { type });
    names.forEach((name, j) =>
      rows.forEach((cells, row) =>
        expectNear(predicted[name][row], wanted(cells, j), within * Math.abs(wanted(cells, j)), name),
      ),
    );
  });
});

test('the errors of gaussian slopes are those of least squares', () => {
  // With one design for all, a gaussian response's slope has the error of least squares, whatever the covariance.
  const random = createRandom({ seed: 3 });
  const [x, u] = [[...random.normal(200)], random.normal(200)];
  const responses = [...'abcdefghijkl'];
  const columns = responses.map((name) => [name, [...random.normal(200)].map((noise, row) => noise + u[row] + x[row])]);
  const table = { x, ...Object.fromEntries(columns) };
  const fit = fitLatentFactors(table, { responses, family: 'gaussian', predictors: ['x'], rank: 1, shrinkage: 0 });
  for (const response of responses) {
    const [ours, exact] = [fit, fitGlm(table, { response, family: 'gaussian', predictors: ['x'] })];
    expectNear(ours.parameter(`${response} ~ x`).stdError / exact.parameter(`${response} ~ x`).stdError, 1, 0.05);
  }
});

test('the errors of slopes are near those from differences of the whole penalised likelihood', () => {
  const fit = fitMix(data);
  withArena((arena) => {
    const problem = poseFactors(
      arena,
      Table.from(data),
      readFactorOptions({ responses: MIX, predictors: ['x'], rank: 1 }),
    );
    const { x } = maximizeFactors(problem, {}).point;
    const gradientAt = (i, step) =>
      evaluate(problem, x.with(i, x[i] + step), (_, distance) => distance < 1e-12).gradient;
    const [above, below] = [1e-3, -1e-3].map((step) => Array.from(x, (_, i) => gradientAt(i, step)));
    const information = tabulate(x.length, x.length, (i, j) => (below[i][j] - above[i][j]) / 2e-3);
    const covariance = invertFactored(choleskyDropping(information, 1e-12).factor);
    Object.keys(MIX).forEach((name, j) => {
      // The search's columns are standardised, which leaves z as it is.
      const i = problem.sweeper.firsts[j] + problem.members[j].design.length - 1;
      expectNear(x[i] / Math.sqrt(entry(covariance, i, i)) / fit.parameter(`${name} ~ x`).statistic, 1, 0.05, name);
    });
  });
});
