import { describe, expect, test } from 'vitest';
import { fitLatentFactors, logLikOf } from '../../../src/index.js';
import { createRandom } from '../../../src/math/index.js';

const NAMES = Array.from({ length: 8 }, (_, j) => `y${j}`);
const SEEDS = Array.from({ length: 10 }, (_, i) => i + 1);

/** Eight responses on two factors. `draw` gets a cell's mean. */
function drawTable(seed, rows, draw) {
  const random = createRandom({ seed });
  const [u, v] = [[...random.normal(rows)], random.normal(rows)];
  const gamma = (shape, mean) => (shape > 0 ? random.gamma(1, { shape, rate: shape / mean })[0] : 0);
  const tweedie = (mean) => {
    const [clumps] = random.poisson(1, { mean: Math.sqrt(mean) });
    return gamma(clumps, clumps * Math.sqrt(mean));
  };
  const column = ([a, b, c]) =>
    u.map((_, row) => draw(Math.exp(0.5 + 0.5 * c + 0.7 * a * u[row] + 0.7 * b * v[row]), { gamma, tweedie }));
  return Object.fromEntries(NAMES.map((name) => [name, column(random.normal(3))]));
}

const amounts = (mean, { gamma }) => gamma(3, mean);
const cover = (mean, { tweedie }) => 1.25 * Math.round(tweedie(mean) / 1.25);
const evenCover = (_, draws) => cover(1, draws);
const fitAll = (data, family, more) => fitLatentFactors(data, { responses: NAMES, family, ...more });
const own = (fit, name) => fit.responses.map((column) => fit.parameter(`${name}(${column})`).estimate);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const beyondLoadings = (fit) => fit.logLik - fit.penalizedLogLik - sum(fit.loadings.flat().map((x) => x ** 2 / 2));
const messageOf = (fit, code) => fit.warnings.find((warning) => warning.code === code)?.message;

describe("the penalty on a family's own parameters", () => {
  test.each(SEEDS)('keeps gamma shapes finite in small table %i', (seed) => {
    const fit = fitAll(drawTable(seed, 20, amounts), 'gamma');
    expect(fit.converged).toBe(true);
    expect(Math.max(...own(fit, 'shape'))).toBeLessThan(100);
    expect(fit.ordination().rows.flat().every(Number.isFinite)).toBe(true);
  });

  test.each(SEEDS)('keeps Tweedie powers from 1 in table %i of cover in steps', (seed) => {
    const fit = fitAll(drawTable(seed, 20, cover), 'tweedie');
    expect(fit.converged).toBe(true);
    expect(Math.min(...own(fit, 'power'))).toBeGreaterThan(1.05);
  });

  test('is 0 at ordinary shapes, and for precise measurements', () => {
    expect(beyondLoadings(fitAll(drawTable(1, 150, amounts), 'gamma'))).toBeCloseTo(0, 9);
    const precise = fitAll(
      drawTable(1, 150, (mean, { gamma }) => gamma(2000, mean ** 0.01)),
      'gamma',
    );
    expect(Math.min(...own(precise, 'shape'))).toBeGreaterThan(1000);
    expect(beyondLoadings(precise)).toBeCloseTo(0, 9);
  });

  test('is as documented, in proportion to shrinkage', () => {
    const fit = fitAll(drawTable(2, 20, evenCover), 'tweedie', { rank: 0, shrinkage: 3 });
    const expected = 3 * sum(own(fit, 'power').map((p) => Math.max(0.2 / (p - 1) - 1, 0) ** 2 / 2));
    expect(expected).toBeGreaterThan(1);
    expect(beyondLoadings(fit)).toBeCloseTo(expected, 8);
  });

  test('does not depend on the unit of a Tweedie response', () => {
    const data = drawTable(3, 20, (mean, { gamma }) => gamma(60, mean));
    const scaled = Object.fromEntries(NAMES.map((name) => [name, data[name].map((y) => 1000 * y)]));
    const [one, other] = [data, scaled].map((table) => beyondLoadings(fitAll(table, 'tweedie')));
    expect(one).toBeGreaterThan(1);
    expect(other).toBeCloseTo(one, 1);
  });

  test("bounds a power's profile interval", () => {
    const fit = fitAll(drawTable(2, 20, evenCover), 'tweedie', { rank: 0 });
    const { lower } = fit.confint('power(y0)', { method: 'profile' });
    expect(lower).toBeGreaterThan(1.02);
    expect(lower).toBeLessThan(fit.parameter('power(y0)').estimate);
  });

  test('warns when many rows of steps still draw a power near 1', () => {
    const fit = fitAll(drawTable(1, 300, evenCover), 'tweedie', { rank: 0 });
    expect(fit.converged).toBe(true);
    expect(messageOf(fit, 'boundary')).toMatch(/near 1.*power\(y\d\)/);
  });
});

describe('a response too thin to fit', () => {
  const x = Array.from({ length: 20 }, (_, row) => row);
  const twice = x.map((row) => (row < 2 ? 1 + row : null));

  test.each([
    ['gamma', twice],
    ['gaussian', twice],
    ['lognormal', twice],
    ['tweedie', x.map((row) => (row === 19 ? 2.5 : 0))],
  ])('is left out of a %s table, whose other responses are fitted as without it', (family, thin) => {
    const data = { ...drawTable(1, 20, amounts), x, thin };
    const without = fitAll(data, family, { predictors: ['x'] });
    const fit = fitAll(data, family, { predictors: ['x'], responses: ['thin', ...NAMES] });
    expect(messageOf(fit, 'responses-dropped')).toMatch(/too thin.*"thin"/);
    expect(fit.responses).toEqual(NAMES);
    expect(fit.loadings).toEqual(without.loadings);
    expect(fit.residuals()).toEqual(without.residuals());
    expect(fit.estimateLogLik({ draws: 32 })).toEqual(without.estimateLogLik({ draws: 32 }));
    expect(logLikOf(fit, data)).toBeCloseTo(fit.logLik, 3);
  });

  test('is named when too few responses are left', () => {
    const data = { ...drawTable(1, 20, amounts), x, thin: twice };
    const fit = (responses, rank) => () => fitAll(data, 'gamma', { responses, rank, predictors: ['x'] });
    expect(fit(['thin'], 0)).toThrow(/every response exactly.*"thin"/);
    expect(fit(['y0', 'y1', 'thin'], 1)).toThrow(/`rank` is 1.*too thin.*"thin"/);
  });
});
