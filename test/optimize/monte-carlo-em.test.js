import { describe, expect, test } from 'vitest';
import { tabulate } from '../../src/numeric/dense.js';
import { newGenerator } from '../../src/numeric/random.js';
import { monteCarloEm } from '../../src/optimize/monte-carlo-em.js';
import { withArena } from '../../src/wasm/bridge.js';

const normals = (count, stream) =>
  withArena((arena, kernels) => {
    const out = arena.f64(count);
    kernels.fillNormal(newGenerator(arena, stream), out.ptr, count);
    return out.copy();
  });

/**
 * EM for the maximum (1, −2), at which `shares` of the complete information 100 are observed. The score and the
 * information carry the noise of a mean of `size` draws, so every answer has a closed form.
 */
function problem(shares, { most = 1e9, efficiency = 1, informationNoise = 1 } = {}) {
  const top = [1, -2];
  const diagonal = (value) => tabulate(2, 2, (i, j) => (i === j ? value(i) : 0));
  return {
    start: new Float64Array(2),
    sizes: { first: 10, most },
    report: (point) => [...point],
    expect(point, size, stream) {
      const z = normals(4, stream);
      const variance = (i) => (100 * (1 - shares[i])) / size;
      const score = point.map((x, i) => 100 * shares[i] * (top[i] - x) + z[i] * Math.sqrt(variance(i)));
      return {
        score,
        next: point.map((x, i) => x + score[i] / 100),
        scoreNoise: diagonal(variance),
        completeInformation: diagonal(() => 100),
        information: diagonal((i) => 100 * shares[i] + informationNoise * z[2 + i] * Math.sqrt(variance(i))),
        effectiveSize: size * efficiency,
        leastEffectiveSize: size * efficiency,
      };
    },
  };
}

const codes = ({ warnings, log }) => [...warnings, ...log.warnings()].map(({ code }) => code);

describe('monteCarloEm', () => {
  test('reaches the maximum where plain EM would stop many standard errors short', () => {
    const fit = monteCarloEm(problem([0.5, 0.002]), { seed: 1 });
    expect(codes(fit)).toEqual([]);
    expect(fit.log.trace.length).toBeLessThan(60);
    expect(Math.sqrt(fit.vcov.data[3]) / Math.sqrt(1 / 0.2)).toBeCloseTo(1, 1);
    expect(Math.abs(fit.point[1] + 2)).toBeLessThan(0.1 * Math.sqrt(fit.vcov.data[3]));
  });

  test('estimates scatter over seeds as their Monte Carlo error says', () => {
    const scores = Array.from({ length: 300 }, (_, seed) => {
      const { point, monteCarloVcov } = monteCarloEm(problem([0.5, 0.05]), { seed });
      return [(point[0] - 1) ** 2 / monteCarloVcov.data[0], (point[1] + 2) ** 2 / monteCarloVcov.data[3]];
    });
    for (const j of [0, 1]) {
      const ratio = Math.sqrt(scores.reduce((sum, row) => sum + row[j], 0) / scores.length);
      expect(ratio).toBeGreaterThan(0.75);
      expect(ratio).toBeLessThan(1.15);
    }
  });

  test('the sample size starts small and never falls, and a seed repeats', () => {
    const { trace } = monteCarloEm(problem([0.5, 0.3]), { seed: 2 }).log;
    const sizes = trace.map(({ sampleSize }) => sampleSize);
    expect(sizes[0]).toBe(10);
    expect(sizes.at(-1)).toBeGreaterThan(1000);
    expect(sizes).toEqual(sizes.toSorted((a, b) => a - b));
    expect(monteCarloEm(problem([0.5, 0.3]), { seed: 2 }).log.trace).toEqual(trace);
  });

  test('says when the draws run out, and when the information is lost', () => {
    const capped = monteCarloEm(problem([0.5, 0.3], { most: 50 }), { seed: 1 });
    expect(codes(capped)).toEqual(['monte-carlo-noise']);
    const lost = monteCarloEm(problem([0.5, 1e-6], { most: 200, informationNoise: 10 }), { seed: 1 });
    expect(lost.warnings[0].message).toMatch(/information is lost/);
  });

  test('warns of degenerate weights', () => {
    expect(codes(monteCarloEm(problem([0.5, 0.3], { efficiency: 1e-5 }), { seed: 1 }))).toEqual(['degenerate-weights']);
  });

  test('is not converged when stopped, out of iterations, or given NaN', () => {
    const plain = problem([0.5, 0.3]);
    const broken = { ...plain, expect: (...args) => ({ ...plain.expect(...args), score: new Float64Array([NaN, 0]) }) };
    expect(codes(monteCarloEm(plain, { seed: 1, maxIterations: 3 }))).toEqual(['not-converged']);
    expect(monteCarloEm(plain, { seed: 1, onProgress: () => false }).log.trace).toHaveLength(1);
    expect(codes(monteCarloEm(broken, { seed: 1 }))).toEqual(['not-converged']);
  });
});
