// How often the 95% intervals of a community's coefficients cover, with 20 sites of 6 rows.
// Usage: node bench/studies/community-design.js [tables] [family] [--ignore-sites | --no-sites | --traits]
import { fitLatentFactors } from '../../dist/esm/index.js';
import { createRandom } from '../../dist/esm/math.js';
import { column } from '../grouped-designs.js';

const [SITES, ROWS, SPECIES, TRAIT_EFFECT] = [20, 120, 25, 0.2];
const [tables = 200, family = 'poisson'] = process.argv.slice(2).filter((word) => !word.startsWith('--'));
const [ignoresSites, lacksSites, hasTraits] = ['--ignore-sites', '--no-sites', '--traits'].map((flag) =>
  process.argv.includes(flag),
);
const responses = column(SPECIES, (j) => `s${j}`);

/** A new community and survey. @param {number} seed @returns {{ table: object, traits: object, truth: Map<string, number> }} */
function draw(seed) {
  const random = createRandom({ seed });
  const normals = (count, sd = 1) => Array.from(random.normal(count), (value) => sd * value);
  const [site, height, wetness, size] = [
    column(ROWS, (i) => i % SITES),
    normals(SITES),
    normals(ROWS),
    normals(SPECIES),
  ];
  const [ofRows, ofSites] = [ROWS, SITES].map((count) => [normals(count), normals(count)]);
  const table = { site, height: site.map((g) => height[g]), wetness };
  const truth = new Map([['slope(wetness) ~ size', TRAIT_EFFECT]]);
  responses.forEach((name, j) => {
    const [a, b, c] = [normals(1)[0] + (family === 'poisson' ? 0.5 : -0.5), ...normals(2, 0.3)];
    const slope = c + TRAIT_EFFECT * size[j];
    const [loadings, onSites, own] = [normals(2, 0.6), normals(2, 0.5), normals(SITES, 0.6)];
    const noise = normals(ROWS, family === 'poisson' ? 0.7 : 0);
    table[name] = site.map((g, i) => {
      const ofSite = lacksSites ? 0 : onSites[0] * ofSites[0][g] + onSites[1] * ofSites[1][g] + own[g];
      const eta =
        a +
        b * height[g] +
        slope * wetness[i] +
        loadings[0] * ofRows[0][i] +
        loadings[1] * ofRows[1][i] +
        ofSite +
        noise[i];
      return family === 'poisson'
        ? random.poisson(1, { mean: Math.exp(eta) })[0]
        : +(random.uniform(1)[0] < 1 / (1 + Math.exp(-eta)));
    });
    truth.set(`${name} ~ (Intercept)`, a).set(`${name} ~ height`, b).set(`${name} ~ wetness`, slope);
  });
  return { table, traits: { data: { species: responses, size }, name: 'species', formula: '~ size' }, truth };
}

const [tallies, formula] = [new Map(), `~ height + wetness${ignoresSites || lacksSites ? '' : ' + (1 | site)'}`];
let converged = 0;
for (let seed = 1; seed <= Number(tables); seed++) {
  const { table, traits, truth } = draw(seed);
  const fit = fitLatentFactors(table, { responses, family, formula, ...(hasTraits && { traits }) });
  converged += Number(fit.converged);
  for (const { name, stdError } of fit.parameters) {
    if (!truth.has(name) || stdError === null) continue;
    const [{ lower, upper }, term] = [fit.confint(name, { method: 'wald' }), name.split(' ~ ')[1]];
    const [below, above, count] = tallies.get(term) ?? [0, 0, 0];
    tallies.set(term, [below + +(upper < truth.get(name)), above + +(lower > truth.get(name)), count + 1]);
  }
}
console.log(`${converged} of ${tables} fits converged.`);
for (const [term, [below, above, count]] of tallies)
  console.log(
    `${term}: ${(100 * (1 - (below + above) / count)).toFixed(1)}% of ${count} cover; ${below} lie too low, ${above} too high.`,
  );
