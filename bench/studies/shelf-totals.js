// The bias of a year's total over the shelf, and the coverage of its 95% limits, where the truth is a field with no mesh.
// Usage: node bench/studies/shelf-totals.js [--scenario NAME] [--surveys COUNT] [--size VERTICES] [--flat]
// With --flat the truth is made flat within each triangle of the mesh, which shows what the mesh costs.
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { readCsv } from '../../dist/esm/csv.js';
import { fitMixed, predictTotal } from '../../dist/esm/index.js';
import { createRandom } from '../../dist/esm/math.js';
import { column } from '../grouped-designs.js';
import { drawField, drawTweedie, onTheGlobe } from '../matern-field.js';
import { markdown } from '../tables.js';

const YEARS = [2016, 2017, 2019];
/** Each is the fit of the same model to that species' real catches. `means` has each year's linear predictor. */
const SCENARIOS = {
  cod: { family: 'tweedie', means: [-2, -1.59, -2.59], sd: 2.54, range: 91, power: 1.71, dispersion: 5.85 },
  haddock: { family: 'tweedie', means: [0.96, 0.37, 0.26], sd: 2.86, range: 139, power: 1.64, dispersion: 3 },
  plaice: { family: 'negative-binomial', means: [-0.53, -0.84, -0.46], sd: 2.16, range: 197, shape: 0.557 },
  'cod-yearly': {
    family: 'tweedie',
    means: [-2.12, -1.65, -2.73],
    sd: 2.19,
    yearlySd: 1.21,
    range: 103,
    power: 1.7,
    dispersion: 5.43,
    surveys: 40,
  },
};
const DRAWS = {
  tweedie: drawTweedie,
  'negative-binomial': (random, mean, { shape }) =>
    random.poisson(1, { mean: random.gamma(1, { shape, rate: shape / mean })[0] })[0],
};

const text = { type: 'string' };
const { values: given } = parseArgs({
  options: { scenario: text, surveys: text, size: text, flat: { type: 'boolean' } },
});
if (given.scenario && !Object.hasOwn(SCENARIOS, given.scenario))
  throw new Error(`The scenarios are ${Object.keys(SCENARIOS).join(', ')}.`);
const [tows, grid] = ['fish', 'grid'].map((name) =>
  readCsv(readFileSync(new URL(`../../examples/data/shelf-${name}.csv`, import.meta.url))),
);
const [towed, cells] = [tows, grid].map(onTheGlobe);
const model = { exposure: 'distance_nm', degrees: true, ...(given.size && { mesh: { size: Number(given.size) } }) };

/** @returns {(field: (place: number[]) => number) => (place: number[]) => number} For the tows' and cells' places. */
function flattener() {
  const { mesh } = fitMixed(tows, { ...model, formula: 'cod_kg ~ matern(longitude, latitude)', family: 'tweedie' });
  const [longitude, latitude] = [0, 1].map((axis) => mesh.vertices.map((vertex) => vertex[axis]));
  const vertices = onTheGlobe({ longitude, latitude });
  const cornersAt = (x, y) => {
    const area = (a, b) => (longitude[a] - x) * (latitude[b] - y) - (longitude[b] - x) * (latitude[a] - y);
    const areasIn = ([a, b, c]) => [area(b, c), area(c, a), area(a, b)];
    const corners = mesh.triangles.find((one) => Math.min(...areasIn(one)) >= 0);
    return areasIn(corners).map((own, k, all) => [corners[k], own / sum(all)]);
  };
  const shares = new Map();
  for (const [table, places] of [
    [tows, towed],
    [grid, cells],
  ])
    places.forEach((place, row) => shares.set(place, cornersAt(table.longitude[row], table.latitude[row])));
  return (field) => {
    const values = vertices.map(field);
    return (place) => sum(shares.get(place).map(([vertex, share]) => share * values[vertex]));
  };
}

/** @param {number[]} values @returns {number} */
const sum = (values) => values.reduce((total, value) => total + value, 0);
const asTruth = given.flat ? flattener() : (field) => field;

