import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readCsv } from '../src/csv/index.js';
import { summarize } from '../src/fit/summary.js';
import { fitConditionalPoisson, fitLatentFactors, fitLatentGaussian, loadFit } from '../src/index.js';
import { fittedOf } from '../src/inference/fitted.js';
import { strongestPairs } from '../src/models/factors/strongest-pairs.js';

const whole = readCsv(readFileSync(new URL('../examples/data/shelf-fish.csv', import.meta.url)));
const tows = Object.fromEntries(
  Object.entries(whole).map(([name, column]) => [name, column.filter((_, i) => i % 8 === 0)]),
);
const species = Object.keys(tows).filter((name) => /^[A-Z]/.test(name));
const counts = (length) => Object.fromEntries(species.slice(0, length).map((name) => [name, 'poisson']));
const linesOf = (fit) => fit.summary().split('\n');

/** The names in the table under a heading. */
function listed(fit, heading) {
  const section = fit
    .summary()
    .split('\n\n')
    .find((text) => text.startsWith(heading));
  return section
    .split('\n')
    .slice(2)
    .map((line) => line.split('  ')[0]);
}

const topTen = (entries) =>
  entries
    .sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]))
    .slice(0, 10)
    .map(([name]) => name);
const byZ = (fit, pattern) =>
  topTen(fit.parameters.filter(({ name }) => pattern.test(name)).map(({ name, statistic }) => [name, statistic]));
const byCorrelation = (names, matrix) =>
  topTen(names.flatMap((a, j) => names.slice(0, j).map((b, k) => [`cor(${b}, ${a})`, matrix[j][k]])));

const community = fitLatentFactors(tows, { responses: species, family: 'poisson', predictors: ['depth_m'] });

test('a factor summary lists the axes, and the strongest effects and correlations', () => {
  expect(linesOf(community).length).toBeLessThanOrEqual(60);
  expect(listed(community, 'Strongest effects')).toEqual(byZ(community, /~ depth_m/));
  expect(listed(community, 'Strongest latent')).toEqual(byCorrelation(community.responses, community.correlation));
  community.ordination().explained.forEach((share, a) => {
    const [leader] = topTen(community.responses.map((name, j) => [name, community.loadings[j][a]]));
    expect(community.summary()).toContain(`${(100 * share).toFixed(1)}%  ${leader} `);
  });
  expect(loadFit(JSON.stringify(community)).summary()).toBe(community.summary());
});

test('rank 20 and a flood of warnings stay within 60 lines, and every kind of warning shows', () => {
  const fit = fitLatentFactors(tows, {
    responses: species,
    family: 'poisson',
    predictors: ['depth_m'],
    rank: 20,
    maxIterations: 2,
  });
  const codes = ['rows-dropped', 'collinear', 'separation', 'boundary', 'implausible-mean', 'not-converged'];
  const warnings = codes.flatMap((code) => Array.from({ length: 30 }, () => ({ code, message: 'Text.' })));
  const summary = summarize({ ...fittedOf(fit), warnings }, fit.parameters);
  expect(summary.split('\n').length).toBeLessThanOrEqual(60);
  for (const code of codes) expect(summary).toContain(`(${code}): Text.\n... and 29 more ${code} warnings`);
  expect(summary).toMatch(/^ +20 .*%[^]*~ depth_m[^]*cor\(/m);
});

test('independent responses have no axes or correlations to show', () => {
  const fit = fitLatentFactors(tows, { responses: counts(12), predictors: ['depth_m'], rank: 0 });
  expect(fit.summary()).not.toMatch(/axis|cor\(/);
  expect(listed(fit, 'Strongest effects')).toEqual(byZ(fit, /~ depth_m/));
});

test('the strongest pairs are those of a full search, across tiles', () => {
  const vectors = Array.from({ length: 600 }, (_, j) =>
    Float64Array.of(Math.sin(j * j), Math.cos(7 * j), Math.sin(j ** 1.5)),
  );
  const all = vectors.flatMap((a, j) =>
    vectors.slice(0, j).map((b, k) => [`${k} ${j}`, a[0] * b[0] + a[1] * b[1] + a[2] * b[2]]),
  );
  expect(strongestPairs(vectors, 10).map(({ first, second }) => `${first} ${second}`)).toEqual(topTen(all));
});

test('a wide latent Gaussian fit shows its correlations, and its warnings point to factors', () => {
  const fit = fitLatentGaussian(tows, { responses: counts(14), predictors: ['depth_m'] });
  expect(linesOf(fit).length).toBeLessThanOrEqual(60);
  expect(listed(fit, 'Strongest effects')).toEqual(byZ(fit, /~ depth_m/));
  expect(listed(fit, 'Strongest latent')).toEqual(byCorrelation(fit.latents, fit.correlation));
  for (const kind of ['boundary', 'implausible-mean'])
    expect(fit.warnings.find(({ code }) => code === kind).message).toContain('fitLatentFactors');
});

test('a wide chain ranks predictors and links apart, and a short one lists everything', () => {
  const chainOf = (length) =>
    fitConditionalPoisson(tows, { responses: species.slice(0, length), predictors: ['depth_m'] });
  const [wide, short] = [chainOf(14), chainOf(6)];
  expect(linesOf(wide).length).toBeLessThanOrEqual(60);
  expect(listed(wide, 'Strongest effects')).toEqual(byZ(wide, /~ depth_m/));
  expect(listed(wide, 'Strongest links')).toEqual(byZ(wide, /~ [A-Z]/));
  for (const { name } of short.parameters) expect(short.summary()).toContain(name);
});
