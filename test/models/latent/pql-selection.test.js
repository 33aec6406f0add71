import { expect, test } from 'vitest';
import { fitLatentGaussian } from '../../../src/index.js';
import { createRandom } from '../../../src/math/index.js';

test.each(['newton', 'projected-gradient'])(
  'pql by %s leaves the covariance of 0 that selection makes',
  (optimizer) => {
    const random = createRandom({ seed: 4 });
    const [u, v] = [[...random.normal(500)], random.normal(500)];
    random.normal(500);
    const chances = random.uniform(500);
    const present = u.map((score, row) => +(chances[row] < 1 / (1 + Math.exp(-score))));
    const mass = u.map((score, row) => (present[row] ? 1 + 0.9 * score + 0.4 * v[row] : null));
    const [exact, working] = [{ method: 'quadrature' }, { method: 'pql', optimizer }].map((more) =>
      fitLatentGaussian({ present, mass }, { responses: { present: 'bernoulli', mass: 'gaussian' }, ...more }),
    );
    const covariance = (fit) => fit.parameter('cov(present, mass)').estimate;
    expect(covariance(exact)).toBeGreaterThan(0.9);
    expect(working.converged).toBe(true);
    expect(covariance(working)).toBeCloseTo(covariance(exact), 2);
  },
);
