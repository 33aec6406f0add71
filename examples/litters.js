// Dead implants in 1,328 mouse litters (Haseman and Soares's set II): which model fits, and which litters stand out?
import { bootstrapTest, compareProportions, fitProportions, goodnessOfFit, likelihoodRatioTest } from 'tallyfit';
import { readTable } from './read-table.js';

const replicates = 99;
const litters = readTable('hs2');
const columns = { successes: 'dead', trials: 'implants', weights: 'litters' };
const ranking = compareProportions(litters, columns);
const fits = Object.fromEntries(ranking.map(({ name, fit }) => [name, fit]));
const [usual, best] = [fits['beta-binomial'], ranking[0].fit];

console.log(`${'model'.padEnd(25)}   logLik  df    ΔAIC`);
for (const { name, logLik, df, deltaAic } of ranking) {
  console.log(`${name.padEnd(25)} ${logLik.toFixed(2)}   ${df} ${deltaAic.toFixed(2).padStart(7)}`);
}

console.log('\nTests of fit');
for (const fit of [usual, best]) {
  const [residuals, logLik] = ['residuals', 'logLik'].map((statistic) => goodnessOfFit(fit, { statistic, replicates }));
  const faults = residuals.features.filter(({ pValue }) => pValue < 0.05).map(({ name }) => name);
  const results = `logLik p = ${logLik.pValue.toFixed(2)}, residuals p = ${residuals.pValue.toFixed(2)}`;
  console.log(`${fit.variant.padEnd(25)} ${results} (${faults.join(', ')})`);
}
const { statistic, pValue } = bootstrapTest(usual, best, { replicates });
console.log(
  `The first against the second: likelihood ratio ${statistic.toFixed(1)}, bootstrap p = ${pValue.toFixed(2)}`,
);

// The mixture mends the shape. What is left goes with the fitted values, which here differ only by litter size.
const sized = { ...litters, squared: litters.implants.map((n) => n * n) };
const bySize = fitProportions(sized, { ...columns, model: 'beta-binomial', predictors: ['implants', 'squared'] });
console.log(`Mortality changes with litter size: p = ${likelihoodRatioTest(usual, bySize).pValue.toFixed(4)}`);

console.log(`\n${best.summary()}`);
const { lower, upper } = best.confint('gamma', { method: 'profile' });
console.log(`\n95% profile interval for the mixing weight gamma: ${lower.toFixed(3)} to ${upper.toFixed(3)}`);

console.log('\nLitters that the beta-binomial cannot explain');
const memberships = best.memberships();
for (const { row, successes, trials, adjustedPValue } of usual.outliers()) {
  const chance = `chance of the mixture's wide component ${memberships[row][0].toFixed(4)}`;
  console.log(`${successes} dead of ${trials}: adjusted p = ${adjustedPValue.toFixed(4)}, ${chance}`);
}

console.log('\ndead  litters  beta-binomial  mixture');
const { successes, observed, expected } = usual.frequencies();
const mixed = best.frequencies().expected;
for (const x of successes) {
  const cells = [String(x).padStart(4), String(observed[x]).padStart(7), expected[x].toFixed(2).padStart(13)];
  console.log([...cells, mixed[x].toFixed(2).padStart(7)].join('  '));
}
