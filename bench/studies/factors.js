// How often the 95% intervals of a latent factor fit's coefficients cover, in tables simulated from a fit to real fishes.
// Usage: node bench/studies/factors.js [replicates] [rows] [shrinkage]
import { readFileSync } from 'node:fs';
import { readCsv } from '../../dist/esm/csv.js';
import { fitLatentFactors } from '../../dist/esm/index.js';

const SPECIES = 35;
const replicates = Number(process.argv[2] ?? 200);
const rows = Number(process.argv[3] ?? 70);
const shrinkage = Number(process.argv[4] ?? 1);

const survey = readCsv(readFileSync(new URL('../../examples/data/shelf-fish.csv', import.meta.url), 'utf8'));
const known = [...survey.depth_m.keys()].filter((row) => survey.depth_m[row] !== null);
const taken = Array.from({ length: rows }, (_, i) => known[Math.floor((i * known.length) / rows)]);
/** @param {string} column @returns {number[]} */
const valuesOf = (column) => taken.map((row) => survey[column][row]);

// The species are listed from the commonest down.
const species = Object.keys(survey).slice(8, 8 + SPECIES);
const tows = { depth: valuesOf('depth_m').map((depth) => Math.log(depth / 100)), distance: valuesOf('distance_nm') };
const options = { responses: species, family: 'poisson', predictors: ['depth'], exposure: 'distance' };
const truth = fitLatentFactors(
  { ...tows, ...Object.fromEntries(species.map((name) => [name, valuesOf(name)])) },
  options,
);

const tallies = { '(Intercept)': { covered: 0, intervals: 0 }, depth: { covered: 0, intervals: 0 } };
let converged = 0;
for (let seed = 1; seed <= replicates; seed++) {
  const fit = fitLatentFactors({ ...tows, ...truth.simulate({ seed }) }, { ...options, shrinkage });
  converged += Number(fit.converged);
  for (const [term, tally] of Object.entries(tallies)) {
    for (const name of fit.responses.map((response) => `${response} ~ ${term}`)) {
      if (fit.parameter(name).stdError === null) continue;
      const [{ lower, upper }, { estimate }] = [fit.confint(name, { method: 'wald' }), truth.parameter(name)];
      tally.intervals++;
      tally.covered += Number(lower <= estimate && estimate <= upper);
    }
  }
}

console.log(`${rows} rows of ${truth.responses.length} species: ${converged} of ${replicates} fits converged.`);
for (const [term, { covered, intervals }] of Object.entries(tallies))
  console.log(`${term}: ${((100 * covered) / intervals).toFixed(1)}% of ${intervals} intervals cover.`);
