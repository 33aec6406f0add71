// Two analyses of real data. `npm start` builds the package and runs this.
import { compareFits, fitGlm, fitLatentGaussian, likelihoodRatioTest } from 'tallyfit';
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
