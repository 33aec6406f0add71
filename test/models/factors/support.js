import { fitLatentFactors } from '../../../src/index.js';
import { densitiesOf, meansOf } from '../../../src/families/distributions.js';
import { createRandom } from '../../../src/math/index.js';

/** Every family, and every link. */
export const MIX = {
  count: { family: 'poisson', exposure: 'hours' },
  clumped: { family: 'negative-binomial' },
  seen: { family: 'bernoulli', link: 'probit' },
  hits: { family: 'binomial', trials: 'tries' },
  caught: { family: 'binomial', trials: 'tries', link: 'cloglog' },
  grade: { family: 'ordinal' },
  size: { family: 'gaussian' },
  mass: { family: 'lognormal' },
  time: { family: 'gamma' },
  haul: { family: 'tweedie' },
};

/** A table with one factor, a predictor `x`, and a column for each response of MIX. */
export function drawMix(rows = 80, seed = 1) {
  const random = createRandom({ seed });
  const [x, u] = [[...random.normal(rows)], random.normal(rows)];
  const [hours, tries] = [x.map((_, row) => 1 + (row % 3)), x.map((_, row) => 3 + (row % 7))];
  const one = (name, options) => random[name](1, options)[0];
  const column = (loading, sd, draw) =>
    x.map((value, row) => draw(0.3 * value + loading * u[row] + sd * one('normal'), row));
  const count = (mean) => one('poisson', { mean });
  const gamma = (shape, mean) => (shape > 0 ? one('gamma', { shape, rate: shape / mean }) : 0);
  return {
    x,
    hours,
    tries,
    count: column(0.8, 0.5, (eta, row) => count(hours[row] * Math.exp(eta))),
    clumped: column(-0.6, 0, (eta) => count(gamma(2, 5 * Math.exp(eta)))),
    seen: column(0.7, 1, (eta) => +(eta > 0)),
    hits: column(0.9, 0.6, (eta, row) =>
      one('binomial', { trials: tries[row], probability: 1 / (1 + Math.exp(-eta)) }),
    ),
    caught: column(-0.5, 0.5, (eta, row) =>
      one('binomial', { trials: tries[row], probability: -Math.expm1(-Math.exp(eta - 1)) }),
    ),
    grade: column(1, 1.7, (eta) => 1 + (eta > -1) + (eta > 0.3) + (eta > 1.5)),
    size: column(1, 0.8, (eta) => 10 + 2 * eta),
    mass: column(0.5, 0.6, Math.exp),
    time: column(-0.5, 0, (eta) => gamma(3, Math.exp(eta))),
    haul: column(0.6, 0, (eta) => [count(Math.exp(eta / 2))].map((n) => gamma(2 * n, n * Math.exp(eta / 2)))[0]),
  };
}

export const fitMix = (data, changes) =>
  fitLatentFactors(data, { responses: MIX, predictors: ['x'], rank: 1, ...changes });

export const estimatesOf = (fit) => fit.parameters.map(({ estimate }) => estimate);
export const errorsOf = (fit) => fit.parameters.map(({ stdError }) => stdError ?? 0);

/** For η ~ N(mean, variance), by the trapezoid rule on a fine grid: log p(y), E(Y), and E(Y's mean | y). */
export function onGrid(law, y, trials, mean, variance, [from, to], nodes = 20001) {
  const step = (to - from) / (nodes - 1);
  const eta = Float64Array.from({ length: nodes }, (_, i) => from + i * step);
  const given = { ...law, eta, trials: eta.map(() => trials) };
  const logPrior = eta.map(
    (at) => Math.log(step / Math.sqrt(2 * Math.PI * variance)) - (at - mean) ** 2 / (2 * variance),
  );
  const logs = densitiesOf(
    given,
    eta.map(() => y),
    true,
  ).map((value, i) => value + logPrior[i]);
  const top = logs.reduce((most, value) => (value > most ? value : most), -Infinity);
  const means = meansOf(given);
  let [total, weighted, marginal] = [0, 0, 0];
  logs.forEach((value, i) => {
    const term = Math.exp(value - top) || 0;
    total += term;
    weighted += term && term * means[i];
    marginal += Math.exp(logPrior[i]) * means[i];
  });
  return { logDensity: top + Math.log(total), posteriorMean: weighted / total, marginalMean: marginal, eta, logs, top };
}
