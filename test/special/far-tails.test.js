import { cdfOf } from '../../src/families/distributions.js';
import { familyNamed } from '../../src/families/registry.js';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fitGlm, fitProportions, goodnessOfFit } from '../../src/index.js';
import { loadLaw } from '../../src/models/proportions/law.js';
import { withArena } from '../../src/wasm/bridge.js';
import { expectNear } from '../support/expect.js';

const outside = JSON.parse(readFileSync(new URL('../reference/tails.json', import.meta.url), 'utf8'));

/** Each gives logit P(Y ≤ y). */
const LOGITS = {
  marginal: ({ family: name, y, eta, size, sd }) => {
    // `size` is the trials, the shape, or the standard deviation.
    const family = familyNamed(name);
    const own = family.own.map(() => (family.isNormal ? size ** 2 : size));
    const given = { family, own, eta: Float64Array.of(eta), trials: Float64Array.of(size ?? 1) };
    return cdfOf(given, Float64Array.of(y), sd).logitUpTo[0];
  },
  variance: ({ y, eta, phi, ofMean, between, ofVariance }) =>
    withArena((arena, { gammaVarianceCdfs }) => {
      const values = arena.f64([y]);
      gammaVarianceCdfs(values.ptr, arena.f64([eta]).ptr, 1, phi, ofMean, between, ofVariance);
      return values.view[0];
    }),
  litters: ({ x, n, mean, rho, kappa }) =>
    withArena((arena, { litterCdfs }) => {
      const [below, upTo, ...counts] = [0, 0, x, n].map((value) => arena.f64([value]));
      const law = loadLaw(arena, { components: [{ weight: 1, mean, rho }], kappa });
      litterCdfs(law, below.ptr, upTo.ptr, counts[0].ptr, counts[1].ptr, 1);
      return upTo.view[0];
    }),
  compound: ({ y, clumps, mark, shape, isCount }) =>
    withArena((arena, { compoundCdfs }) => {
      const [values, effort, intensities, marks] = [y, 1, clumps, mark].map((value) => arena.f64([value]));
      compoundCdfs(values.ptr, effort.ptr, arena.i32(1).ptr, 1, intensities.ptr, marks.ptr, shape, isCount);
      return values.view[0];
    }),
};

describe.each(Object.keys(LOGITS))('the %s distribution function agrees with brute force in R', (kind) => {
  test.each(outside[kind])('%j', (row) => {
    // The fixed grid for a latent variance is coarser than the other rules.
    const within = kind === 'variance' && Math.abs(row.logit) < 7 ? 1e-5 : 1e-9;
    expectNear(LOGITS[kind](row), row.logit, within * (1 + Math.abs(row.logit)));
  });
});

const spread = (from, to) => fc.integer({ min: 0, max: 1e6 }).map((i) => from * (to / from) ** (i / 1e6));
const count = (most) => spread(1, most).map((x) => Math.floor(x) - 1);

test.each([
  [
    'marginal',
    'y',
    {
      family: fc.constantFrom('poisson', 'binomial', 'gamma'),
      y: count(1e5).map((y) => y + 1),
      eta: spread(1e-30, 1e9).map(Math.log),
      size: fc.constant(2e5),
      sd: spread(1e-6, 30),
    },
  ],
  [
    'litters',
    'x',
    { x: count(1e4), n: fc.constant(2e4), mean: spread(1e-9, 0.999), rho: spread(1e-15, 0.99), kappa: fc.constant(0) },
  ],
  [
    'compound',
    'y',
    {
      y: count(1e6),
      clumps: spread(1e-9, 1e6),
      mark: spread(1e-3, 0.999),
      shape: fc.constant(1),
      isCount: fc.boolean(),
    },
  ],
])('the %s logit is finite and does not fall', (kind, name, fields) => {
  fc.assert(
    fc.property(fc.record(fields), (row) => {
      const [at, next] = [row, { ...row, [name]: row[name] + 1 }].map(LOGITS[kind]);
      expect(Number.isFinite(at + next)).toBe(true);
      expect(next).toBeGreaterThan(at - 1e-9 * (1 + Math.abs(at)));
    }),
  );
});

describe('quantile residuals far out', () => {
  const counts = [...Array.from({ length: 199 }, (_, i) => i % 4), 900];

  test('a Poisson count lies between the normal quantiles of its two tails', () => {
    const fit = fitGlm({ y: counts }, { response: 'y', family: 'poisson' });
    expectNear(fit.residuals().y[199], 85.07958, 0.02946); // from qnorm and ppois with log.p
    expect(goodnessOfFit(fit, { replicates: 19 }).pValue).toBe(0.05);
  });

  test.each([1, -1])('a gaussian residual is the standardised one, of sign %d', (sign) => {
    const y = Array.from({ length: 50000 }, (_, i) => (i ? Math.sin(i) : sign * 1e4));
    const fit = fitGlm({ y }, { response: 'y', family: 'gaussian' });
    const [mean, variance] = ['y ~ (Intercept)', 'var(y)'].map((name) => fit.parameter(name).estimate);
    expectNear(fit.residuals().y[0], (y[0] - mean) / Math.sqrt(variance), 1e-10);
  });

  test('an outlying litter has its exact p-value, and mirrored data mirror its residual', () => {
    const n = counts.map(() => 100);
    const x = counts.map((one) => Math.min(one, 100));
    const fitTo = (successes) =>
      fitProportions({ x: successes, n }, { successes: 'x', trials: 'n', model: 'binomial' });
    const [high, low] = [fitTo(x), fitTo(x.map((one) => 100 - one))];
    expectNear(Math.log(high.outliers()[0].pValue / 2), 100 * Math.log(397 / 20000), 1e-5);
    expect(high.residuals().x[199]).toBeGreaterThan(27);
    expectNear(high.residuals().x[199], -low.residuals().x[199], 0.2);
  });
});
