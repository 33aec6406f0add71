// How often the intervals of predictStrata hold each stratum's true effects.
// Usage: node bench/studies/compound-strata.js [surveys]
import { compoundPoisson, fitCompoundPoisson } from '../../dist/esm/index.js';
import { createRandom } from '../../dist/esm/math.js';

const surveys = Number(process.argv[2] ?? 100);
const [STRATA, SAMPLES, LEVEL] = [36, 15, 0.9];
const stratum = Array.from({ length: STRATA * SAMPLES }, (_, i) => Math.floor(i / SAMPLES));

console.log('| (a, b, c, d) | intensity | mark rate | expected catch |\n| --- | --: | --: | --: |');
for (const [a, b, c, d] of [
  [1, 1, 5, 13],
  [1.9, 1.8, 1.9, 0.9],
  [2, 0.01, 3, 2],
]) {
  const covered = { intensity: 0, markRate: 0, expectedCatch: 0 };
  for (let seed = 0; seed < surveys; seed++) {
    const random = createRandom({ seed });
    const [intensities, rates] = [
      random.gamma(STRATA, { shape: a, rate: b }),
      random.gamma(STRATA, { shape: c, rate: d }),
    ];
    const y = Array.from(intensities).flatMap((intensity, s) => [
      ...compoundPoisson({ intensity, markRate: rates[s] }).draw(SAMPLES, { seed: surveys + seed * STRATA + s }),
    ]);
    const fit = fitCompoundPoisson({ stratum, y }, { response: 'y', stratum: 'stratum', marks: 'exponential' });
    fit.predictStrata({ level: LEVEL }).forEach((predicted, s) => {
      const truths = { intensity: intensities[s], markRate: rates[s], expectedCatch: intensities[s] / rates[s] };
      for (const [name, truth] of Object.entries(truths)) {
        covered[name] += Number(predicted[name].lower <= truth && truth <= predicted[name].upper);
      }
    });
  }
  const shares = Object.values(covered).map((count) => ((100 * count) / (surveys * STRATA)).toFixed(1));
  console.log(`| (${[a, b, c, d].join(', ')}) | ${shares.join(' | ')} |`);
}
