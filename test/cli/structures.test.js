import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { toOptions } from '../../src/cli/arguments.js';
import { flagsOf } from '../../src/cli/command.js';
import { predictCommand } from '../../src/cli/saved-commands.js';
import { fitMixed } from '../../src/index.js';
import { range } from '../effects/dense.js';
import { MESH, PEDIGREE, ROWS } from '../effects/examples.js';
import { expectNear } from '../support/expect.js';
import { folder, tallyfit } from './run.js';

function write(name, rows, delimiter = ',') {
  writeFileSync(join(folder, name), rows.map((row) => row.join(delimiter)).join('\n'));
}

// Each of the first three columns would be misread, or refused, as numbers.
const PLOTS = { A: '1.1', B: '1.10', C: '2', D: '3', isle: '4' };
const rows = ROWS.map(({ area, g, id, ...row }) => ({
  ...{ plot: PLOTS[area], g: { a: '1', b: '2', c: 'x' }[g], id: `00${id}`, area },
  ...row,
}));
write('rows.csv', [Object.keys(rows[0]), ...rows.map(Object.values)]);
const pairs = ['1.1 1.10', '1.10 2', '2 3', '3 9'].map((pair) => pair.split(' '));
write('pairs.csv', [['from', 'to'], ...pairs, ['4', '']]);
const levels = range(8).map((level) => `00${level}`);
const named = PEDIGREE.map((row, level) => [levels[level], ...row]);
write('named.csv', [['""', ...levels], ...named.toReversed()]);
write('bare.csv', [range(8), ...PEDIGREE.map((row) => row.map((value) => String(value).replace('.', ',')))], ';');
write('table.txt', [levels, ...named], '\t');
writeFileSync(join(folder, 'mesh.json'), JSON.stringify(MESH));

const run = (term, flags) => tallyfit(`mixed rows.csv --family gaussian --formula 'y ~ ${term}' ${flags}`);
const covariances = { id: { levels, matrix: PEDIGREE } };

test.each([
  ['car(plot)', '--neighbours plot=pairs.csv', { neighbours: { plot: pairs } }],
  ['related(id)', '--covariances id=named.csv', { covariances }],
  ['related(id)', '--covariances id=bare.csv', { covariances }],
  ['related(id)', '--covariances id=table.txt', { covariances }],
  ['ar1(t | plot) + walk(t | g)', '', {}],
  ['matern(east, north | ar1(t))', '--mesh mesh.json', { mesh: MESH }],
  ['matern(east, north | plot)', '--mesh size=40', { mesh: { size: 40 } }],
  ['matern(east, north)', '--mesh edge=60 --degrees', { mesh: { edge: 60 }, degrees: true }],
])('%s %s fits and predicts as the library does', async (term, flags, options) => {
  const fit = fitMixed(rows, { formula: `y ~ ${term}`, family: 'gaussian', ...options });
  const { stdout, stderr } = await run(term, `${flags} --json --save fit.json`);
  expect(stderr).toBe('');
  expectNear(JSON.parse(stdout).logLik, fit.logLik, 1e-9);
  expectNear(JSON.parse((await tallyfit('predict fit.json rows.csv --json')).stdout).y, fit.predict(rows).y, 1e-7);
});

test('predict --terms splits its list outside brackets', () => {
  const given = ['matern(x, y | ar1(t)), s(x, by = g)', 'site'].map((value) => ({ name: 'terms', value }));
  expect(toOptions(given, flagsOf(predictCommand))).toEqual({
    terms: ['matern(x, y | ar1(t))', 's(x, by = g)', 'site'],
  });
});

write('headless.csv', pairs);
write('triangle.csv', [levels, ...PEDIGREE.map((row, i) => row.map((value, j) => (j > i ? 'NA' : value)))]);
write('short.csv', [levels, ...PEDIGREE.slice(2)]);
write('renamed.csv', [['', ...levels], ...named.with(3, ['other', ...PEDIGREE[3]])]);
write('few.csv', [
  ['002', '003'],
  [1, 0],
  [0, 1],
]);

test.each([
  ['car(plot)', '', 2, /needs --neighbours/],
  ['car(plot)', '--neighbours pairs.csv', 2, /COLUMN=FILE/],
  ['car(plot)', '--neighbours plt=pairs.csv', 1, /no column "plt"/],
  ['car(plot)', '--neighbours plot=headless.csv', 1, /headless.csv: .*"1.1" is an area/],
  ['car(plot)', '--neighbours plot=named.csv', 1, /two columns/],
  ['car(plot)', '--neighbours plot=pairs.csv --neighbours plot=pairs.csv', 2, /twice/],
  ['related(id)', '--covariances id=triangle.csv', 1, /triangle.csv: Line 2 has "NA"/],
  ['related(id)', '--covariances id=short.csv', 1, /8 names in its first line, and 6 rows/],
  ['related(id)', '--covariances id=renamed.csv', 1, /none starts with the name "003"/],
  ['related(id)', '--covariances id=few.csv', 1, /"4" on line 4, a level that --covariances does not list/],
  ['matern(east, north)', '--mesh 10', 2, /edge=10/],
  ['matern(east, north)', '--mesh pairs.csv', 1, /pairs.csv is not JSON/],
])('%s %s is refused', async (term, flags, code, message) => {
  expect(await run(term, flags)).toMatchObject({ code, stderr: expect.stringMatching(message) });
});

test('a file of neighbours is an input, and is never overwritten', async () => {
  const { stderr } = await run('car(plot)', '--neighbours plot=pairs.csv --save pairs.csv');
  expect(stderr).toMatch(/never overwritten/);
  expect(readFileSync(join(folder, 'pairs.csv'), 'utf8')).toMatch(/^from,to/);
});
