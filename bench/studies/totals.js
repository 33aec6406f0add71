// How often the 95% interval of predictTotal holds the truth, in surveys simulated from fits to the Scotian Shelf's cod.
// Usage: node bench/studies/totals.js [replicates]
import { readFileSync } from 'node:fs';
import { readCsv } from '../../dist/esm/csv.js';
import { fitCompoundPoisson, fitGlm, predictTotal } from '../../dist/esm/index.js';
import { createRandom } from '../../dist/esm/math.js';

const replicates = Number(process.argv[2] ?? 1000);
const table = readCsv(readFileSync(new URL('../../examples/data/shelf-fish.csv', import.meta.url), 'utf8'));
const tows = Array.from(table.year, (_, i) =>
  Object.fromEntries(
    Object.keys(table)
      .slice(0, 7)
      .map((name) => [name, table[name][i]]),
  ),
);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const alike = (tow) => tows.filter(({ year, stratum }) => year === tow.year && stratum === tow.stratum);
const grid = tows.map((tow) => ({ ...tow, distance_nm: 1, area: tow.stratum_area_nm2 / alike(tow).length }));
const byYear = { weights: 'area', by: 'year' };

/** `trial` gives intervals, each with its `truth`. One that does not exist counts as a miss. */
function report(name, trial) {
  const all = Array.from({ length: replicates }, (_, i) => trial(i + 1)).flat();
  const percent = (test) => `${((100 * all.filter(test).length) / all.length).toFixed(1)}%`;
  const held = percent(({ lower, upper, truth }) => lower !== null && lower <= truth && truth <= upper);
  console.log(`${name}: holds ${held}; truth above ${percent(({ upper, truth }) => upper !== null && truth > upper)}`);
}

const terms = 'factor(year) + poly(log(depth_m), 2)';
for (const [name, family] of Object.entries({
  Tweedie: { family: 'tweedie' },
  delta: { family: 'gamma', zeros: { model: 'hurdle', formula: `~ ${terms}` } },
})) {
  const options = { formula: `cod_kg ~ ${terms}`, exposure: 'distance_nm', ...family };
  const source = fitGlm(tows, options);
  const truths = predictTotal(source, grid, byYear);
  report(name, (seed) => {
    const { cod_kg } = source.simulate({ seed });
    const fit = fitGlm(
      tows.map((tow, i) => ({ ...tow, cod_kg: cod_kg[i] })),
      options,
    );
    return predictTotal(fit, grid, byYear).map((total, i) => ({ ...total, truth: truths[i].estimate }));
  });
}

const options = { response: 'cod_kg', stratum: 'stratum', effort: 'distance_nm', marks: 'exponential' };
const years = [...new Set(table.year)].map((year) => {
  const rows = tows.filter((tow) => tow.year === year);
  return { year, rows, parameters: fitCompoundPoisson(rows, options).parameters.map(({ estimate }) => estimate) };
});

/** One year's tows with new effects for its strata, and the total of those effects. */
function drawSurvey(seed) {
  const random = createRandom({ seed });
  const gamma = (shape, rate) => shape && random.gamma(1, { shape, rate })[0];
  const { year, rows, parameters } = years[seed % years.length];
  const [a, b, c, d] = parameters;
  const strata = [...new Set(rows.map(({ stratum }) => stratum))].map((stratum) => {
    const [intensity, rate, own] = [gamma(a, b), gamma(c, d), alike({ year, stratum })];
    const draw = (tow) => gamma(random.poisson(1, { mean: intensity * tow.distance_nm })[0], rate);
    return {
      area: own[0].stratum_area_nm2,
      mean: intensity / rate,
      rows: own.map((tow) => ({ ...tow, cod_kg: draw(tow) })),
    };
  });
  return { year, strata, truth: sum(strata.map(({ area, mean }) => area * mean)) };
}

report('compound Poisson', (seed) => {
  const { year, strata, truth } = drawSurvey(seed);
  const fit = fitCompoundPoisson(
    strata.flatMap(({ rows }) => rows),
    options,
  );
  return {
    ...predictTotal(
      fit,
      grid.filter((row) => row.year === year),
      byYear,
    )[0],
    truth,
  };
});

report('stratified mean, on the same surveys', (seed) => {
  const { strata, truth } = drawSurvey(seed);
  let [total, variance] = [0, 0];
  for (const { area, rows } of strata) {
    const [rates, n] = [rows.map((tow) => (area * tow.cod_kg) / tow.distance_nm), rows.length];
    const mean = sum(rates) / n;
    total += mean;
    if (n > 1) variance += sum(rates.map((rate) => (rate - mean) ** 2)) / (n - 1) / n;
  }
  return { lower: total - 1.96 * Math.sqrt(variance), upper: total + 1.96 * Math.sqrt(variance), truth };
});
