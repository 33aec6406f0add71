// Three analyses of real data. `npm start` builds the package and runs this.
import { compareFits, fitGlm, fitLatentFactors, fitLatentGaussian, likelihoodRatioTest } from 'tallyfit';
import { readTable } from './read-table.js';

/** @param {string} title */
const heading = (title) => console.log(`\n${title}\n${'='.repeat(title.length)}\n`);

/** @param {string} question @param {import('tallyfit').LikelihoodRatioTest} test */
function report(question, { statistic, df, pValue, reference }) {
  console.log(
    `${question} Statistic ${statistic.toFixed(1)} on ${df} df, p = ${pValue.toPrecision(2)} (${reference}).`,
  );
}

/** @param {import('tallyfit').Fit} fit @param {string} name */
function reportInterval(fit, name) {
  const { lower, upper } = fit.confint(name, { method: 'profile' });
  console.log(`95% profile interval for ${name}: ${lower.toFixed(3)} to ${upper.toFixed(3)}.`);
}

/** Pearson's. @param {number[]} x @param {number[]} y */
function correlation(x, y) {
  /** @param {(i: number) => number} term */
  const mean = (term) => x.reduce((sum, _, i) => sum + term(i), 0) / x.length;
  /** @param {number[]} a @param {number[]} b */
  const covariance = (a, b) => mean((i) => a[i] * b[i]) - mean((i) => a[i]) * mean((i) => b[i]);
  return covariance(x, y) / Math.sqrt(covariance(x, x) * covariance(y, y));
}

heading('66 fishes in 582 trawl tows on the Scotian Shelf (Fisheries and Oceans Canada)');
const tows = /** @type {Record<string, number[]>} */ (readTable('shelf-fish'));
const species = Object.keys(tows).filter((name) => /^[A-Z]/.test(name));
const community = fitLatentFactors(tows, { responses: species, family: 'poisson', exposure: 'distance_nm' });
console.log(`${community.summary()}\n`);
console.log("The fit was not told depth or temperature. Their correlations with the tows' scores:");
const { rows } = community.ordination();
for (const axis of [0, 1]) {
  const scores = rows.map((row) => row[axis] ?? NaN);
  const [depth, temperature] = [tows.depth_m, tows.bottom_temp].map((x) => correlation(scores, x).toFixed(2));
  console.log(`axis ${axis + 1}: depth ${depth}, bottom temperature ${temperature}`);
}

heading('Dead implants in 1,328 mouse litters (Haseman and Soares 1976)');
const litters = readTable('hs2');
const dead = { family: 'binomial', trials: 'implants' };
const varying = fitLatentGaussian(litters, { responses: { dead }, weights: 'litters' });
const alike = fitGlm(litters, { response: 'dead', ...dead, weights: 'litters' });
console.log(`${varying.summary()}\n`);
report('Do litters differ in their risk?', likelihoodRatioTest(alike, varying));
reportInterval(varying, 'sd(dead)');

heading('Road casualties in Great Britain by month, 1969 to 1984 (Harvey and Durbin 1986)');
const months = readTable('seatbelts');
const options = {
  responses: { DriversKilled: 'poisson', front: 'poisson', rear: 'poisson' },
  predictors: ['law', 'year'],
  exposure: 'kms',
};
const fits = {
  correlated: fitLatentGaussian(months, options),
  independent: fitLatentGaussian(months, { ...options, covariance: 'diagonal' }),
  'no law': fitLatentGaussian(months, { ...options, predictors: ['year'] }),
};
console.log(`${fits.correlated.summary()}\n`);
report('Do the three counts move together?', likelihoodRatioTest(fits.independent, fits.correlated));
report('Did they change with the seat belt law?', likelihoodRatioTest(fits['no law'], fits.correlated));
reportInterval(fits.correlated, 'cor(DriversKilled, front)');
console.log(
  `By AIC: ${compareFits(fits)
    .map(({ name, deltaAic }) => `${name} (+${deltaAic.toFixed(1)})`)
    .join(', ')}.`,
);
console.log('The model takes months as independent, and neighbouring ones are not, so its intervals are too narrow.');
