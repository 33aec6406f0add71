// Small, sparse and separated tables, against a search that shares nothing with the library's.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fitGlm, TallyfitError } from '../../../src/index.js';
import { holes } from '../../every-model/cases.js';
import { warningCodes } from '../../support/expect.js';
import { assertAccepting } from '../../support/share.js';

const TRIALS = 9;
const expit = (x) => 1 / (1 + Math.exp(-x));
const product = (count, factor) => (count > 0 ? factor(count - 1) * product(count - 1, factor) : 1);
function logGamma(x) {
  if (x < 12) return logGamma(x + 1) - Math.log(x);
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + 1 / (12 * x) - 1 / (360 * x ** 3);
}
const negativeBinomial = (y, mean, inverse) =>
  product(y, (k) => (mean * (1 + k * inverse)) / (1 + mean * inverse) / (k + 1)) *
  Math.exp(inverse > 0 ? -Math.log1p(mean * inverse) / inverse : -mean);
const betaBinomial = (y, p, spread) =>
  (product(y, (k) => ((p + k * spread) * (TRIALS - k)) / (k + 1)) * product(TRIALS - y, (k) => 1 - p + k * spread)) /
  product(TRIALS, (k) => 1 + k * spread);

/** How each family reads a count, and its density from that, the linear predictor and one free number. */
const LAWS = {
  poisson: [(y) => y, (y, eta) => negativeBinomial(y, Math.exp(eta), 0)],
  'negative-binomial': [(y) => y, (y, eta, own) => negativeBinomial(y, Math.exp(eta), Math.exp(own))],
  binomial: [(y) => y, (y, eta) => betaBinomial(y, expit(eta), 0)],
  'beta-binomial': [(y) => y, (y, eta, own) => betaBinomial(y, expit(eta), Math.exp(own))],
  ordinal: [
    (y) => Math.min(y, 2),
    (y, eta, own) => [expit(-eta), expit(Math.exp(own) - eta) - expit(-eta), expit(eta - Math.exp(own))][y],
  ],
  gamma: [
    (y) => y / 3,
    (y, eta, own) => {
      const [shape, ratio] = [Math.exp(own), y / Math.exp(eta)];
      return y > 0 ? Math.exp(shape * (own + Math.log(ratio) - ratio) - logGamma(shape)) / y : 0;
    },
  ],
  beta: [
    (y) => y / 10,
    (y, eta, own) => {
      const [a, b] = [eta, -eta].map((side) => Math.exp(own) * expit(side));
      const logKernel = (a - 1) * Math.log(y) + (b - 1) * Math.log1p(-y);
      return y > 0 ? Math.exp(logKernel + logGamma(a + b) - logGamma(a) - logGamma(b)) : 0;
    },
  ],
  tweedie: [(y) => y ** 1.3],
};

function logLikOf({ y, x, z }, { family, zeros }) {
  const density = LAWS[family][1];
  return ([intercept, slope, own, zeroIntercept, zeroSlope]) =>
    y.reduce((sum, value, row) => {
      const f = (at) => density(at, intercept + slope * x[row], own);
      if (!zeros) return sum + Math.log(f(value));
      const zeta = zeroIntercept + (zeros.predictors.length > 0 ? zeroSlope * z[row] : 0);
      const isHurdle = zeros.model === 'hurdle';
      if (value === 0) return sum + Math.log(expit(zeta) + (isHurdle ? 0 : expit(-zeta) * f(0)));
      // Truncation loses its digits where 0 is nearly sure.
      const above = isHurdle ? 1 - f(0) : 1;
      return above > 1e-7 ? sum + Math.log((expit(-zeta) * f(value)) / above) : NaN;
    }, 0);
}

/** The best of compass searches within ±10. */
function search(logLik) {
  const starts = [
    [0, 0, 0, 0, 0],
    [1, 0, -4, -3, 0],
    [1, 1, 2, 0, 2],
    [0, -1, -2, 0, -2],
  ];
  const heights = starts.map((at) => {
    let best = logLik(at);
    for (let round = 0, step = 1; round < 80 && step > 1e-3; round++) {
      const before = best;
      for (let move = 0; move < 10; move++) {
        const next = at.with(move >> 1, at[move >> 1] + (move % 2 ? step : -step));
        const height = Math.abs(next[move >> 1]) <= 10 ? logLik(next) : NaN;
        if (height > best) [at, best] = [next, height];
      }
      if (!(best > before)) step /= 2;
    }
    return best;
  });
  return Math.max(...heights.filter(Number.isFinite));
}

const rows = fc.array(
  fc.record({ y: fc.constantFrom(0, 0, 0, 1, 1, 2, 3, 5, 9), x: fc.integer({ min: -2, max: 2 }), z: fc.nat(1) }),
  { minLength: 4, maxLength: 16, size: 'max' },
);

test.each([
  ['negative-binomial'],
  ['beta-binomial'],
  ['ordinal'],
  ['tweedie'],
  ...['poisson', 'negative-binomial', 'binomial', 'beta-binomial'].map((family) => [family, 'inflated']),
  ...['poisson', 'negative-binomial', 'gamma', 'beta'].map((family) => [family, 'hurdle']),
])('%s %s reaches the maximum, or says that it did not', (family, model) => {
  const check = (drawn, predictors, isSeparated) => {
    const [read, density] = LAWS[family];
    const data = {
      y: drawn.map(({ y, x }) => read(isSeparated && x < 0 ? 0 : y)),
      x: drawn.map(({ x }) => x),
      z: drawn.map(({ z }) => z),
      n: drawn.map(() => TRIALS),
    };
    const trials = /^(beta-)?binomial/.test(family) ? 'n' : undefined;
    const options = { response: 'y', family, predictors: ['x'], trials, zeros: model && { model, predictors } };
    let fit;
    try {
      fit = fitGlm(data, options);
    } catch (error) {
      if (error instanceof TallyfitError) return 'refused';
      throw error;
    }
    expect(warningCodes(fit).includes('not-converged')).toBe(!fit.converged);
    expect(
      holes([{ ...fit }, fit.vcov, fit.predict(data, { interval: 0.9 }), fit.simulate(), fit.residuals()]),
    ).toEqual([]);
    if (!fit.converged) return 'refused';
    if (density)
      expect(fit.logLik, JSON.stringify(data) + fit.summary()).toBeGreaterThan(search(logLikOf(data, options)) - 1e-5);
  };
  assertAccepting(0.7, [rows, fc.subarray(['z']), fc.boolean(), check], { endOnFailure: true });
});
