// The coverage of 95% limits for a known group's true mean, and for a total over all the groups.
// Usage: node bench/studies/known-groups.js [replicates]
import { fitMixed, predictTotal } from '../../dist/esm/index.js';
import { createRandom } from '../../dist/esm/math.js';
import { column } from '../grouped-designs.js';
import { markdown } from '../tables.js';

const replicates = Number(process.argv[2] ?? 400);
const SHAPES = [
  { groups: 8, size: 100 },
  { groups: 200, size: 4 },
];
const FAMILIES = {
  gaussian: { sd: 2, meanAt: (eta) => eta, draw: (random, mean) => mean + random.normal(1)[0] },
  poisson: { sd: 0.7, meanAt: Math.exp, draw: (random, mean) => random.poisson(1, { mean })[0] },
};

/**
 * Draws new effects and rows, and fits them.
 * @param {(typeof SHAPES)[number]} shape @param {keyof typeof FAMILIES} family @param {number} seed
 * @returns {{ converged: boolean, ofGroups: number, ofTotal: number }} The shares of limits that cover the truth.
 */
function replicate({ groups, size }, family, seed) {
  const [{ sd, meanAt, draw }, random] = [FAMILIES[family], createRandom({ seed })];
  const effects = random.normal(groups);
  const truthAt = ({ g, x }) => g.map((group, row) => meanAt(1 + 0.3 * x[row] + sd * effects[group]));
  const rows = { g: column(groups * size, (row) => row % groups), x: [...random.normal(groups * size)] };
  const y = truthAt(rows).map((mean) => draw(random, mean));
  const fit = fitMixed({ ...rows, y }, { formula: 'y ~ x + (1 | g)', family });

  const grid = { g: column(groups, (group) => group), x: column(groups, () => 0.5) };
  const truths = truthAt(grid);
  const covers = (lower, upper, truth) => lower !== null && upper !== null && lower <= truth && truth <= upper;
  const { lower, upper } = fit.predict(grid, { interval: 0.95 }).y;
  const [total] = predictTotal(fit, grid);
  const trueTotal = truths.reduce((sum, truth) => sum + truth);
  return {
    converged: fit.converged,
    ofGroups: truths.filter((truth, group) => covers(lower[group], upper[group], truth)).length / groups,
    ofTotal: Number(covers(total.lower, total.upper, trueTotal)),
  };
}

const lines = SHAPES.flatMap((shape) =>
  Object.keys(FAMILIES).map((family) => {
    const results = column(replicates, (i) => replicate(shape, family, i + 1));
    const sumOf = (key) => results.reduce((sum, result) => sum + Number(result[key]), 0);
    const shares = ['ofGroups', 'ofTotal'].map((key) => `${((100 * sumOf(key)) / replicates).toFixed(1)}%`);
    return [`${shape.groups} groups of ${shape.size}`, family, String(sumOf('converged')), ...shares];
  }),
);
const headings = ['design', 'family', 'converged', "a group's mean", 'the total'];
console.log(markdown([headings, ['---', '---', '--:', '--:', '--:'], ...lines]));