/**
 * Draws new fields and catches, and fits them.
 * @param {(typeof SCENARIOS)[keyof typeof SCENARIOS]} scenario @param {number} seed
 * @returns {{ converged: boolean, years: { truth: number, estimate: number, lower: number | null, upper: number | null }[] }}
 */
function survey(scenario, seed) {
  const [{ family, means, yearlySd, range }, random] = [scenario, createRandom({ seed })];
  const lasting = asTruth(drawField(random, scenario));
  const yearly = YEARS.map(() => (yearlySd ? asTruth(drawField(random, { sd: yearlySd, range })) : () => 0));
  const y = towed.map((place, row) => {
    const k = YEARS.indexOf(tows.year[row]);
    return DRAWS[family](
      random,
      tows.distance_nm[row] * Math.exp(means[k] + lasting(place) + yearly[k](place)),
      scenario,
    );
  });
  const formula = `y ~ factor(year) + matern(longitude, latitude)${yearlySd ? ' + matern(longitude, latitude | year)' : ''}`;
  const fit = fitMixed({ ...tows, y }, { ...model, formula, family });
  const totals = predictTotal(fit, grid, { weights: 'area_nm2', by: 'year', at: { year: YEARS, distance_nm: 1 } });
  const atCells = cells.map(lasting);
  const truthOf = (k) =>
    sum(cells.map((place, i) => grid.area_nm2[i] * Math.exp(means[k] + atCells[i] + yearly[k](place))));
  return { converged: fit.converged, years: totals.map((total, k) => ({ ...total, truth: truthOf(k) })) };
}

/**
 * A ratio of sums over all years, less `from`, in percent. Its standard error treats a survey as the unit.
 * @param {ReturnType<typeof survey>[]} surveys @param {Function} above @param {Function} [below] @param {number} [from]
 * @returns {string}
 */
function percent(surveys, above, below = () => 1, from = 0) {
  const [tops, bottoms] = [above, below].map((of) => surveys.map(({ years }) => sum(years.map(of))));
  const ratio = sum(tops) / sum(bottoms);
  const error = Math.hypot(...tops.map((top, i) => top - ratio * bottoms[i])) / sum(bottoms);
  return `${(100 * (ratio - from)).toFixed(1)} ± ${(100 * error).toFixed(1)}`;
}

/** @param {ReturnType<typeof survey>[]} surveys @returns {string} The median of estimate / truth − 1, in percent. */
function medianError(surveys) {
  const ratios = surveys.flatMap(({ years }) => years.map(({ estimate, truth }) => estimate / truth));
  ratios.sort((a, b) => a - b);
  return (50 * (ratios[(ratios.length - 1) >> 1] + ratios[ratios.length >> 1]) - 100).toFixed(1);
}

const lines = (given.scenario ? [given.scenario] : Object.keys(SCENARIOS)).map((name) => {
  const surveys = column(Number(given.surveys ?? SCENARIOS[name].surveys ?? 200), (i) =>
    survey(SCENARIOS[name], i + 1),
  );
  return [
    name,
    `${surveys.filter(({ converged }) => converged).length} of ${surveys.length}`,
    percent(surveys, ({ lower, upper, truth }) => lower !== null && lower <= truth && truth <= upper),
    percent(surveys, ({ upper, truth }) => upper !== null && truth > upper),
    percent(surveys, ({ estimate, truth }) => estimate / truth, undefined, 1),
    medianError(surveys),
    percent(
      surveys,
      ({ estimate }) => estimate,
      ({ truth }) => truth,
      1,
    ),
    percent(surveys, ({ estimate, truth }) => truth / estimate, undefined, 1),
  ];
});
const headings = [
  'scenario',
  'converged',
  'covered, %',
  'truth above the limits, %',
  'mean error, %',
  'median error, %',
  'error of the sum, %',
  'mean shortfall, %',
];
console.log(markdown([headings, headings.map((_, j) => (j ? '--:' : '---')), ...lines]));
