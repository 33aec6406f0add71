import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readTable } from '../../examples/read-table.js';
import { fitLatentFactors } from '../../src/index.js';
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
])('%s is refused', async (flags, code, message) => {
  expect(await run(flags)).toMatchObject({ code, stderr: expect.stringMatching(message) });
});
