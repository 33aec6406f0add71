// Wide tables with a few common species and many rare ones.
import { buildModel } from '../dist/esm/index.js';
import { createRandom } from '../dist/esm/math.js';
import { readTable } from '../examples/read-table.js';
import { realTable } from './real-tables.js';

/**
 * @param {{ rows: number, species: number, rank?: number, family?: string, level?: number, predictors?: Record<string, Float64Array>, slope?: (predictor: string, j: number) => number }} shape
 * `level` is the typical intercept, and `slope` gives those of species j.
 * @returns {{ data: Record<string, Float64Array>, options: object }}
 */
export function community({ rows, species, rank = 2, family = 'poisson', level = -1, predictors = {}, slope }) {
  const random = createRandom({ seed: 4 });
  const responses = Array.from({ length: species }, (_, j) => `s${j}`);
  const parameters = Object.fromEntries(
    responses.flatMap((name, j) => [
      [`${name} ~ (Intercept)`, random.normal(1, { mean: level, sd: 1.2 })[0]],
      ...Object.keys(predictors).map((predictor) => [`${name} ~ ${predictor}`, slope(predictor, j)]),
      ...Array.from(random.normal(rank, { sd: 2 / rank }), (loading, a) => [`loading(${name}, ${a + 1})`, loading]),
      ...(family === 'poisson' ? [[`specific(${name})`, random.gamma(1, { shape: 4, rate: 2 })[0]]] : []),
    ]),
  );
  const options = { responses, family, rank };
  const design = slope ? { data: predictors, predictors: Object.keys(predictors) } : { rows };
  const drawn = buildModel('latent-factors', { ...design, ...options, parameters }).simulate();
  return { data: Object.fromEntries(responses.map((name) => [name, Float64Array.from(drawn[name])])), options };
}

/** @param {string} [formula] @returns {{ data: object, options: object }} */
export function shelfFishes(formula) {
  const data = readTable('shelf-fish');
  const responses = Object.keys(data).filter((name) => /^[A-Z]/.test(name));
  return { data, options: { responses, family: 'poisson', exposure: 'distance_nm', formula } };
}

/** The published tables call their species s001, s002 and so on. @param {number} count @returns {string[]} */
const speciesNames = (count) => Array.from({ length: count }, (_, j) => `s${String(j + 1).padStart(3, '0')}`);

/** @param {string[]} names @returns {Record<string, string>} */
const asNamed = (names) => Object.fromEntries(names.map((name) => [name, name]));

/** @param {ArrayLike<number>} values @returns {Float64Array} */
function standardised(values) {
  const mean = Float64Array.from(values).reduce((sum, value) => sum + value) / values.length;
  const centred = Float64Array.from(values, (value) => value - mean);
  const sd = Math.hypot(...centred) / Math.sqrt(values.length - 1);
  return centred.map((value) => value / sd);
}

/** @returns {{ data: object, options: object }} */
export function beetlesWithTraits() {
  const random = createRandom({ seed: 5 });
  const realTraits = realTable('beetle-traits', asNamed(['species', 'length', 'height']));
  const [length, height] = ['length', 'height'].map((name) => standardised(realTraits?.[name] ?? random.normal(68)));
  const real = realTable('beetle', { ...asNamed(speciesNames(68)), moisture: 'Moist', management: 'Management' });
  const [moisture, management] = ['moisture', 'management'].map((name) =>
    standardised(real?.[name] ?? random.normal(87)),
  );
  const predictors = { moisture, management };
  const slope = (_, j) => random.normal(1, { mean: -0.3 * length[j], sd: 0.7 })[0];
  const counts = real ?? community({ rows: 87, species: 68, predictors, slope }).data;
  const responses = Object.keys(counts).slice(0, 68);
  const traits = { data: { species: responses, length, height }, name: 'species', formula: '~ length + height' };
  return {
    data: { ...counts, ...predictors },
    options: { responses, family: 'poisson', formula: '~ moisture + management', traits },
  };
}

/** @param {number} groups @returns {{ data: object, options: object }} */
export function fungiInGroups(groups) {
  const [random, rows] = [createRandom({ seed: 6 }), 1666];
  const group = Array.from({ length: rows }, (_, i) => Math.floor((i * groups) / rows));
  const drawn = () => {
    const [diameter, decay, ofGroups] = [random.normal(rows), random.normal(rows), random.normal(groups)];
    // The fit is not given `site`, so it is the groups' effect.
    const predictors = { diameter, decay, site: Float64Array.from(group, (g) => ofGroups[g]) };
    const slope = () => random.normal(1, { sd: 0.5 })[0];
    return {
      ...community({ rows, species: 215, family: 'bernoulli', level: -4, predictors, slope }).data,
      diameter,
      decay,
    };
  };
  const table = realTable('fungi', asNamed([...speciesNames(215), 'diameter', 'decay'])) ?? drawn();
  const responses = Object.keys(table).slice(0, 215);
  return {
    data: { ...table, group },
    options: { responses, family: 'bernoulli', formula: '~ diameter + decay + (1 | group)' },
  };
}
