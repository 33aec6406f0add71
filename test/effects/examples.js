// An example of each way to write a term, with the covariance that its definition gives to any rows.
import { areaCovariance, invert, normals, outer, range, relationship, sandwich, square, sum, times } from './dense.js';

const normal = normals(20_231_117);
const cycle = (i, ...values) => values[i % values.length];

export const ROWS = range(28).map((i) => {
  const [t, x] = [cycle(i, 4, 1, 2, 9, 5, 12, 8), normal()];
  const [east, north] = [((i * 7) % 29) / 10 + 0.03, ((i * 11) % 19) / 10 + 0.07];
  const y = Math.sin(t / 2) + Math.cos(2 * east) + (i % 5) / 3 + x / 2 + normal() / 2;
  const labels = { g: cycle(i, 'a', 'b', 'c'), area: cycle(i, 'A', 'B', 'C', 'D', 'isle'), id: 2 + (i % 5) };
  return { ...labels, t, when: t * 0.37 + (i % 2) * 0.1, x, east, north, y, count: Math.round(Math.exp(y)) };
});

/** Before, between and after the fitted times, and at levels that are listed but have no rows. */
export const LATER_ROWS = [-3, 0, 3, 7, 13, 20].map((t, i) => ({
  ...ROWS[i],
  ...{ t, when: t * 0.37, x: t / 4 - 1, east: ROWS[i].north, area: cycle(i, 'E', 'A'), id: cycle(i, 0, 1, 7) },
}));

const byPair = (at) => (rows, shapes) => outer(rows, rows, (a, b) => at(a, b, ...shapes));
const product = (first, second) => (rows, shapes) => {
  const [a, b] = [first(rows, shapes), second(rows, shapes.slice(1))];
  return square(rows.length, (i, j) => a[i][j] * b[i][j]);
};
const sameLevel = byPair((a, b) => +(a.g === b.g));
const slopes = (column) => byPair((a, b) => a[column] * b[column]);
const autoregression = (time) => byPair((a, b, rho) => rho ** Math.abs(a[time] - b[time]));

function walk(time) {
  const seen = [...new Set(ROWS.map((row) => row[time]))].sort((a, b) => a - b);
  const gaps = seen
    .slice(1)
    .map((at, k) => at - seen[k])
    .sort((a, b) => a - b);
  const gap = (gaps[(gaps.length - 1) >> 1] + gaps[gaps.length >> 1]) / 2;
  return byPair((a, b) => {
    const [s, t] = [a[time] - seen[0], b[time] - seen[0]];
    return gap + (s * t > 0 ? Math.min(Math.abs(s), Math.abs(t)) : 0);
  });
}

const AREAS = ['A', 'B', 'C', 'D', 'E', 'isle'];
const PAIRS = ['AB', 'BC', 'CA', 'CE', 'ED'].map((pair) => [...pair]);
const areas = (rows, [rho]) => {
  const covariance = areaCovariance(AREAS, PAIRS, rho);
  return outer(rows, rows, (a, b) => covariance[AREAS.indexOf(a.area)][AREAS.indexOf(b.area)]);
};

export const PEDIGREE = relationship([[], [], [0, 1], [0, 1], [2, 3], [0], [4, 5], [6, 2]]);
const MARKERS = range(8).map(() => range(3).map(normal));
const relatives = (matrix) => ({
  options: { covariances: { id: { levels: range(8), matrix } } },
  covariance: byPair((a, b) => matrix[a.id][b.id]),
});

/** A spline is the kriging of its values at the knots, under the generalised covariance `kernel` and the `trend`. */
function spline(column, knots, kernel, trend) {
  const amongKnots = outer(knots, knots, (a, b) => kernel(a - b));
  const extended = (at) => [...knots.map((knot) => kernel(at - knot)), ...trend(at)];
  const border = trend(0).map((_, k) => [...knots.map((knot) => trend(knot)[k]), ...trend(0).fill(0)]);
  const solved = invert([...knots.map(extended), ...border]).inverse.map((row) => row.slice(0, knots.length));
  const weightsOf = (rows) =>
    times(
      rows.map((row) => extended(row[column])),
      solved,
    );
  const trendsOf = (rows) => rows.map((row) => trend(row[column]));
  const transposed = trend(0).map((_, k) => trendsOf(ROWS).map((row) => row[k]));
  const regression = times(invert(times(transposed, trendsOf(ROWS))).inverse, transposed, weightsOf(ROWS));
  return (rows) => {
    const fitted = times(trendsOf(rows), regression);
    return sandwich(
      weightsOf(rows).map((row, i) => row.map((value, k) => value - fitted[i][k])),
      amongKnots,
    );
  };
}

