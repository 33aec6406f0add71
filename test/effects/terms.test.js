// The contract of a term, for every kind.
import { describe, expect, test } from 'vitest';
import { Table } from '../../src/data/table.js';
import { drawTerm } from '../../src/effects/draws.js';
import { KINDS, restoreTerm } from '../../src/effects/kinds.js';
import { fitModel } from '../../src/fit/run.js';
import { fitMixed, loadFit } from '../../src/index.js';
import { mixed } from '../../src/models/mixed/model.js';
import { poseMixed } from '../../src/models/mixed/problem.js';
import { solveMixed } from '../../src/models/mixed/solve.js';
import { identity } from '../../src/numeric/dense.js';
import { newGenerator } from '../../src/numeric/random.js';
import { Block, withArena } from '../../src/wasm/bridge.js';
import { expectNear } from '../support/expect.js';
import { invert, normalLogDensity, outer, range, sandwich, square, sum, times, transpose } from './dense.js';
import { EXAMPLES, LATER_ROWS, ROWS } from './examples.js';

const ALL_ROWS = [...ROWS, ...LATER_ROWS];
const STEP = 1e-5;

function expectMatrix(actual, wanted, share = 1e-9) {
  expectNear(actual.flat(), wanted.flat(), share * Math.max(...wanted.flat().map(Math.abs)));
}

function denseOf({ count, prior }, values) {
  const matrix = square(count, () => 0);
  prior.down.copy().forEach((i, k) => {
    const [j, value] = [prior.across.view[k], values.view[k]];
    matrix[j][i] = matrix[i][j] += value;
  });
  return matrix;
}

/** ZQ⁻¹Zᵀ, and on the diagonal the variances of the rows that have no level. */
function covarianceOf(term, rows, use, shapes) {
  return withArena((arena) => {
    const placement = term.place(arena, Table.from(rows), use, shapes);
    const { count, width, prior, bundles, open } = placement;
    const read = (type, ptr) => new Block(type, ptr, rows.length).copy();
    prior?.set(shapes);
    const ofLevels = prior ? invert(denseOf(placement, prior.entries)).inverse : square(count, (i, j) => +(i === j));
    const ofLanes = range(width).map((a) => {
      const z = outer(rows, range(count), () => 0);
      for (const { levels, lanes } of bundles) {
        const values = read(Float64Array, lanes[a]);
        read(Int32Array, levels).forEach((level, row) => (z[row][level] += values[row]));
      }
      return sandwich(z, ofLevels);
    });
    const spreads = (open ?? []).map((ptr) => read(Float64Array, ptr));
    const alone = (row) => sum(spreads.map((lane) => lane[row] ** 2));
    return square(rows.length, (i, j) => sum(ofLanes.map((one) => one[i][j])) + (i === j ? alone(i) : 0));
  });
}

test('every kind has an example', () => {
  expect(KINDS.map(({ kind }) => kind).filter((kind) => !EXAMPLES[kind]?.length)).toEqual([]);
});

const cases = KINDS.flatMap(({ kind }) => (EXAMPLES[kind] ?? []).map((example) => [...example, kind]));

