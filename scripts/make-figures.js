// Draws the manual's figures into docs/figures, from the fits that its pages show.
import { mkdirSync, writeFileSync } from 'node:fs';
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { fitCompoundPoisson, fitGlm, fitLatentFactors, fitMixed, fitProportions } from 'tallyfit';
import { createRandom } from 'tallyfit/math';
import { readTable } from '../examples/read-table.js';

const [ACCENT, CONTRAST, PALE, GUIDE] = ['#14708a', '#c8553d', '#a9d2de', '#8995a1'];
const FRAME = { width: 600, height: 320, marginTop: 30, marginBottom: 40, marginLeft: 50 };
const folder = new URL('../docs/figures/', import.meta.url);
const { document } = parseHTML('<html></html>');

const tows = readTable('shelf-fish');

/** Lines of coloured text in a corner. Plot's own legends are HTML, which an SVG file cannot hold. */
const key = (entries, frameAnchor = 'top-right') =>
  entries.map(([text, fill], i) => Plot.text([text], { frameAnchor, dy: 16 * i, fill, fontWeight: 'bold' }));

function ordination() {
  const responses = Object.keys(tows).filter((name) => /^[A-Z]/.test(name));
  const fit = fitLatentFactors(tows, { responses, family: 'poisson', exposure: 'distance_nm' });
  const axes = fit.ordination();
  const names = {
    Leptoclinus_maculatus: 'daubed shanny',
    Squalus_acanthias: 'dogfish',
    Nezumia_bairdii: 'marlin-spike',
    Gadus_morhua: 'cod',
    Melanogrammus_aeglefinus: 'haddock',
    Merluccius_bilinearis: 'silver hake',
    Hippoglossoides_platessoides: 'plaice',
  };
  const arrows = Object.entries(names).map(([species, name]) => {
    const [x, y] = axes.responses[fit.responses.indexOf(species)];
    return { name, x, y };
  });
  const bands = [
    ['below 4 °C', ACCENT],
    ['4 to 8 °C', GUIDE],
    ['8 °C or more', CONTRAST],
  ];
  const fill = (_, i) => bands[Math.max(0, Math.min(2, Math.floor(tows.bottom_temp[i] / 4)))][1];
  return {
    height: 440,
    inset: 30,
    x: { label: 'axis 1' },
    y: { label: 'axis 2' },
    marks: [
      Plot.dot(axes.rows, { x: '0', y: '1', fill, r: 2.2, fillOpacity: 0.7 }),
      Plot.arrow(arrows, { x1: 0, y1: 0, x2: 'x', y2: 'y', strokeWidth: 1 }),
      Plot.text(arrows, {
        x: 'x',
        y: ({ y }) => y + 0.18 * Math.sign(y),
        text: 'name',
        fill: 'black',
        stroke: 'white',
      }),
      key(bands),
    ],
  };
}

function residuals() {
  const model = { response: 'Gadus_morhua', predictors: ['depth_m', 'bottom_temp'], exposure: 'distance_nm' };
  const families = [
    ['poisson', CONTRAST],
    ['negative-binomial', ACCENT],
  ];
  // Sorted draws stand in for the normal quantile function.
  const draws = createRandom().normal(200_000).sort();
  const dots = families.map(([family, fill]) => {
    const values = fitGlm(tows, { ...model, family }).residuals().Gadus_morhua;
    const x = (_, i) => draws[Math.floor(((i + 0.5) / values.length) * draws.length)];
    return Plot.dot(Float64Array.from(values).sort(), { x, y: (value) => value, fill, r: 1.8, clip: true });
  });
  return {
    x: { label: 'normal quantile', inset: 6 },
    y: { label: 'residual', domain: [-8, 8], grid: true },
    marks: [Plot.line([-3.2, 3.2], { x: (x) => x, y: (x) => x, stroke: GUIDE }), dots, key(families, 'top-left')],
  };
}

function groupEffects() {
  const formula = 'Gadus_morhua ~ bottom_temp + offset(log(distance_nm)) + (1 | stratum)';
  const { levels, effects } = fitMixed(tows, { formula, family: 'negative-binomial' }).groupEffects().stratum;
  const { mean, sd } = effects['(Intercept)'];
  const strata = levels
    .map((level, i) => ({ level, mean: mean[i], lower: mean[i] - 2 * sd[i], upper: mean[i] + 2 * sd[i] }))
    .sort((a, b) => a.mean - b.mean);
  return {
    width: 720,
    marginBottom: 52,
    x: { label: 'stratum', type: 'point', domain: strata.map(({ level }) => level), tickRotate: -90 },
    y: { label: 'effect on the log of the catch', grid: true },
    marks: [
      Plot.ruleY([0], { stroke: GUIDE }),
      Plot.ruleX(strata, { x: 'level', y1: 'lower', y2: 'upper', stroke: PALE, strokeWidth: 3 }),
      Plot.dot(strata, { x: 'level', y: 'mean', fill: ACCENT }),
    ],
  };
}

