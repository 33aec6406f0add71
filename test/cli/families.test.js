import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeCsv } from '../../src/cli/write-csv.ts';
import { readCsv } from '../../src/csv/index.ts';
import { FAMILY_NAMES } from '../../src/families/registry.ts';
import { fitGlm } from '../../src/index.ts';
import { folder, tallyfit } from './run.js';

const column = (cell) => Array.from({ length: 90 }, (_, i) => cell(i));
const COVERS = ['none', 'sparse', 'dense'];
const data = {
  depth: column((i) => i % 7),
  gear: column((i) => (i % 4 === 0 ? '1.1' : '1.10')),
  site: column((i) => (i % 2 ? 'reef' : 'bay')),
  count: column((i) => (i % 3 === 0 ? 0 : 1 + ((i * i) % 11) * (i % 5))),
  cover: column((i) => COVERS[Math.floor(((i % 7) + (i % 5)) / 4)]),
};
writeFileSync(join(folder, 'plots.csv'), writeCsv(Object.entries(data)));

/** Fits with the command and with the library, which must agree, and leaves the fit in `file`. */
async function fitBoth(file, flags, options) {
  const fit = fitGlm(data, { predictors: ['depth'], ...options });
  const { code, stdout } = await tallyfit(`glm plots.csv --predictors depth --save ${file} ${flags}`);
  expect({ code, stdout }).toEqual({ code: 0, stdout: `${fit.summary()}\n` });
  return fit;
}

async function addedColumns(args) {
  const { code, stdout } = await tallyfit(args);
  expect(code).toBe(0);
  return Object.fromEntries(Object.entries(readCsv(stdout)).filter(([name]) => !(name in data)));
}

test.concurrent('the help lists every family', async () => {
  const { stdout } = await tallyfit('glm --help');
  expect(stdout.split(/[\s,]+/)).toEqual(expect.arrayContaining(FAMILY_NAMES));
});

test.concurrent('a hurdle has its own predictors, chances and draws', async () => {
  const fit = await fitBoth(
    'hurdle.json',
    '--response count --family negative-binomial --zeros hurdle --zero-predictors site',
    { response: 'count', family: 'negative-binomial', zeros: { model: 'hurdle', predictors: ['site'] } },
  );
  const { estimate, lower, upper } = fit.predict(data, { type: 'zero', interval: 0.9 }).count;
  expect(estimate[0]).toBeCloseTo(1 / 3, 8);
  expect(await addedColumns('predict hurdle.json plots.csv --type zero --interval 0.9')).toEqual({
    'count.zero.probability': estimate,
    'count.zero.lower': lower,
    'count.zero.upper': upper,
  });
  expect(await addedColumns('simulate hurdle.json plots.csv --seed 5')).toEqual({
    'count.simulated': fit.simulate({ seed: 5 }).count,
  });
});

test.concurrent('--text keeps the labels of a predictor of zeros', async () => {
  const { stdout } = await tallyfit(
    'glm plots.csv --response count --family poisson --zeros inflated --zero-predictors gear --text gear',
  );
  expect(stdout).toMatch(/count\.zero ~ gear.*1\.10/);
});

test.concurrent('--levels orders an ordinal response', async () => {
  const fit = await fitBoth('cover.json', `--response cover --family ordinal --link probit --levels cover=${COVERS}`, {
    response: 'cover',
    family: 'ordinal',
    link: 'probit',
    levels: { cover: COVERS },
  });
  const chances = fit.predict(data, { type: 'probabilities' });
  expect(Object.entries(await addedColumns('predict cover.json plots.csv --type probabilities'))).toEqual(
    COVERS.map((level) => [`cover[${level}].probability`, chances[`cover[${level}]`]]),
  );
  expect(await addedColumns('simulate cover.json plots.csv')).toEqual({ 'cover.simulated': fit.simulate().cover });
});

test.concurrent.for([
  ['--response count --family poisson --zero-predictors site', /needs --zeros, as inflated or hurdle/],
  ['--response count --family poisson --zeros many', /--zeros.*inflated/],
  ['--response count --family poisson --link probit', /--link/],
  ['--response cover --family ordinal', /--levels, from the lowest/],
])('refuses %s', async ([flags, message]) => {
  const { code, stderr } = await tallyfit(`glm plots.csv ${flags}`);
  expect(stderr).toMatch(message);
  expect(code).toBe(2);
});
