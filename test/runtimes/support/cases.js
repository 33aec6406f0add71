// The fits that every runtime makes: each model, and each method that has code of its own.
import { readFileSync } from 'node:fs';

const example = (name) => readFileSync(new URL(`../../../examples/data/${name}.csv`, import.meta.url), 'utf8');
const [hs2, seatbelts] = [example('hs2'), example('seatbelts')];

function tow(_, i) {
  const stratum = i % 12;
  const clumps = Math.floor((((i * 37) % 23) / 23) * (1.5 + (stratum % 5)));
  return `Île ${stratum},${1 + (i % 7) / 10},${(clumps * (1 + ((i * 11) % 17)) * (1 + (stratum % 3) ** 2)) / 10}`;
}
const tows = ['stratum,effort,weight', ...Array.from({ length: 180 }, tow)].join('\n');

const litters = { responses: { dead: { family: 'binomial', trials: 'implants' } }, weights: 'litters' };
const counts = ['DriversKilled', 'front', 'rear', 'VanKilled'];
const casualties = { responses: Object.fromEntries(counts.map((name) => [name, 'poisson'])), predictors: ['law'] };

export const CASES = [
  ['fitLatentGaussian', hs2, litters],
  ['fitLatentGaussian', hs2, { ...litters, method: 'mcem', tolerance: 0.05 }],
  ['fitLatentGaussian', seatbelts, { ...casualties, method: 'ep' }],
  ['fitLatentGaussian', seatbelts, { ...casualties, method: 'pql' }],
  ['fitGlm', seatbelts, { response: 'VanKilled', family: 'poisson', predictors: ['law'], exposure: 'kms' }],
  ['fitGlm', seatbelts, { formula: 'front ~ law + poly(log(kms), 2)', family: 'negative-binomial' }],
  ['fitGlm', tows, { formula: 'weight ~ log(effort)', family: 'tweedie' }],
  ['fitLatentFactors', seatbelts, { responses: counts, family: 'poisson', predictors: ['law'], rank: 1 }],
  ['fitMixed', seatbelts, { formula: 'DriversKilled ~ law + (1 | VanKilled)', family: 'poisson' }],
  ['fitConditionalPoisson', seatbelts, { responses: counts, predictors: ['law'], order: 'best' }],
  ['fitCompoundPoisson', tows, { response: 'weight', stratum: 'stratum', effort: 'effort', marks: 'gamma' }],
  ['fitProportions', hs2, { successes: 'dead', trials: 'implants', weights: 'litters', model: 'beta-binomial' }],
].map(([fit, csv, options]) => ({ fit, csv, options }));