function litters() {
  const table = readTable('hs2');
  const columns = { successes: 'dead', trials: 'implants', weights: 'litters' };
  const models = [
    ['binomial', CONTRAST],
    ['beta-binomial', ACCENT],
    ['beta-binomial-mixture', 'black'],
  ];
  const counts = models.map(([model]) => {
    const { successes, observed, expected } = fitProportions(table, { ...columns, model }).frequencies();
    return successes.map((count, i) => ({ successes: count, observed: observed[i], expected: expected[i] }));
  });
  return {
    x: { label: 'dead implants in a litter', type: 'band' },
    y: { label: 'litters (square-root scale)', type: 'sqrt', ticks: [0, 5, 25, 100, 200, 400, 600], grid: true },
    marks: [
      Plot.barY(counts[0], { x: 'successes', y: 'observed', fill: PALE }),
      models.map(([, stroke], i) => Plot.line(counts[i], { x: 'successes', y: 'expected', stroke, marker: 'dot' })),
      key([['observed (bars)', GUIDE], ...models]),
    ],
  };
}

function catches() {
  const fit = fitCompoundPoisson(tows, {
    response: 'haddock_kg',
    stratum: 'stratum',
    effort: 'distance_nm',
    marks: 'gamma',
  });
  const { zeros, bins } = fit.histogram({ breaks: [0, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300] });
  const rows = [
    { ...zeros, label: '0' },
    ...bins.map((bin) => ({ ...bin, label: bin.to < Infinity ? String(bin.to) : 'more' })),
  ];
  return {
    x: { label: 'haddock in a tow, up to (kg)', type: 'band', domain: rows.map(({ label }) => label) },
    y: { label: 'tows (square-root scale)', type: 'sqrt', ticks: [0, 5, 25, 50, 100, 200, 300], grid: true },
    marks: [
      Plot.barY(rows, { x: 'label', y: 'observed', fill: PALE }),
      Plot.ruleX(rows, { x: 'label', y1: 'lower', y2: 'upper', stroke: CONTRAST, strokeWidth: 2 }),
      Plot.dot(rows, { x: 'label', y: 'expected', fill: CONTRAST }),
      key([
        ['observed (bars)', GUIDE],
        ['expected, with 90% range', CONTRAST],
      ]),
    ],
  };
}

function codMap() {
  const formula = 'cod_kg ~ factor(year) + s(log(depth_m)) + matern(longitude, latitude)';
  const fit = fitMixed(tows, { formula, family: 'tweedie', exposure: 'distance_nm', degrees: true });
  const grid = readTable('shelf-grid');
  const all = (value) => Array.from(grid.depth_m, () => value);
  const means = fit.predict({ ...grid, year: all(2019), distance_nm: all(1) }).cod_kg;
  const bands = [
    ['under 0.1 kg a mile', PALE],
    ['0.1 to 1', GUIDE],
    ['1 to 10', ACCENT],
    ['10 or more', CONTRAST],
  ];
  const bandOf = (mean) => [0.1, 1, 10].filter((cut) => mean >= cut).length;
  // A band is one path of square dots, which keeps the file small.
  const cells = bands.map(([, stroke], band) => {
    const rows = [...means.keys()].filter((i) => bandOf(means[i]) === band);
    const points = rows.flatMap((i) => [0, 0.001, NaN].map((step) => [grid.longitude[i] + step, grid.latitude[i]]));
    return Plot.line(points, { stroke, strokeWidth: 6, strokeLinecap: 'square' });
  });
  return {
    height: 420,
    inset: 8,
    x: { label: 'longitude' },
    y: { label: 'latitude' },
    marks: [cells, key(bands, 'top-left')],
  };
}

const figures = { ordination, residuals, 'group-effects': groupEffects, litters, catches, 'cod-map': codMap };
mkdirSync(folder, { recursive: true });
for (const [name, draw] of Object.entries(figures)) {
  const svg = Plot.plot({ ...FRAME, document, ...draw() });
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  // Its own background keeps a figure legible on a dark page.
  svg.setAttribute('style', 'background: white; color: black; font-size: 12px');
  const rounded = svg.outerHTML.replace(/(\.\d{2})\d{4,}/g, '$1');
  writeFileSync(new URL(`${name}.svg`, folder), `${rounded}\n`);
}
