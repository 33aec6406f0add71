// How often the Monte Carlo tests reject at 5%, on litters of 6 to 13.
// Usage: node bench/studies/proportions.js [data sets]
import { bootstrapTest, buildModel, fitProportions, goodnessOfFit } from '../../dist/esm/index.js';

const sets = Number(process.argv[2] ?? 300);
/** The fewest with which a two-sided test can reach 5%. */
const replicates = 39;
const columns = { successes: 'x', trials: 'n' };
const design = { n: Array.from({ length: 200 }, (_, row) => 6 + (row % 8)) };

/** @type {Record<string, [string, Record<string, number>]>} */
const TRUTHS = {
  binomial: ['binomial', { mean: 0.11 }],
  'beta-binomial': ['beta-binomial', { mean: 0.11, rho: 0.08 }],
  'beta-binomial, 2% of litters at p = 0.9': ['beta-binomial-mixture', { mu: 0.1, rho: 0.02, p: 0.9, gamma: 0.02 }],
};

/** @param {string} truth @param {(fit: (model: string) => object, seed: number) => { pValue: number }} test @returns {string} */
function rejections(truth, test) {
  const [model, parameters] = TRUTHS[truth];
  const known = buildModel('proportions', { data: design, ...columns, model, parameters });
  let count = 0;
  for (let seed = 1; seed <= sets; seed++) {
    const data = { ...design, ...known.simulate({ seed }) };
    if (test((model) => fitProportions(data, { ...columns, model }), -seed).pValue <= 0.05) count++;
  }
  return `${((100 * count) / sets).toFixed(1)}%`;
}

const [plain, beta, contaminated] = Object.keys(TRUTHS);
console.log("| data | fitted model | `'residuals'` | `'logLik'` |\n| --- | --- | --: | --: |");
for (const [truth, model] of [
  [plain, plain],
  [beta, beta],
  [beta, plain],
  [contaminated, beta],
]) {
  const rates = ['residuals', 'logLik'].map((statistic) =>
    rejections(truth, (fit, seed) => goodnessOfFit(fit(model), { statistic, replicates, seed })),
  );
  console.log(`| ${truth} | ${model} | ${rates.join(' | ')} |`);
}

console.log('\n| data | one binomial against two |\n| --- | --: |');
for (const truth of [plain, beta]) {
  const rate = rejections(truth, (fit, seed) =>
    bootstrapTest(fit('binomial'), fit('binomial-mixture'), { replicates, seed }),
  );
  console.log(`| ${truth} | ${rate} |`);
}
