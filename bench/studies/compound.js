// Bias and coverage of fitCompoundPoisson on the designs of Etienne et al. (2009), figures 15 to 18.
// Usage: node bench/studies/compound.js [replicates]
import { buildModel, fitCompoundPoisson, simulationStudy } from '../../dist/esm/index.js';

const replicates = Number(process.argv[2] ?? 1000);
const OPTIONS = { response: 'y', stratum: 'stratum', marks: 'exponential' };
const NAMES = ['intensity.shape', 'intensity.rate', 'markRate.shape', 'markRate.rate'];
/** Strata, and samples in each. */
const DESIGNS = [
  ...[9, 16, 36].flatMap((strata) => [5, 15, 40].map((samples) => [strata, samples])),
  ...[64, 100, 225].map((strata) => [strata, 5]),
];

/** `published` is the paper's coverage in per cent, by design. */
const CASES = [
  {
    name: 'Urchin-like',
    truth: [1, 1, 5, 13],
    published: [54.5, 61.3, 75.2, 56, 64.6, 82.3, 55.8, 71.9, 89.2, 60.8, 59, 55.1],
  },
  {
    name: 'Sunstar-like',
    truth: [1.9, 1.8, 1.9, 0.9],
    published: [63.8, 79.7, 89.3, 70.7, 87.9, 91.7, 84.4, 86.7, 92.2, 87, 88, 89.3],
  },
];

/** @param {number} share @returns {string} */
const percent = (share) => (100 * share).toFixed(1);
/** @param {unknown[]} cells */
const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);

/** @param {string[]} cells */
function printHeader(cells) {
  printRow(cells);
  printRow(cells.map(() => '--:'));
}

/** @param {number[]} truth @param {number} strata @param {number} samples */
function design(truth, strata, samples) {
  const data = { stratum: Array.from({ length: strata * samples }, (_, i) => Math.floor(i / samples)) };
  const parameters = Object.fromEntries(NAMES.map((name, j) => [name, truth[j]]));
  return { data, parameters, model: buildModel('compound-poisson', { data, parameters, ...OPTIONS }) };
}

/** A fit that fails counts as not covering. @param {number[]} truth @param {number} strata @param {number} samples */
function studyRegion(truth, strata, samples) {
  const { data, parameters, model } = design(truth, strata, samples);
  const ratios = truth.map(() => /** @type {number[]} */ ([]));
  let [covered, boundary, failed] = [0, 0, 0];
  for (let seed = 0; seed < replicates; seed++) {
    try {
      const fit = fitCompoundPoisson({ ...data, ...model.simulate({ seed }) }, OPTIONS);
      if (!fit.converged) {
        failed++;
        continue;
      }
      covered += Number(fit.waldTest(parameters).pValue >= 0.1);
      boundary += Number(fit.warnings.some(({ code }) => code === 'boundary'));
      fit.parameters.forEach(({ estimate }, j) => ratios[j].push(estimate / truth[j]));
    } catch (error) {
      if (error.code !== 'not-estimable') throw error;
      failed++;
    }
  }
  // The median, as a boundary fit's infinite estimates leave no mean.
  const biases = ratios.map((all) => Float64Array.from(all).sort()[all.length >> 1] - 1);
  return [percent(covered / replicates), percent(boundary / replicates), failed, ...biases.map(percent)];
}

console.log('\nCoverage of 90% intervals at (1, 1, 5, 13), with 36 strata of 15\n');
printHeader(['interval', ...'abcd', 'failed']);
for (const interval of ['wald', 'profile']) {
  const study = simulationStudy(design(CASES[0].truth, 36, 15).model, { replicates, level: 0.9, interval });
  printRow([interval, ...study.parameters.map(({ coverage }) => percent(coverage)), study.failed]);
}

for (const { name, truth, published } of CASES) {
  console.log(
    `\n${name}: (a, b, c, d) = (${truth.join(', ')}), ${replicates} replicates; in per cent, but for "failed"\n`,
  );
  const biases = [...'abcd'].map((letter) => `bias of ${letter}`);
  printHeader(['strata', 'samples', 'paper covers', 'ours covers', 'boundary', 'failed', ...biases]);
  DESIGNS.forEach(([strata, samples], i) =>
    printRow([strata, samples, published[i].toFixed(1), ...studyRegion(truth, strata, samples)]),
  );
}
