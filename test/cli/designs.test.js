import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readTable } from '../../examples/read-table.js';
import { compareRanks, fitLatentFactors, testTerms } from '../../src/index.js';
import { expectNear } from '../support/expect.js';
import { folder, tallyfit } from './run.js';

function write(name, columns) {
  const values = Object.values(columns);
  const rows = values[0].map((_, i) => values.map((column) => column[i]).join());
  writeFileSync(join(folder, name), [Object.keys(columns).join(), ...rows].join('\n'));
}

const shelf = readTable('shelf-fish');
const responses = Object.keys(shelf)
  .filter((name) => /^[A-Z]/.test(name))
  .slice(0, 6);
const some = (name) => Array.from(shelf[name]).filter((_, i) => i % 5 === 0);
const tows = Object.fromEntries(
  [...responses, 'bottom_temp', 'longitude', 'latitude'].map((name) => [name, some(name)]),
);
// As numbers, the first two sites would be one, and the last trip a fault.
const SITES = ['1.1', '1.10', '2', '3', '4', '5'];
tows.site = some('depth_m').map((depth) => SITES[Math.min(Math.floor(depth / 45), 5)]);
tows.trip = tows.site.map((_, i) => ['1', '2', '3', '4', 'x'][Math.floor(i / 24)]);
write('tows.csv', tows);
const pairs = SITES.slice(1).map((site, i) => [SITES[i], site]);
write('pairs.csv', { from: SITES.slice(0, -1), to: SITES.slice(1) });

const traits = { species: [...responses, 'spare'].toReversed(), size: [1, 4, 2, 7, 3, 5, 6] };
// The last column would be a fault, were it used.
write('traits.csv', { ...traits, note: [1, 2, 3, 4, 5, 6, 'lost'] });
write('few-traits.csv', { size: [1, 2], species: responses.slice(0, 2) });

const run = (flags) => tallyfit(`latent-factors tows.csv --response ${responses} --family poisson ${flags}`);
const fitWith = (options) => fitLatentFactors(tows, { responses, family: 'poisson', ...options });

async function json(running) {
  const { stdout, stderr } = await running;
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

test.each([
  ['(1 | site)', '--term-ranks site=2', { termRanks: { site: 2 } }],
  ['car(site)', '--neighbours site=pairs.csv', { neighbours: { site: pairs } }],
  [
    '(1 | site) + matern(longitude, latitude)',
    "--mesh size=40 --degrees --term-ranks 'matern(longitude, latitude)=1,site=0'",
    { mesh: { size: 40 }, degrees: true, termRanks: { site: 0 } },
  ],
  ['bottom_temp', "--row-effects '~ (1 | site) + (1 | trip)'", { rowEffects: '~ (1 | site) + (1 | trip)' }],
  ['bottom_temp', '--row-effects true', { rowEffects: true }],
  ['bottom_temp', '--pooling', { pooling: true }],
  [
    'bottom_temp + (1 | site)',
    "--traits traits.csv --trait-formula '~ log(size)'",
    { traits: { data: traits, name: 'species', formula: '~ log(size)' } },
  ],
])('%s %s fits and predicts as the library does', async (terms, flags, options) => {
  const fit = fitWith({ formula: `~ ${terms}`, rank: 1, ...options });
  const printed = await json(run(`--formula '~ ${terms}' --rank 1 ${flags} --json --save fit.json`));
  expect(printed.parameters.map(({ name }) => name)).toEqual(fit.parameters.map(({ name }) => name));
  expectNear(printed.logLik, fit.logLik, 1e-9);
  const predicted = await json(tallyfit('predict fit.json tows.csv --json'));
  expectNear(predicted[responses[0]], fit.predict(tows)[responses[0]], 1e-7);
});

test.each([
  ["--formula '~ (1 | site)' --term-ranks site", 2, /"site". Write a term and its rank/],
  ["--formula '~ (1 | site)' --term-ranks site=1,site=2", 2, /twice for "site"/],
  ["--formula '~ (1 | site)' --term-ranks trip=1", 2, /--term-ranks names "trip"/],
  ['--row-effects site', 2, /--row-effects/],
  ['--trait-name species', 2, /--trait-name needs --traits/],
  ['--traits traits.csv', 2, /--traits needs --trait-formula/],
  ["--traits traits.csv --trait-formula '~ size' --trait-name fish", 1, /traits.csv: .*no column "fish"/],
  ["--traits traits.csv --trait-formula '~ note'", 1, /traits.csv: .*"lost"/],
  ["--traits traits.csv --trait-formula '~ 0 + size'", 2, /--trait-formula is/],
  ["--traits few-traits.csv --trait-formula '~ size' --trait-name species", 1, /no row for "Clupea_harengus"/],
  ["--traits traits.csv --trait-formula '~ size' --save traits.csv", 2, /never overwritten/],
  ['--ranks 0,1 --partition', 2, /--partition is for one model/],
])('%s is refused', async (flags, code, message) => {
  expect(await run(flags)).toMatchObject({ code, stderr: expect.stringMatching(message) });
});

test("a saved fit's ordinations, partition and tests are the library's", async () => {
  const formula = '~ bottom_temp + (1 | site)';
  const fit = fitWith({ formula, rank: 0, termRanks: { site: 1 } });
  const { stdout } = await run(`--formula '${formula}' --rank 0 --term-ranks site=1 --partition --save sites.json`);
  expect(stdout).toContain(fit.variancePartition().summary());
  const { variancePartition } = await json(tallyfit('summary sites.json --partition --json'));
  expectNear(variancePartition[1].terms.site, fit.variancePartition()[1].terms.site, 1e-9);
  for (const of of ['site', 'predictors']) {
    const { rows, responses: loadings } = fit.ordination(tows, { of });
    const command = `ordination sites.json tows.csv --of ${of} --json`;
    expectNear((await json(tallyfit(command))).rows.flat(), rows.flat(), 1e-9);
    expectNear((await json(tallyfit(`${command} --responses`))).loadings.flat(), loadings.flat(), 1e-9);
  }
  expect((await tallyfit('ordination sites.json tows.csv --of trip')).stderr).toMatch(/--of is "trip"/);
  expect((await tallyfit('terms sites.json tows.csv')).stdout).toBe(`${testTerms(fit).summary()}\n`);
});

test('--folds names the groups to leave out', async () => {
  const expected = compareRanks(tows, { responses, family: 'poisson' }, { ranks: [0, 1], folds: 'trip' });
  const scoresOf = (rows) => rows.map(({ heldOutLogLik }) => heldOutLogLik);
  expectNear(scoresOf(await json(run('--ranks 0,1 --folds trip --json'))), scoresOf(expected), 1e-7);
});
