import { describe, expect, test } from 'vitest';
import { fitMixed } from '../../src/index.js';
import { fittedOf } from '../../src/inference/fitted.js';
import { expectError, expectNear, warningCodes } from '../support/expect.js';
import { areaCovariance, invert, normals, outer, range, relationship, square, sum, times, transpose } from './dense.js';

const valuesOf = (fit) => [fit.logLik, ...fit.parameters.map(({ estimate }) => estimate)];

/** Each level's posterior moments in the model y ~ 1 + term, whose rows are at `levels`. */
function kriging(fit, name, covariance, levels, y) {
  const [mean, variance, noise] = ['y ~ (Intercept)', `var(${name})`, 'var(y)'].map(
    (one) => fit.parameter(one).estimate,
  );
  const across = covariance.map((row) => levels.map((level) => variance * row[level]));
  const gain = times(across, invert(outer(levels, levels, (a, _, i, j) => across[a][j] + noise * (i === j))).inverse);
  const explained = times(gain, transpose(across));
  return {
    mean: gain.map((row) => sum(row.map((weight, i) => weight * (y[i] - mean)))),
    sd: covariance.map((row, a) => Math.sqrt(variance * row[a] - explained[a][a])),
  };
}

describe('car', () => {
  // A grid of 6 by 5. Area 14 has no rows, and area 30 is in no pair.
  const pairs = range(30).flatMap((a) => [...(a % 6 < 5 ? [[a, a + 1]] : []), ...(a < 24 ? [[a, a + 6]] : [])]);
  const area = range(93)
    .map((i) => i % 31)
    .filter((a) => a !== 14);
  function draw(effect) {
    const normal = normals(987_654_321);
    return { area, y: area.map((a) => effect(a) + normal() / 2) };
  }
  const data = draw((a) => Math.sin(a / 5) + Math.cos(a * a) / 2);
  const fitTo = (rows, listed = pairs, more = {}) =>
    fitMixed(rows, { formula: 'y ~ car(area)', family: 'gaussian', neighbours: { area: listed }, ...more });
  const fit = fitTo(data);

  test('an area without rows, and an island, have the effects of the dense model', () => {
    const covariance = areaCovariance(range(31), pairs, fit.parameter('rho(car(area))').estimate);
    const wanted = kriging(fit, 'car(area)', covariance, area, data.y);
    const { levels, effects } = fit.groupEffects()['car(area)'];
    expect(levels).toEqual(range(31).map(String));
    for (const part of ['mean', 'sd']) expectNear(effects['(Intercept)'][part], wanted[part], 1e-8);
    const intercept = fit.parameter('y ~ (Intercept)').estimate;
    expectNear(fit.predict({ area: [14, 99] }).y, [intercept + wanted.mean[14], intercept], 1e-8);
    expect(fit.summary()).toContain('31 areas (no neighbours: "30")');
  });

  test('an area that the fit does not know is an island', () => {
    const counts = fitTo({ area, y: data.y.map((y) => Math.round(Math.exp(y + 1))) }, pairs, { family: 'poisson' });
    const [mean, variance, rho] = ['y ~ (Intercept)', 'var(car(area))', 'rho(car(area))'].map(
      (name) => counts.parameter(name).estimate,
    );
    for (const type of ['posterior', 'mean'])
      expectNear(counts.predict({ area: [99] }, { type }).y, [Math.exp(mean + variance / (1 - rho) / 2)], 1e-8);
  });

  test('repeated and reversed pairs, self-pairs and spellings change nothing', () => {
    const padded = (a) => String(a).padStart(3, '0');
    const untidy = [...pairs.map((pair) => pair.toReversed()), [3, 3], [30, 30], ...pairs.slice(9)];
    expectNear(valuesOf(fitTo(data, untidy)), valuesOf(fit), 1e-9);
    expectNear(
      valuesOf(
        fitTo(
          data,
          pairs.map((pair) => pair.map(padded)),
        ),
      ),
      valuesOf(fit),
      1e-9,
    );
    expectNear(valuesOf(fitTo({ ...data, area: area.map(padded) })), valuesOf(fit), 1e-9);
  });

  test('neighbours that are unlike give a rho of 0, and the fit of a group term', () => {
    const rows = draw((a) => (-1) ** (a + Math.floor(a / 6)));
    const unlike = fitTo(rows);
    expect(unlike.converged).toBe(true);
    expect(unlike.parameter('rho(car(area))')).toMatchObject({ estimate: 0, stdError: null });
    expect(unlike.warnings).toMatchObject([{ code: 'boundary', message: expect.stringContaining('group term') }]);
    expectNear(unlike.logLik, fitMixed(rows, { formula: 'y ~ (1 | area)', family: 'gaussian' }).logLik, 1e-7);
  });

  test('a steady gradient holds rho next to 1', () => {
    const { y } = draw((a) => a % 6);
    const smooth = fitTo({ area: area.map((a) => (a === 30 ? 0 : a)), y });
    expect(smooth.converged).toBe(true);
    expect(smooth.parameter('rho(car(area))').estimate).toBeGreaterThan(0.999);
    expect(warningCodes(smooth)).toEqual(['boundary']);
  });

  test.each([
    [{ neighbours: undefined }, 'invalid-option', /needs `neighbours`/],
    [{ neighbours: pairs }, 'invalid-option', /by column/],
    [{ neighbours: { area: [[1, 2, 3]] } }, 'invalid-option', /area\[0\].*a pair/],
    [{ neighbours: { area: [[1, null]] } }, 'invalid-option', /area\[0\]\[1\]/],
    [{ neighbours: { area: [['a', 'b']] } }, 'not-estimable', /both rows and neighbours/],
    [{ formula: 'y ~ (1 | area)' }, 'invalid-option', /no term car\(area\)/],
    [{ formula: 'y ~ car(area + 1)' }, 'invalid-option', /one column/],
  ])('refuses %#', (options, code, message) => {
    expectError(() => fitTo(data, pairs, options), { code, message: expect.stringMatching(message) });
  });
});

