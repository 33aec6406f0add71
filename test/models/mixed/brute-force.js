// Mixed models by dense algebra and plain sums, with none of the library's code. `at` maps a parameter's name to its value.
import { fitMixed } from '../../../src/index.js';

export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const range = (count) => [...Array(count).keys()];
export const dot = (a, b) => sum(a.map((value, i) => value * b[i]));
export const logistic = (x) => 1 / (1 + Math.exp(-x));

export function randomFrom(seed) {
  const uniform = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const poisson = (mean) => {
    let count = 0;
    for (let time = -Math.log(uniform()); time < mean; time -= Math.log(uniform())) count++;
    return count;
  };
  range(5).forEach(uniform);
  return { uniform, normal, poisson };
}

function logGamma(x) {
  let shift = 0;
  for (; x < 15; x++) shift += Math.log(x);
  const series = 1 / (12 * x) - 1 / (360 * x ** 3) + 1 / (1260 * x ** 5);
  return (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + series - shift;
}

const logNormal = (deviation, variance) => -0.5 * (deviation ** 2 / variance + Math.log(2 * Math.PI * variance));
const logPoisson = (y, eta) => y * eta - Math.exp(eta) - logGamma(y + 1);
const zeroChance = ({ x }, at) =>
  logistic(at[Object.keys(at).find(isZeroIntercept)] + x * at[Object.keys(at).find(isZeroSlope)]);
const isZeroIntercept = (name) => name.includes('zero') && name.includes('Intercept');
const isZeroSlope = (name) => name.includes('zero') && name.endsWith('x');
const upTo = (y, eta, at) => (y < 0 ? 0 : y > 1 ? 1 : logistic(at[`threshold(y, ${y}|${y + 1})`] - eta));
const withZeros = (model) => ({ family: 'poisson', zeros: { model, formula: '~ x' } });

/** Each family's options, log density and draw, and where a test needs it, its mean. */
export const FAMILIES = {
  gaussian: {
    log: ({ y }, eta, at) => logNormal(y - eta, at['var(y)']),
    draw: (eta, { normal }) => eta + normal(),
  },
  lognormal: {
    log: ({ y }, eta, at) => {
      const variance = at[Object.keys(at).find((name) => name.startsWith('var') && !name.includes('|'))];
      return logNormal(Math.log(y) - eta, variance) - Math.log(y);
    },
    draw: (eta, { normal }) => Math.exp(eta + 0.6 * normal()),
  },
  poisson: {
    log: ({ y }, eta) => logPoisson(y, eta),
    draw: (eta, { poisson }) => poisson(Math.exp(eta)),
    mean: (_, eta) => Math.exp(eta),
  },
  bernoulli: {
    log: ({ y }, eta) => -Math.log1p(Math.exp(y ? -eta : eta)),
    draw: (eta, { uniform }) => +(uniform() < logistic(eta)),
    mean: (_, eta) => logistic(eta),
  },
  'negative-binomial': {
    log: ({ y }, eta, { 'shape(y)': k }) =>
      logGamma(y + k) -
      logGamma(k) -
      logGamma(y + 1) +
      k * Math.log(k) +
      y * eta -
      (y + k) * Math.log(k + Math.exp(eta)),
    draw: (eta, { poisson, uniform }) => poisson((-Math.exp(eta) * Math.log(uniform() * uniform())) / 2),
    mean: (_, eta) => Math.exp(eta),
  },
  beta: {
    log: ({ y }, eta, { 'precision(y)': k }) => {
      const [a, b] = [k * logistic(eta), k * logistic(-eta)];
      return logGamma(k) - logGamma(a) - logGamma(b) + (a - 1) * Math.log(y) + (b - 1) * Math.log1p(-y);
    },
    draw: (eta, { normal }) => logistic(eta + 0.7 * normal()),
    mean: (_, eta) => logistic(eta),
  },
  ordinal: {
    log: ({ y }, eta, at) => Math.log(upTo(y, eta, at) - upTo(y - 1, eta, at)),
    draw: (eta, { uniform }) => {
      const chance = uniform();
      return sum([-0.2, 1.4].map((threshold) => +(chance > logistic(threshold - eta))));
    },
    mean: (_, eta, at) => 2 - upTo(0, eta, at) - upTo(1, eta, at),
  },
  inflated: {
    options: withZeros('inflated'),
    log: (row, eta, at) =>
      Math.log(zeroChance(row, at) * (row.y === 0) + (1 - zeroChance(row, at)) * Math.exp(logPoisson(row.y, eta))),
    draw: (eta, { poisson, uniform }) => (uniform() < 0.3 ? 0 : poisson(Math.exp(eta))),
    mean: (row, eta, at) => (1 - zeroChance(row, at)) * Math.exp(eta),
  },
  hurdle: {
    options: withZeros('hurdle'),
    log: (row, eta, at) =>
      row.y === 0
        ? Math.log(zeroChance(row, at))
        : Math.log1p(-zeroChance(row, at)) + logPoisson(row.y, eta) - Math.log(-Math.expm1(-Math.exp(eta))),
    draw: (eta, { poisson }) => poisson(Math.exp(eta)),
    mean: (row, eta, at) => ((1 - zeroChance(row, at)) * Math.exp(eta)) / -Math.expm1(-Math.exp(eta)),
  },
};

/** Groups `g` in turn, and five levels of `h`, of which each `g` meets three. `w` is a weight. */
export function drawRows(family, { count = 97, groups = 8, sd = 0.9, slope = 0, across = 0, seed = 7 } = {}) {
  const random = randomFrom(seed);
  const [a, b, c] = [groups, groups, 5].map((levels) => range(levels).map(random.normal));
  return range(count).map((i) => {
    const [g, x] = [i % groups, random.normal()];
    const h = (g + (Math.floor(i / groups) % 3)) % 5;
    const y = FAMILIES[family].draw(0.6 + (0.4 + slope * b[g]) * x + sd * a[g] + across * c[h], random);
    return { y, x, g: `g${g}`, h: `h${h}`, w: 1 + (i % 3) };
  });
}

function cholesky(matrix) {
  const lower = matrix.map((row) => row.map(() => 0));
  matrix.forEach((row, i) => {
    for (let j = 0; j <= i; j++) {
      const rest = row[j] - dot(lower[i], lower[j]);
      lower[i][j] = i === j ? Math.sqrt(Math.max(rest, 0)) : lower[j][j] && rest / lower[j][j];
    }
  });
  return lower;
}

function solveWith(lower, right) {
  const x = right.map(() => 0);
  right.forEach((value, i) => (x[i] = (value - dot(lower[i], x)) / lower[i][i]));
  for (let i = x.length - 1; i >= 0; i--) {
    for (let k = i + 1; k < x.length; k++) x[i] -= lower[k][i] * x[k];
    x[i] /= lower[i][i];
  }
  return x;
}

export const fixedPart = ({ x }, at) => (at['y ~ (Intercept)'] ?? 0) + at['y ~ x'] * x;

/** A row's loadings on one level's standard normal effects. */
function loadings({ x }, by, at) {
  const [first, slope, both] = [`var((Intercept) | ${by})`, `var(x | ${by})`, `cov((Intercept), x | ${by})`].map(
    (name) => at[name],
  );
  if (slope === undefined) return [Math.sqrt(first)];
  const [[a], [b, c]] = cholesky([
    [first, both ?? 0],
    [both ?? 0, slope],
  ]);
  return [a + b * x, c * x];
}

/** Fits `y ~ x + terms`, and keeps what the sums below need. */
export function pose(name, rows, terms, options) {
  const family = FAMILIES[name];
  const fit = fitMixed(rows, { formula: `y ~ x + ${terms}`, ...(family.options ?? { family: name }), ...options });
  const at = Object.fromEntries(fit.parameters.map((one) => [one.name, one.estimate]));
  const groupings = ['g', 'h'].filter((by) => terms.includes(`| ${by})`));
  const levels = groupings.flatMap((by) => [...new Set(rows.map((row) => row[by]))].map((level) => [by, level]));
  const zOf = (row, values) =>
    levels.flatMap(([by, level]) => loadings(row, by, values).map((z) => z * (row[by] === level)));
  const openVariance = (row, values) =>
    sum(
      groupings
        .filter((by) => !levels.some(([one, level]) => one === by && row[by] === level))
        .flatMap((by) => loadings(row, by, values).map((z) => z * z)),
    );
  return { fit, rows, family, at, zOf, openVariance, copies: (row) => (options?.weights ? row.w : 1) };
}

/** The normal curve at the effects' mode. For a gaussian response, these are Henderson's equations. */
export function atMode({ rows, family, zOf, copies }, at) {
  const [z, step] = [rows.map((row) => zOf(row, at)), 4e-3];
  let [mode, lower, slopes] = [z[0].map(() => 0)];
  for (let iteration = 0, change = 1; change > 1e-10; iteration++) {
    if (iteration > 100) throw new Error('no mode');
    slopes = rows.map((row, i) => {
      const eta = fixedPart(row, at) + dot(z[i], mode);
      const [a, b, c, d, e] = [-2, -1, 0, 1, 2].map((k) => copies(row) * family.log(row, eta + k * step, at));
      return [(a - e + 8 * (d - b)) / 12 / step, (b + d - 2 * c) / step ** 2, (e - a + 2 * (b - d)) / 2 / step ** 3];
    });
    lower = cholesky(
      mode.map((_, a) => mode.map((_, b) => +(a === b) - sum(z.map((one, i) => slopes[i][1] * one[a] * one[b])))),
    );
    const move = solveWith(
      lower,
      mode.map((u, a) => sum(z.map((one, i) => slopes[i][0] * one[a])) - u),
    );
    change = Math.max(...move.map(Math.abs));
    mode = mode.map((u, a) => u + move[a] / (family === FAMILIES.gaussian ? 1 : Math.max(1, 2 * change)));
  }
  const spread = (one) => dot(one, solveWith(lower, one));
  const pulls = z.map((one, i) => (slopes[i][2] * spread(one)) / 2);
  const skew = solveWith(
    lower,
    mode.map((_, a) => sum(z.map((one, i) => pulls[i] * one[a]))),
  );
  return { mean: mode, skew, spread };
}

/** Expectation propagation's normal curve. Its sites, in η, are those at the estimates. */
export function bySites(model, at) {
  const { rows, family, zOf } = model;
  const curveOf = (sites, values) => {
    const z = rows.map((row) => zOf(row, values));
    const lower = cholesky(
      z[0].map((_, a) => z[0].map((_, b) => +(a === b) + sum(z.map((one, i) => sites[i].weight * one[a] * one[b])))),
    );
    const pulls = sites.map(({ weight, shift }, i) => shift - weight * fixedPart(rows[i], values));
    const mean = solveWith(
      lower,
      z[0].map((_, a) => sum(z.map((one, i) => pulls[i] * one[a]))),
    );
    return { mean, skew: mean.map(() => 0), spread: (one) => dot(one, solveWith(lower, one)) };
  };
  const sweep = (sites) => {
    const { mean, spread } = curveOf(sites, model.at);
    return sites.map(({ weight, shift }, i) => {
      const z = zOf(rows[i], model.at);
      const [centre, variance] = [fixedPart(rows[i], model.at) + dot(z, mean), spread(z)];
      const [precision, pull] = [1 / variance - weight, centre / variance - shift];
      const [mass, first, second] = [0, 1, 2].map((power) =>
        overNormal(
          (eta) => (eta - centre) ** power * Math.exp(family.log(rows[i], eta, model.at)),
          pull / precision,
          1 / precision,
        ),
      );
      const tilted = second / mass - (first / mass) ** 2;
      return { weight: 1 / tilted - precision, shift: (centre + first / mass) / tilted - pull };
    });
  };
  model.sites ??= range(12).reduce(
    sweep,
    rows.map(({ y }) => ({ weight: y + 0.5, shift: (y + 0.5) * Math.log(y + 0.5) })),
  );
  return curveOf(model.sites, at);
}

/** Nodes and weights for the mean over standard normal effects. */
export function normalGrid(effects, step = effects === 1 ? 0.02 : 0.12) {
  const line = range(2 * Math.round(7.5 / step) + 1).map((k) => step * (k - Math.round(7.5 / step)));
  const nodes = effects === 1 ? line.map((u) => [u]) : line.flatMap((u) => line.map((v) => [u, v]));
  return { nodes, weights: nodes.map((u) => Math.exp(-dot(u, u) / 2) * (step / Math.sqrt(2 * Math.PI)) ** effects) };
}

const LINE = normalGrid(1, 0.1);
export const overNormal = (f, mean, variance) =>
  dot(
    LINE.weights,
    LINE.nodes.map(([u]) => f(mean + Math.sqrt(variance) * u)),
  );

/** One level of `g` on a grid. `leftOut(row)(f)` is the mean of f(η) given all but one copy of the row. */
export function groupOnGrid({ rows, family, copies }, at, level) {
  const { nodes, weights } = normalGrid(loadings(rows[0], 'g', at).length);
  const etas = (row) => {
    const [fixed, [a, b = 0]] = [fixedPart(row, at), loadings(row, 'g', at)];
    return nodes.map((u) => fixed + a * u[0] + b * (u[1] ?? 0));
  };
  const own = new Map(
    rows
      .filter(({ g }) => g === level)
      .map((row) => [row, etas(row).map((eta) => Math.max(family.log(row, eta, at), -1e5))]),
  );
  const shares = (without) => {
    const logs = weights.map(Math.log);
    own.forEach((values, row) => values.forEach((value, k) => (logs[k] += (copies(row) - (row === without)) * value)));
    const top = logs.reduce((a, b) => Math.max(a, b));
    const raw = logs.map((value) => Math.exp(value - top));
    const total = sum(raw);
    return raw.map((value) => value / total);
  };
  const leftOut = (row) => {
    const [kept, places] = [shares(row), etas(row)];
    const used = range(kept.length).filter((k) => kept[k] > 1e-40);
    return (f) => sum(used.map((k) => kept[k] * f(places[k])));
  };
  return { nodes, shares, leftOut };
}

/** The exact posterior moments of the effects, for the one grouping `g`. */
export function onGrid(model, at) {
  const groups = [...new Set(model.rows.map(({ g }) => g))].map((level) => {
    const { nodes, shares } = groupOnGrid(model, at, level);
    const [weights, lanes] = [shares(), range(nodes[0].length)];
    const mean = lanes.map((a) =>
      dot(
        weights,
        nodes.map((u) => u[a]),
      ),
    );
    return {
      mean,
      covariance: lanes.map((a) =>
        lanes.map(
          (b) =>
            dot(
              weights,
              nodes.map((u) => u[a] * u[b]),
            ) -
            mean[a] * mean[b],
        ),
      ),
    };
  });
  const [mean, width] = [groups.flatMap((group) => group.mean), groups[0].mean.length];
  const spread = (z) =>
    sum(
      groups.map(({ covariance }, g) => {
        const part = z.slice(g * width, (g + 1) * width);
        return dot(
          part,
          covariance.map((row) => dot(row, part)),
        );
      }),
    );
  return { mean, skew: mean.map(() => 0), spread, groups };
}

/** As `onGrid`, but a change in the effects' covariance acts on the normal stand-in for each group's likelihood. */
export function withStandIns(model, at) {
  const fitted = Object.entries(model.at).filter(([name]) => name.includes('| g'));
  const held = { ...at, ...Object.fromEntries(fitted) };
  const exact = onGrid(model, held);
  const lanes = range(exact.groups[0].mean.length);
  const [before, after] = [held, at].map((values) => {
    const [first, both] = [0, 1].map((x) => loadings({ x }, 'g', values));
    return [first, both.map((value, a) => value - first[a])];
  });
  // The columns of the map from the new standard effects to the old.
  const map = lanes.map((b) => {
    const first = after[0][b] / before[0][0];
    return lanes.map((a) => (a ? (after[1][b] - before[1][0] * first) / before[1][1] : first));
  });
  const mean = exact.groups.flatMap((group) => {
    const solved = map.map((column) => solveWith(cholesky(group.covariance), column));
    const precision = lanes.map((a) => lanes.map((b) => +(a === b) + dot(map[a], solved[b]) - dot(map[a], map[b])));
    return solveWith(
      cholesky(precision),
      solved.map((column) => dot(column, group.mean)),
    );
  });
  return { ...exact, mean };
}

/** Returns JVJᵀ as a function of a quantity of (parameters, posterior), with the posterior found anew at each step. */
export function deltaMethod(model, posteriorOf) {
  const { fit, at } = model;
  const free = range(fit.vcov.length).filter((j) => fit.vcov[j][j] !== null);
  const sides = free.map((j) => {
    const [{ name }, step] = [fit.parameters[j], 1e-3 * Math.sqrt(fit.vcov[j][j])];
    const ends = [step, -step].map((by) => ({ ...at, [name]: at[name] + by }));
    return { step, ends: ends.map((values) => [values, posteriorOf(model, values)]) };
  });
  return (quantity) => {
    const slopes = sides.map(({ step, ends }) => (quantity(...ends[0]) - quantity(...ends[1])) / (2 * step));
    return dot(
      slopes,
      free.map((j) =>
        dot(
          slopes,
          free.map((k) => fit.vcov[j][k]),
        ),
      ),
    );
  };
}

/** The 97.5% point of Student's t, by Newton's steps on Simpson's sum of the density. */
export function studentPoint(df) {
  const constant = logGamma((df + 1) / 2) - logGamma(df / 2) - Math.log(Math.PI * df) / 2;
  const density = (t) => Math.exp(constant - ((df + 1) / 2) * Math.log1p((t * t) / df));
  const area = (t, parts = 2000) =>
    (sum(range(parts + 1).map((k) => (k % parts ? 2 + 2 * (k % 2) : 1) * density((k * t) / parts))) * t) / parts / 3;
  return range(12).reduce((t) => t + (0.475 - area(t)) / density(t), 1.9);
}

/** For a gaussian row, 2v²/Var(v), where v is the variance of its η's error by Henderson's equations. */
export function satterthwaite(model) {
  const { rows, zOf, copies } = model;
  const errorVariances = (_, at) => {
    const { mean, spread } = atMode(model, at);
    const moves = ['y ~ (Intercept)', 'y ~ x'].map((name) =>
      atMode(model, { ...at, [name]: at[name] + 1 }).mean.map((value, a) => value - mean[a]),
    );
    // η is linear in the coefficients, with the effects moving too.
    const slopesOf = (row) => [1, row.x].map((value, j) => value + dot(zOf(row, at), moves[j]));
    const information = [0, 1].map((j) =>
      [0, 1].map((k) => sum(rows.map((row) => copies(row) * row.x ** j * slopesOf(row)[k])) / at['var(y)']),
    );
    return (row) => spread(zOf(row, at)) + dot(slopesOf(row), solveWith(cholesky(information), slopesOf(row)));
  };
  const [here, ofEstimates] = [errorVariances(model, model.at), deltaMethod(model, errorVariances)];
  return (row) => (2 * here(row) ** 2) / ofEstimates((_, there) => there(row));
}
