import { expect, test } from 'vitest';
import { fitMixed } from '../../../src/index.js';
import { fitModel } from '../../../src/fit/run.js';
import { createRandom } from '../../../src/math/index.js';
import { atEstimates, usedRows } from '../../../src/models/mixed/at-estimates.js';
import { mixed } from '../../../src/models/mixed/model.js';
import { poseMixed } from '../../../src/models/mixed/problem.js';
import { solveMixed } from '../../../src/models/mixed/solve.js';
import { withArena } from '../../../src/wasm/bridge.js';

const OPTIONS = { formula: 'y ~ x + (1 | site/plot)', family: 'poisson', zeros: 'inflated' };

/** Plots of two or three rows with large means. One that is all zeros may be poor or unlucky, so it has two modes. */
function inflated(seed) {
  const random = createRandom({ seed });
  const [uniform, normal] = [() => random.uniform(1)[0], () => random.normal(1)[0]];
  const [plots, rows] = [2 + (seed % 4 === 0), 2 + (seed % 5 === 0)];
  const [intercept, spread] = [[1, 2, 1.5, 2.5][(seed >> 1) % 4], [1, 1.3, 0.8][(seed >> 3) % 3]];
  const data = { site: [], plot: [], x: [], y: [] };
  for (let site = 0; site < [20, 40, 30][seed % 3]; site++) {
    const ofSite = spread * normal();
    for (let plot = 0; plot < plots; plot++) {
      const ofPlot = 0.7 * spread * normal();
      for (let row = 0; row < rows; row++) {
        const x = normal();
        let y = 0;
        if (uniform() >= 0.3)
          for (let left = Math.exp(intercept + 0.4 * x + ofSite + ofPlot); (left += Math.log(uniform())) > 0;) y++;
        for (const [name, value] of Object.entries({ site: `s${site}`, plot: `p${plot}`, x, y }))
          data[name].push(value);
      }
    }
  }
  return data;
}

const fitted = (seed) => fitModel(mixed, inflated(seed), OPTIONS);

test('inflated counts in nested groups converge, and their intervals cover the slope', () => {
  let covered = 0;
  for (let seed = 1; seed <= 36; seed++) {
    const { converged, parameters } = fitMixed(inflated(seed), OPTIONS);
    expect(converged, `seed ${seed}`).toBe(true);
    covered += Math.abs(parameters[1].estimate - 0.4) < 1.96 * parameters[1].stdError;
  }
  expect(covered).toBeGreaterThanOrEqual(31);
});

test.each([
  [9, -191.9626],
  [11, -369.3429],
  [57, -181.2641],
])('a maximum beside a fold is that of glmmTMB (seed %i)', (seed, logLik) => {
  expect(fitMixed(inflated(seed), OPTIONS).logLik).toBeCloseTo(logLik, 3);
});

test("the posterior is found again at the fit's own mode", () => {
  for (const seed of [2, 4, 5, 6, 7, 9, 18, 21, 24, 29, 30, 31, 32, 49]) {
    const fit = fitted(seed);
    const again = atEstimates(fit, usedRows(fit, fit.table), 'fitted', ({ logLik }) => logLik);
    expect(again, `seed ${seed}`).toBeCloseTo(fit.logLik, 5);
  }
});

test('the tempered gradient is that of its value', () => {
  const { table, options } = fitted(5);
  withArena((arena) => {
    const { x, slopes } = solveMixed(arena, poseMixed(arena, table, options));
    const at = x.map((value) => value + 0.01);
    slopes(at).gradient.forEach((slope, i) => {
      const [up, down] = [1e-4, -1e-4].map((step) => slopes(at.with(i, at[i] + step)).value);
      expect(slope).toBeCloseTo((up - down) / 2e-4, 3);
    });
  });
});

test('a variance that runs off on a tiny binary table ends the search soon, at a possible likelihood', () => {
  const random = createRandom({ seed: 4 });
  const [uniform, normal] = [() => random.uniform(1)[0], () => random.normal(1)[0]];
  const [intercepts, slopes] = [random.normal(8), random.normal(8)];
  const rows = Array.from({ length: 20 }, (_, i) => {
    const [x, g, h, w] = [normal(), i % 8, uniform(), normal()];
    return { x, g: `g${g}`, h, w, y: +(uniform() < 1 / (1 + Math.exp(-3 * x - 3 * intercepts[g] - slopes[g] * x))) };
  });
  const fit = fitMixed(rows, { formula: 'y ~ x + (x + w | g)', family: 'bernoulli' });
  expect(fit.warnings.map(({ message }) => message).join()).toContain('grows without limit');
  expect(fit.iterations).toBeLessThan(20);
  expect(fit.logLik).toBeLessThan(-2);
});
