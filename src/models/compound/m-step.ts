// The M step: the distribution over strata that best fits the effects' expected sufficient statistics.
import { type Dense, fromRows } from '../../numeric/dense.js';
import { digamma, lgamma, trigamma } from '../../numeric/special.js';
import { IterationLog } from '../../optimize/iteration-log.js';
import { maximizeNewton } from '../../optimize/newton.js';

export type Pair = [number, number];

/** The distribution of one effect, with parameters (shape, rate) or (alpha, beta). */
export interface EffectFamily {
  /** `score` is the mean, over strata, of the complete-data score in the parameters' logs. */
  maximize(parameters: Pair, score: Pair): Pair;
  /** One stratum's complete-data information about the parameters. */
  information(parameters: Pair): Dense;
}

export const gammaEffect: EffectFamily = {
  maximize([a, b], score) {
    const mean = (a - score[1]) / b;
    const gap = Math.log(mean * b) - digamma(a) - score[0] / a;
    // log a − ψ(a) is convex and above 1/(2a), so Newton's method rises to the root from here.
    let shape = 1 / (2 * gap);
    for (let i = 0, step = Infinity; i < 50 && step > 1e-10 * shape; i++) {
      shape += step = (Math.log(shape) - digamma(shape) - gap) / (trigamma(shape) - 1 / shape);
    }
    return [shape, shape / mean];
  },
  information: ([a, b]) =>
    fromRows([
      [trigamma(a), -1 / b],
      [-1 / b, a / b / b],
    ]),
};

export const betaEffect: EffectFamily = {
  maximize(parameters, score) {
    const expectedLogs = ([c, d]: Iterable<number>): Pair => [digamma(c) - digamma(c + d), digamma(d) - digamma(c + d)];
    const logs = expectedLogs(parameters).map((value, i) => value + score[i] / parameters[i]);
    const { x } = maximizeNewton(
      ([c, d]) => ({
        value: c > 0 && d > 0 ? c * logs[0] + d * logs[1] + lgamma(c + d) - lgamma(c) - lgamma(d) : NaN,
        gradient: Float64Array.from(expectedLogs([c, d]), (value, i) => logs[i] - value),
        information: betaEffect.information([c, d]),
      }),
      parameters,
      new IterationLog({}, { maxIterations: 50, tolerance: 1e-16 }),
    );
    return [x[0], x[1]];
  },
  information([c, d]) {
    const shared = trigamma(c + d);
    return fromRows([
      [trigamma(c) - shared, -shared],
      [-shared, trigamma(d) - shared],
    ]);
  },
};