// The distinct times are 1, 2, 4, 5, 8, 9 and 12.
const natural = spline(
  't',
  [1, 4, 8, 12],
  (gap) => Math.abs(gap) ** 3 / 12,
  (at) => [1, at],
);
const aroundLoop = (share) => (-(10 ** 3) * (share ** 2 * (1 - share) ** 2 - 1 / 30)) / 24;
const loop = spline(
  't',
  [0, 2, 4, 6, 8],
  (gap) => aroundLoop(Math.abs(gap / 10) % 1),
  () => [1],
);

/** Six squares of two triangles each, with their inner corners moved. */
export const MESH = {
  vertices: range(12).map((v) => [(v % 4) + 0.2 * (v === 5), Math.floor(v / 4) - 0.15 * (v === 6)]),
  triangles: [0, 1, 2, 4, 5, 6].flatMap((v) => [
    [v, v + 1, v + 5],
    [v, v + 5, v + 4],
  ]),
};

function field(rows, [reach]) {
  const [mass, stiffness] = [Array(12).fill(0), square(12, () => 0)];
  // Each column of an inverse holds the constant and the gradient of one corner's linear function.
  const planes = MESH.triangles.map((corners) => invert(corners.map((v) => [1, ...MESH.vertices[v]])));
  MESH.triangles.forEach((corners, k) => {
    const [[, dx, dy], area] = [planes[k].inverse, Math.exp(planes[k].logDeterminant) / 2];
    corners.forEach((v) => (mass[v] += area / 3));
    outer(corners, corners, (v, w, a, b) => (stiffness[v][w] += area * (dx[a] * dx[b] + dy[a] * dy[b])));
  });
  const kappa2 = 8 / reach ** 2;
  const operator = square(12, (v, w) => stiffness[v][w] + (v === w ? kappa2 * mass[v] : 0));
  const noise = square(12, (v, w) => (v === w ? 4 * Math.PI * kappa2 * mass[v] : 0));
  const weights = rows.map(({ east, north }) => {
    const all = planes.map(({ inverse }) => times([[1, east, north]], inverse)[0]);
    const k = all.findIndex((shares) => Math.min(...shares) > -1e-12);
    return range(12).map((v) => all[k][MESH.triangles[k].indexOf(v)] ?? 0);
  });
  return sandwich(times(weights, invert(operator).inverse), noise);
}

const fields = (covariance, ...shapes) => ({ options: { mesh: MESH }, shapes: [1.7, ...shapes], covariance });
const areasAt = (rho) => ({ options: { neighbours: { area: PAIRS } }, shapes: [rho], covariance: areas });

/** By kind. `covariance` is for a variance of 1 in each channel. */
export const EXAMPLES = {
  group: [
    ['(1 | g)', { covariance: sameLevel }],
    [
      '(x | g)',
      {
        covariance: product(
          sameLevel,
          byPair((a, b) => 1 + a.x * b.x),
        ),
      },
    ],
  ],
  ar1: [
    ['ar1(t)', { shapes: [0.7], covariance: autoregression('t') }],
    ['ar1(when)', { shapes: [0.4], covariance: autoregression('when') }],
    ['ar1(t | g)', { shapes: [-0.6], covariance: product(autoregression('t'), sameLevel) }],
  ],
  walk: [
    ['walk(t)', { covariance: walk('t') }],
    ['walk(when | g)', { covariance: product(walk('when'), sameLevel) }],
  ],
  car: [
    ['car(area)', areasAt(0.8)],
    ['car(area)', areasAt(0)],
  ],
  related: [
    ['related(id)', relatives(PEDIGREE)],
    ['related(id)', relatives(outer(MARKERS, MARKERS, (a, b) => sum(a.map((value, k) => value * b[k]))))],
  ],
  s: [
    ['s(t, k = 4)', { covariance: natural }],
    ['s(t, k = 4, by = g)', { covariance: product(natural, sameLevel) }],
    ['s(t, k = 4, by = north)', { covariance: product(natural, slopes('north')) }],
    ['s(t, k = 5, period = 10)', { covariance: loop }],
  ],
  matern: [
    ['matern(east, north)', fields(field)],
    ['matern(east, north, by = x)', fields(product(field, slopes('x')))],
    ['matern(east, north | g)', fields(product(field, sameLevel))],
    ['matern(east, north | ar1(t))', fields(product(field, autoregression('t')), 0.6)],
    ['matern(east, north | walk(t))', fields(product(field, walk('t')))],
  ],
};
