// How often testTerms rejects a useless predictor at 5%, in penalised communities of 20 sites with 6 rows each.
// Usage: node bench/studies/community-tests.js [replicates] [poisson|bernoulli] [species] [spread of the site's slopes]
import { fitLatentFactors, testTerms } from '../../dist/esm/index.js';
import { createRandom } from '../../dist/esm/math.js';

const [SITES, ROWS] = [20, 120];
const replicates = Number(process.argv[2] ?? 300);
const family = process.argv[3] ?? 'poisson';
const responses = Array.from({ length: Number(process.argv[4] ?? 15) }, (_, j) => `s${j + 1}`);
const effect = Number(process.argv[5] ?? 0);

/** Two factors for the sites and two for the rows, with species from rare to common. @param {number} seed */
function drawTable(seed) {
  const random = createRandom({ seed });
  const site = Array.from({ length: ROWS }, (_, row) => row % SITES);
  const bySite = () => ((values) => site.map((level) => values[level]))(random.normal(SITES));
  const factors = [bySite(), bySite(), random.normal(ROWS), random.normal(ROWS)];
  const table = { site: site.map((level) => `site ${level}`), ofSite: bySite(), ofRow: [...random.normal(ROWS)] };
  responses.forEach((name, j) => {
    const [loadings, own, noise, [slope]] = [random.normal(4), bySite(), random.normal(ROWS), random.normal(1)];
    table[name] = site.map((_, row) => {
      const shared = factors.reduce((sum, factor, a) => sum + loadings[a] * factor[row], 0);
      const eta = -2.5 + (4 * j) / responses.length + effect * slope * table.ofSite[row] + 0.5 * (shared + own[row]);
      return family === 'poisson'
        ? random.poisson(1, { mean: Math.exp(eta + 0.4 * noise[row]) })[0]
        : random.binomial(1, { trials: 1, probability: 1 / (1 + Math.exp(-eta)) })[0];
    });
  });
  return table;
}

const rejected = { ofSite: 0, ofRow: 0 };
let converged = 0;
for (let seed = 1; seed <= replicates; seed++) {
  const fit = fitLatentFactors(drawTable(seed), { responses, family, formula: '~ ofSite + ofRow + (1 | site)' });
  if (!fit.converged) continue;
  converged++;
  for (const { term, pValue } of testTerms(fit)) rejected[term] += Number(pValue < 0.05);
}

console.log(`${responses.length} ${family} species: ${converged} of ${replicates} fits converged.`);
for (const [term, count] of Object.entries(rejected))
  console.log(`${term}: rejected in ${((100 * count) / converged).toFixed(1)}%.`);
