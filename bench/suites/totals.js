// A yearly index with its interval, over a grid of 100,000 rows.
import { fitGlm, predictTotal } from '../../dist/esm/index.js';
import { createRandom } from '../../dist/esm/math.js';
import { time } from '../harness.js';

export const title = 'Totals';

/** @param {number} rows */
function places(rows) {
  const depth = createRandom({ seed: 1 }).normal(rows);
  return { depth, year: depth.map((_, row) => 2000 + (row % 20)), area: depth.map(() => 4) };
}

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  const [tows, grid, random] = [places(2000), places(100000), createRandom({ seed: 2 })];
  const density = tows.depth.map((depth) => {
    const [shape] = random.poisson(1, { mean: Math.exp(depth / 2) });
    return shape && random.gamma(1, { shape, rate: 1 })[0];
  });
  const terms = 'factor(year) + poly(depth, 2)';
  const models = {
    Tweedie: { family: 'tweedie' },
    delta: { family: 'gamma', zeros: { model: 'hurdle', formula: `~ ${terms}` } },
  };
  for (const [name, model] of Object.entries(models)) {
    const fit = fitGlm({ ...tows, density }, { formula: `density ~ ${terms}`, ...model });
    const ms = time(() => predictTotal(fit, grid, { weights: 'area', by: 'year' }));
    yield { task: `20 yearly totals of a ${name} model, 100,000 rows`, ms };
  }
}
