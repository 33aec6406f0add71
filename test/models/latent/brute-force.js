// The latent Gaussian likelihood straight from its definition, on a fixed fine grid. It shares nothing with the kernels.
import { CholeskyDecomposition, inverse, Matrix } from 'ml-matrix';
import { buildModel } from '../../../src/index.js';
import { createRandom, lgamma } from '../../../src/math/index.js';

const { exp, log, log1p } = Math;
const logNormal = (x, variance) => -0.5 * (log(2 * Math.PI * variance) + (x * x) / variance);
const logGamma = (y, mean, shape) => shape * log((shape * y) / mean) - (shape * y) / mean - lgamma(shape) - log(y);

/** A function of the response's linear predictor, and of its variance latent. */
function density({ family, dispersion, variance }, y, trials = 1) {
  if (family === 'gaussian') return (eta) => logNormal(y - eta, dispersion);
  if (family === 'gamma') return (eta, phi) => logGamma(y, exp(eta), variance ? exp(2 * eta - phi) : 1 / dispersion);
  const constant = family === 'poisson' ? -lgamma(y + 1) : lgamma(trials + 1) - lgamma(y + 1) - lgamma(trials - y + 1);
  return (eta) => constant + y * eta - (family === 'poisson' ? exp(eta) : trials * log1p(exp(eta)));
}

/**
 * Row `row`'s mean of `weigh(latents)` times its likelihood. `value` gives a parameter by name. The model's
 * responses are in array form, and its predictors numeric.
 */
export function rowIntegral({ data, options }, value, row, { step = 0.25, weigh = () => 1 } = {}) {
  const { responses, predictors = [] } = options;
  const seen = responses.filter(({ column }) => data[column][row] !== null);
  const exact = seen.filter(({ family, dispersion }) => ['gaussian', 'lognormal'].includes(family) && !dispersion);
  const own = responses.flatMap(({ column, latent, variance }) => [
    ...(latent ? [] : [column]),
    ...(variance ? [`${column}.variance`] : []),
  ]);
  const names = [...new Set([...exact.map(({ column }) => column), ...own])];
  const sigma = names.map((a) => names.map((b) => value(a === b ? `var(${a})` : `cov(${a}, ${b})`)));
  const root = new CholeskyDecomposition(sigma).lowerTriangularMatrix.to2DArray();
  const means = names.map((name) => {
    const terms = name.endsWith('.variance') ? [] : predictors;
    return terms.reduce((sum, x) => sum + value(`${name} ~ ${x}`) * data[x][row], value(`${name} ~ (Intercept)`));
  });
  const offsetOf = ({ exposure }) => (exposure ? log(data[exposure][row]) : 0);
  const factors = seen
    .filter((response) => !exact.includes(response))
    .map((response) => ({
      at: density(response, data[response.column][row], data[response.trials]?.[row]),
      offset: offsetOf(response),
      j: names.indexOf(response.latent ?? response.column),
      v: names.indexOf(`${response.column}.variance`),
    }));
  const [z, theta] = [[], []];
  const level = (j) => {
    if (j === names.length) {
      let total = 0;
      for (const { at, offset, j, v } of factors) total += at(theta[j] + offset, v < 0 ? 0 : theta[v]);
      return weigh(theta, names) * exp(total);
    }
    let centre = means[j];
    for (let k = 0; k < j; k++) centre += root[j][k] * z[k];
    if (j < exact.length) {
      const y = data[names[j]][row];
      const isLog = exact[j].family === 'lognormal';
      theta[j] = (isLog ? log(y) : y) - offsetOf(exact[j]);
      z[j] = (theta[j] - centre) / root[j][j];
      return (exp(logNormal(theta[j] - centre, root[j][j] ** 2)) / (isLog ? y : 1)) * level(j + 1);
    }
    let sum = 0;
    for (let node = -7; node <= 7; node += step) {
      theta[j] = centre + root[j][j] * (z[j] = node);
      sum += step * 0.3989422804014327 * exp(-0.5 * node * node) * level(j + 1);
    }
    return sum;
  };
  return level(0);
}

