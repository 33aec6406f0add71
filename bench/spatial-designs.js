// Tables for fields and series: sdmTMB's survey of Pacific cod or one of its shape, and tables of any size.
import { fitMixed } from '../dist/esm/index.js';
import { createRandom } from '../dist/esm/math.js';
import { column } from './grouped-designs.js';
import { drawField, drawTweedie } from './matern-field.js';
import { realJson, realTable } from './real-tables.js';

/** @typedef {import('./grouped-designs.js').Design} Design */
/** @typedef {{ tows: Design['data'], grid: Design['data'], mesh: { vertices: number[][], triangles: number[][] }, isReal: boolean }} Survey */

const YEARS = [2003, 2004, 2005, 2007, 2009, 2011, 2013, 2015, 2017];

/** @param {string[]} names @returns {Record<string, string>} */
const sameNames = (names) => Object.fromEntries(names.map((name) => [name, name]));

/** @returns {Survey} */
function simulatedSurvey() {
  const [random, rows, cells, across] = [createRandom({ seed: 1 }), 2143, 7314, 106];
  const grid = {
    x: column(cells, (cell) => 2 * (cell % across)),
    y: column(cells, (cell) => 2 * Math.floor(cell / across)),
    area: column(cells, () => 4),
  };
  grid.depth = grid.x.map((x, cell) => 150 * Math.exp(0.6 * Math.sin(x / 17) + 0.4 * Math.cos(grid.y[cell] / 11)));
  const towed = Array.from(random.uniform(rows), (share) => Math.floor(share * cells));
  const [x, y, depth] = [grid.x, grid.y, grid.depth].map((values) => towed.map((cell) => values[cell]));
  const [lasting, ...yearly] = column(YEARS.length + 1, (k) => drawField(random, { sd: k ? 0.7 : 1, range: 40 }));
  const density = column(rows, (row) => {
    const place = [x[row], y[row]];
    const eta = 3.5 - 4 * Math.log(depth[row] / 140) ** 2 + lasting(place) + yearly[row % YEARS.length](place);
    return drawTweedie(random, Math.exp(eta), { dispersion: 11, power: 1.5 });
  });
  const year = column(rows, (row) => YEARS[row % YEARS.length]);
  const tows = { year, depth, density, present: density.map((value) => Number(value > 0)), x, y };
  const { mesh } = fitMixed(tows, { formula: 'present ~ matern(x, y)', family: 'bernoulli', mesh: { size: 250 } });
  return { tows, grid, mesh, isReal: false };
}

/** The real survey only if all three of its files are there, as they must share their coordinates. @returns {Survey} */
export function codSurvey() {
  const tows = realTable('pacific-cod', sameNames(['year', 'depth', 'density', 'present', 'x', 'y']));
  const grid = realTable('pacific-cod-grid', sameNames(['x', 'y', 'depth', 'area']));
  const mesh = realJson('pacific-cod-mesh');
  return tows && grid && mesh ? { tows, grid, mesh, isReal: true } : simulatedSurvey();
}

/** @param {number[]} effects @param {ReturnType<typeof createRandom>} random @returns {number[]} */
const countsAt = (effects, random) => effects.map((effect) => random.poisson(1, { mean: Math.exp(1 + effect) })[0]);

/** @param {number} rows @returns {Design} */
export function countsInTime(rows) {
  const [random, rho, sd] = [createRandom({ seed: 2 }), 0.8, 0.7];
  let level = 0;
  const effects = Array.from(
    random.normal(rows),
    (shock) => (level = rho * level + sd * Math.sqrt(1 - rho ** 2) * shock),
  );
  return {
    data: { t: column(rows, (row) => row), count: countsAt(effects, random) },
    options: { formula: 'count ~ ar1(t)', family: 'poisson' },
  };
}

/** Every size has the same field. @param {number} rows @returns {Design} */
export function countsInSpace(rows) {
  const random = createRandom({ seed: 3 });
  const field = drawField(random, { sd: 0.7, range: 0.3 });
  const [x, y] = [random.uniform(rows), random.uniform(rows)];
  const effects = column(rows, (row) => field([x[row], y[row]]));
  return {
    data: { x, y, count: countsAt(effects, random) },
    options: { formula: 'count ~ matern(x, y)', family: 'poisson' },
  };
}