describe.each(cases)('%s, example %#', (call, { options, shapes = [], covariance }, kind) => {
  const gaussian = { ...options, formula: `y ~ ${call}`, family: 'gaussian' };
  const fitted = fitModel(mixed, ROWS, gaussian);
  const [{ spec }] = fitted.state.terms;
  const term = restoreTerm(spec);

  test('gives fitted rows, forecasts and new levels the covariance of its definition', () => {
    expect(spec.kind).toBe(kind);
    expectMatrix(covarianceOf(term, ROWS, 'fitted', shapes), covariance(ROWS, shapes));
    const wanted = covariance(ALL_ROWS, shapes);
    for (const use of ['fitted', 'new']) expectMatrix(covarianceOf(term, ALL_ROWS, use, shapes), wanted);
    const variances = square(wanted.length, (i, j) => (i === j ? wanted[i][i] : 0));
    expectMatrix(covarianceOf(term, ALL_ROWS, 'none', shapes), variances);
  });

  test('has the determinant, slopes, solves and colours of its Q', () => {
    withArena((arena) => {
      const placement = term.place(arena, Table.from(ALL_ROWS), 'fitted', shapes);
      const { prior, count } = placement;
      if (!prior) return expect(term.shapes).toEqual([]);
      const at = (values) => ({ ...prior.set(values), matrix: denseOf(placement, prior.entries) });
      const moved = shapes.map((_, j) => [STEP, -STEP].map((step) => at(shapes.with(j, shapes[j] + step))));
      const { logDeterminant, slopes, matrix } = at(shapes);
      const wanted = invert(matrix);
      expectNear(logDeterminant, wanted.logDeterminant, 1e-9);
      moved.forEach(([up, down], j) => {
        expectNear(slopes[j], (up.logDeterminant - down.logDeterminant) / (2 * STEP), 1e-6);
        const differences = square(count, (a, b) => (up.matrix[a][b] - down.matrix[a][b]) / (2 * STEP));
        expectMatrix(denseOf(placement, prior.slopes[j]), differences, 1e-7);
      });
      const [solved, coloured] = ['solve', 'colour'].map((way) => {
        const panel = arena.f64(identity(count).data);
        prior[way](panel.ptr, count);
        return square(count, (i, j) => panel.view[i * count + j]);
      });
      expectMatrix(solved, wanted.inverse);
      expectMatrix(times(coloured, transpose(coloured)), wanted.inverse);
    });
  });

  test('draws with that covariance', () => {
    const [rows, count] = [[...ROWS.slice(0, 6), ...LATER_ROWS], 1500];
    const [table, value] = [Table.from(rows), { root: identity(term.channels.length), shapes }];
    const draws = withArena((arena) => {
      const generator = newGenerator(arena, { seed: 5, stream: 0 });
      return range(count).map(() => withArena((scope) => [...drawTerm(scope, term, value, table, generator).view]));
    });
    const [found, wanted] = [times(transpose(draws), draws), covariance(rows, shapes)];
    const error = (i, j) => Math.sqrt((wanted[i][i] * wanted[j][j] + wanted[i][j] ** 2) / count);
    const scores = square(rows.length, (i, j) => Math.abs(found[i][j] / count - wanted[i][j]) / error(i, j));
    expect(Math.max(...scores.flat())).toBeLessThan(4.5);
  });

  test.each([
    ['exact', gaussian],
    ['exact', { ...gaussian, reml: false }],
    ['laplace', { ...options, formula: `count ~ ${call}`, family: 'poisson', method: 'laplace' }],
  ])('has the gradient of its %s log-likelihood', (method, given) => {
    const settings = fitModel(mixed, ROWS, given).options;
    withArena((arena) => {
      const problem = poseMixed(arena, Table.from(ROWS), settings);
      const [{ x, slopes }, { chart }] = [solveMixed(arena, problem), problem];
      expect(problem.method).toBe(method);
      // Away from the maximum and the bounds, so that no slope is 0.
      const start = [...x.slice(0, -chart.size), ...chart.start(0.6)];
      const point = Float64Array.from(start, (at, i) => at + 0.1 * Math.cos(i));
      const gradient = [...slopes(point).gradient];
      const valueAt = (i, step) => slopes(point.with(i, point[i] + step)).value;
      const differences = gradient.map((_, i) => (valueAt(i, 1e-4) - valueAt(i, -1e-4)) / 2e-4);
      expectMatrix([gradient], [differences], 1e-6);
    });
  });

  test.runIf(term.channels.length === 1)('has the gaussian likelihood of that covariance', () => {
    const fit = fitMixed(ROWS, { ...gaussian, reml: false });
    const valueOf = (name) => fit.parameter(name).estimate;
    const ofTerm = covariance(
      ROWS,
      term.shapes.map(({ name }) => valueOf(name)),
    );
    const [variance, noise] = [`var(${term.label([0])})`, 'var(y)'].map(valueOf);
    const whole = square(ROWS.length, (i, j) => variance * ofTerm[i][j] + (i === j ? noise : 0));
    const share = (row, part) => (part === '(Intercept)' ? 1 : (row[part] ?? +(part === `g[${row.g}]`)));
    const coefficients = fit.parameters.filter(({ name }) => name.startsWith('y ~ '));
    const meanOf = (row) =>
      sum(
        coefficients.map(({ name, estimate }) =>
          name
            .slice(4)
            .split(':')
            .reduce((all, part) => all * share(row, part), estimate),
        ),
      );
    expectNear(
      fit.logLik,
      normalLogDensity(
        ROWS.map((row) => row.y - meanOf(row)),
        whole,
      ),
      1e-7,
    );
  });

  test('is placed and predicts alike once saved', () => {
    const saved = restoreTerm(JSON.parse(JSON.stringify(spec)));
    expect(covarianceOf(saved, ALL_ROWS, 'fitted', shapes)).toEqual(covarianceOf(term, ALL_ROWS, 'fitted', shapes));
    const fit = fitMixed(ROWS, gaussian);
    const [before, after] = [fit, loadFit(JSON.stringify(fit))].map(
      (one) => one.predict(ALL_ROWS, { interval: 0.9 }).y,
    );
    for (const part of ['estimate', 'lower', 'upper']) expectNear(after[part], before[part], 1e-9);
  });
});