export function bruteLogLik(model, value, step) {
  const rows = model.data[model.options.responses[0].column];
  const { responses, predictors = [] } = model.options;
  const columns = [...predictors, ...responses.flatMap(({ column, trials, exposure }) => [column, trials, exposure])];
  const known = new Map();
  return rows.reduce((sum, _, row) => {
    const key = columns.map((column) => model.data[column]?.[row]).join();
    if (!known.has(key)) known.set(key, log(rowIntegral(model, value, row, { step })));
    return sum + known.get(key);
  }, 0);
}

/** A fit's parameters by name, with the given ones moved. */
export function valuesOf(fit, moves = []) {
  const known = new Map();
  return (name) => {
    if (!known.has(name)) {
      const { name: own, estimate } = fit.parameter(name);
      known.set(
        name,
        moves.reduce((sum, [i, by]) => sum + (fit.parameters[i].name === own ? by : 0), estimate),
      );
    }
    return known.get(name);
  };
}

/** By differences of `logLik(moves)`: the Newton step from a fit in standard errors, and the standard errors. */
export function curvatureAt(fit, logLik, share = 0.02) {
  const steps = fit.parameters.map(({ stdError }) => share * stdError);
  const top = logLik([]);
  const sides = steps.map((h, i) => [logLik([[i, h]]), logLik([[i, -h]])]);
  const bends = sides.map(([up, down]) => up + down - 2 * top);
  const hessian = Matrix.diag(bends);
  steps.forEach((h, i) => {
    for (let j = 0; j < i; j++) {
      const both =
        logLik([
          [i, h],
          [j, steps[j]],
        ]) +
        logLik([
          [i, -h],
          [j, -steps[j]],
        ]) -
        2 * top;
      hessian.set(i, j, (both - bends[i] - bends[j]) / 2).set(j, i, hessian.get(i, j));
    }
  });
  const covariance = inverse(hessian.neg());
  const newton = covariance.mmul(Matrix.columnVector(sides.map(([up, down]) => (up - down) / 2))).getColumn(0);
  return {
    distances: newton.map((x) => x * share),
    stdErrors: steps.map((h, i) => h * Math.sqrt(covariance.get(i, i))),
  };
}

/** A table drawn from a model, with a predictor `x`, exposures `hours` and trials `tries`. */
export function drawn(rows, options, parameters, seed = 1) {
  const random = createRandom({ seed });
  const design = {
    x: [...random.normal(rows)],
    hours: [...random.uniform(rows)].map((u) => 0.5 + u),
    tries: [...random.poisson(rows, { mean: 6 })].map((count) => count + 1),
  };
  const model = buildModel('latent-gaussian', { data: design, parameters, ...options });
  return { data: { ...design, ...model.simulate({ seed }) }, options };
}

/** Parameters for the named latents: one intercept, slope and variance, and the correlations rho^|j − k|. */
export function alike(names, { intercept = 0.5, slope, variance = 0.6, rho = 0.5, unit = [] } = {}) {
  const sd = (name) => (unit.includes(name) ? 1 : Math.sqrt(variance));
  const entries = names.flatMap((name, j) => [
    [`${name} ~ (Intercept)`, intercept],
    ...(slope === undefined ? [] : [[`${name} ~ x`, slope]]),
    ...(unit.includes(name) ? [] : [[`var(${name})`, variance]]),
    ...names.slice(0, j).map((other, k) => [`cov(${other}, ${name})`, sd(name) * sd(other) * rho ** (j - k)]),
  ]);
  return Object.fromEntries(entries);
}

export const listed = (families) =>
  Object.entries(families).map(([column, family]) => ({ column, ...(family.family ? family : { family }) }));
