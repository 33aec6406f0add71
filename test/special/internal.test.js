import asc from 'assemblyscript/asc';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { expectNear } from '../support/expect.js';
import { reference } from './reference.js';

let probe;
beforeAll(async () => {
  let binary;
  const flags = ['--config', 'none', '--enable', 'simd', '--runtime', 'stub', '--use', 'abort=', '--outFile', 'probe'];
  const { error, stderr } = await asc.main(['test/special/probe.ts', ...flags], {
    writeFile: (_, contents) => void (binary = contents),
  });
  if (error) throw new Error(stderr.toString());
  probe = new WebAssembly.Instance(new WebAssembly.Module(binary)).exports;
});

const ulp = (x) => 2 ** Math.max(Math.floor(Math.log2(Math.abs(x))) - 52, -1074);
const EDGES = [
  0,
  1,
  -1,
  -2,
  5e-324,
  1e-310,
  709.79,
  711,
  -745.1,
  -745.2,
  -800,
  1e300,
  -1e300,
  Infinity,
  -Infinity,
  NaN,
];

describe.each([
  ['exp', 0, 1.2],
  ['expm1', 1, 2],
  ['log', 2, 1.2],
  ['log1p', 3, 1.5],
])('%s', (name, which, ulps) => {
  test(`is within ${ulps} units in the last place of Rmpfr`, () => {
    for (const [x, value, lost] of reference(name)) {
      expectNear((probe[name](x) - value) / ulp(value), lost, ulps, `${name}(${x})`);
    }
  });

  test('agrees with Math at the edges and for any double', () => {
    const agrees = (x) => {
      const wanted = Math[name](x);
      if (Number.isFinite(wanted) && wanted !== 0) expectNear(probe[name](x), wanted, 2 * ulp(wanted), `${name}(${x})`);
      else expect(probe[name](x) + 0, `${name}(${x})`).toBe(wanted + 0);
    };
    EDGES.forEach(agrees);
    fc.assert(fc.property(fc.double(), agrees));
  });

  test('gives a lane the same value whatever its neighbour holds', () => {
    for (const x of [...EDGES, 0.3, -707.9, 707.9]) {
      for (const other of EDGES) {
        expect([probe.inLanes(which, x, other, 0), probe.inLanes(which, other, x, 1)]).toEqual(
          Array(2).fill(probe[name](x)),
        );
      }
    }
  });
});

test.each([
  ['stirlingError', 1],
  ['logRising', 0],
  ['logBeta', 1],
  ['logChoose', 0],
])('%s matches Rmpfr from 1e-8 to 1e15', (name, floor) => {
  for (const row of reference(name)) {
    const [given, wanted] = [row.slice(0, -1), row.at(-1)];
    expectNear(probe[name](...given), wanted, 1e-14 * Math.max(Math.abs(wanted), floor), `${name}(${given})`);
  }
});

test('logFactorial is the running sum of logs, across the end of its table', () => {
  for (let n = 0, sum = 0; n < 1100; sum += Math.log(++n)) expectNear(probe.logFactorial(n), sum, 2e-15 * sum);
  expect([probe.logChoose(5, -1), probe.logChoose(5, 6), probe.logChoose(0, 0)]).toEqual([-Infinity, -Infinity, 0]);
});

test('the Poisson and binomial distribution functions are sums of their masses', () => {
  const poissonCdf = (k, mean) => Math.exp(probe.familyLogCdf(2, k, Math.log(mean), 0));
  const binomialCdf = (k, n, p) => Math.exp(probe.familyLogCdf(3, k, Math.log(p / (1 - p)), n));
  for (let k = 0, mass = Math.exp(-7.5), sum = mass; k < 40; sum += mass *= 7.5 / ++k) {
    expectNear(poissonCdf(k + 0.5, 7.5), sum, 1e-14 * sum);
  }
  for (let k = 0, mass = 0.75 ** 30, sum = mass; k <= 30; sum += mass *= (30 - k) / 3 / ++k) {
    expectNear(binomialCdf(k, 30, 0.25), sum, 2e-14 * sum);
  }
  expect([poissonCdf(-1, 2), poissonCdf(0, 0), poissonCdf(3, Infinity)]).toEqual([0, 1, 0]);
  expect([binomialCdf(-1, 3, 0.5), binomialCdf(0, 3, 0), binomialCdf(2, 3, 1)]).toEqual([0, 1, 0]);
});

describe('tails in logs', () => {
  test('the normal distribution function and its inverse', () => {
    for (const [z, logP] of reference('logNormalCdf')) expectNear(probe.logNormalCdf(z), logP, -4e-15 * logP, `${z}`);
    for (const [logP, z] of reference('normalQuantileOfLog'))
      expectNear(probe.normalQuantileOfLog(logP), z, 2e-15 * (1 + Math.abs(z)), `${logP}`);
    expect([-Infinity, 0, 1, NaN].map(probe.normalQuantileOfLog)).toEqual([-Infinity, Infinity, NaN, NaN]);
    expect([-Infinity, NaN].map(probe.logNormalCdf)).toEqual([-Infinity, NaN]);
  });

  test.each(['logGammaCdfAtLog', 'logBetaCdfAtLogit'])('%s agrees with exact sums', (name) => {
    for (const row of reference(name)) {
      row.slice(-2).forEach((logP, upper) => {
        expectNear(probe[name](...row.slice(0, -2), upper), logP, 1e-13 * (1 - logP), `${row}`);
      });
    }
  });

  test('sums and differences', () => {
    expectNear(probe.logSum(-5000, -5000 + Math.log(3)), -5000 + Math.log(4), 2e-12);
    expectNear(probe.logDifference(-5000 + Math.log(3), -5000), -5000 + Math.LN2, 2e-12);
    expect([probe.logSum(-Infinity, -3), probe.logDifference(-3, -Infinity)]).toEqual([-3, -3]);
    expect([probe.logSum(-Infinity, -Infinity), probe.logDifference(-3, -3)]).toEqual([-Infinity, -Infinity]);
  });
});

describe('draws that only kernels make', () => {
  const meanOf = (draw) => {
    probe.seedGenerator(probe.generator.value, 1, 0);
    return Array.from({ length: 1e5 }, () => draw(probe.generator.value)).reduce((sum, x) => sum + x) / 1e5;
  };

  test.each([0.05, 1, 4, 7.5, 8.5])('an exponential draw passes %d with probability exp(−x)', (x) => {
    const p = Math.exp(-x);
    expectNear(
      meanOf((g) => probe.exponential(g) > x),
      p,
      4 * Math.sqrt((p * (1 - p)) / 1e5),
    );
  });

  test('parameters that are not finite pass through', () => {
    expect(meanOf((g) => probe.poisson(g, Infinity))).toBe(Infinity);
    expect(meanOf((g) => probe.poisson(g, NaN))).toBe(NaN);
    expect(meanOf((g) => probe.binomial(g, 10, NaN))).toBe(NaN);
  });
});