describe('related', () => {
  const pedigree = relationship(range(30).map((i) => (i < 6 ? [] : [(i * 7) % 5, 5 + ((i * 13) % (i - 5))])));
  const normal = normals(123_456_789);
  const id = range(72).map((i) => 6 + (i % 24));
  const data = { id, y: id.map((a) => 3 * pedigree[a][0] - 2 * pedigree[a][3] + Math.sin(a) / 2 + normal() / 2) };
  const fitTo = (matrix, rows = data, levels = range(matrix.length)) =>
    fitMixed(rows, { formula: 'y ~ related(id)', family: 'gaussian', covariances: { id: { levels, matrix } } });
  const specOf = (fit) => fittedOf(fit, 'fit').state.terms[0].spec;
  const withTwin = square(31, (i, j) => pedigree[Math.min(i, 29)][Math.min(j, 29)]);
  const fit = fitTo(pedigree);

  test('founders without rows have the effects of the dense model, and the inverse is kept sparse', () => {
    const wanted = kriging(fit, 'related(id)', pedigree, id, data.y);
    const effects = fit.groupEffects()['related(id)'].effects['(Intercept)'];
    for (const part of ['mean', 'sd']) expectNear(effects[part], wanted[part], 1e-8);
    expect(specOf(fit).precision.values.length).toBeLessThanOrEqual(30 + 3 * 24);
  });

  test('a twin makes the matrix singular, and is predicted as the other twin is', () => {
    const singular = fitTo(withTwin);
    expect(specOf(singular).root).toHaveLength(30);
    expectNear(valuesOf(singular), valuesOf(fit), 1e-6);
    const [found, wanted] = [
      singular.predict({ id: [0, 30, null] }, { interval: 0.9 }).y,
      fit.predict({ id: [0, 29, null] }, { interval: 0.9 }).y,
    ];
    for (const part of ['estimate', 'upper']) expectNear(found[part], wanted[part], 1e-6);
  });

  test.each([1e-12, 1e12])('a unit of %d changes only the variance', (unit) => {
    for (const matrix of [pedigree, withTwin]) {
      const scaled = fitTo(matrix.map((row) => row.map((value) => value * unit)));
      expectNear(scaled.logLik, fit.logLik, 1e-8);
      const [found, wanted] = [scaled, fit].map((one) => one.parameter('var(related(id))'));
      expectNear([found.estimate * unit, found.stdError * unit], [wanted.estimate, wanted.stdError], 1e-5);
      expectNear(scaled.predict({ id: range(8) }).y, fit.predict({ id: range(8) }).y, 1e-6);
    }
  });

  test('a singular matrix may be rounded to seven digits', () => {
    const markers = range(30).map(() => range(12).map(normal));
    const exact = times(markers, transpose(markers));
    expectNear(fitTo(exact.map((row) => row.map((value) => +value.toPrecision(7)))).logLik, fitTo(exact).logLik, 1e-3);
  });

  test('a level that is not listed is named, with its row', () => {
    const rows = { id: [1, 2, 77, 3], y: [null, 1, 2, 4] };
    expectError(() => fitTo(pedigree, rows), { code: 'unknown-level', column: 'id', row: 2 });
    expectError(() => fit.predict(rows), { code: 'unknown-level', column: 'id', row: 2 });
  });

  const changed = (at) => square(30, (i, j) => at(i, j) ?? pedigree[i][j]);
  test.each([
    [pedigree.slice(1), /must be square/],
    [changed((i, j) => (i === 9 && j === 2 ? 0.9 : null)), /not symmetric.*"9" with "2"/],
    [changed((i, j) => (i === 9 && j === 2 ? NaN : null)), /matrix\[9\]\[2\]/],
    [changed((i, j) => (i === j ? -1 : null)), /not positive semidefinite/],
    [changed((i, j) => (i !== j && i < 3 && j < 3 ? -0.7 : null)), /not positive semidefinite/],
    [changed((i, j) => Math.abs(i - j) + +(i === 0 && j === 0)), /not positive semidefinite/],
    [changed(() => 0), /no variance/],
    [changed(() => 2), /same effect/],
    [Array(3001).fill([]), /limit is 3000/],
  ])('refuses matrix %#', (matrix, message) => expect(() => fitTo(matrix)).toThrow(message));

  test('refuses levels that do not match the matrix', () => {
    expect(() => fitTo(pedigree, data, range(29))).toThrow(/29 levels/);
    expect(() => fitTo(pedigree, data, range(30).with(4, 3))).toThrow(/"3" twice/);
  });
});
