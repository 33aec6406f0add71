import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as library from '../../src/index.js';
import { drawTable } from '../every-model/cases.js';
import { expectNear } from '../support/expect.js';
import { folder, tallyfit } from './run.js';

const drawn = drawTable();
const cycle = (...labels) => drawn.x.map((_, row) => labels[row % labels.length]);
const data = {
  ...drawn,
  plot: cycle('1.1', '1.10', '2'),
  code: cycle('007', '7', '8', '9'),
  id: cycle('1.5', '2.5', '4', '4', '4'),
};
const lines = [Object.keys(data), ...data.x.map((_, row) => Object.values(data).map((cells) => cells[row]))];
writeFileSync(join(folder, 'drawn.csv'), lines.join('\n'));

test.each([
  [
    'glm --family poisson --text id',
    'a ~ factor(plot) + I(code == "007") + id + ns(x, 2)',
    'fitGlm',
    { family: 'poisson', factors: ['id'] },
  ],
  [
    'glm --family poisson --zeros hurdle --zero-formula ~factor(plot)',
    'a ~ x',
    'fitGlm',
    { family: 'poisson', zeros: { model: 'hurdle', formula: '~ factor(plot)' } },
  ],
  ['glm --family gaussian --spread ~log(hours)', 'a ~ x', 'fitGlm', { family: 'gaussian', spread: '~ log(hours)' }],
  [
    'proportions --model beta-binomial',
    'cbind(hits, tries - hits) ~ poly(x, 2)',
    'fitProportions',
    { model: 'beta-binomial' },
  ],
  ['conditional-poisson --response a,b', '~ log(hours)', 'fitConditionalPoisson', { responses: ['a', 'b'] }],
  ['latent-gaussian --response a --family poisson', '~ scale(x)', 'fitLatentGaussian', { responses: { a: 'poisson' } }],
])('%s fits %s, and predicts from the saved fit', async (flags, formula, call, options) => {
  const wanted = library[call](data, { ...options, formula });
  const fitted = await tallyfit([...flags.split(' '), 'drawn.csv', '--formula', formula, '--save', '-']);
  expect(fitted.code, fitted.stderr).toBe(0);
  expect(library.loadFit(fitted.stdout).parameters).toEqual(wanted.parameters);
  const { stdout } = await tallyfit('predict - drawn.csv --json', fitted.stdout);
  expectNear(Object.values(JSON.parse(stdout)), Object.values(wanted.predict(data)), 1e-10);
});

test.each([
  ['--formula a~`seed`+*x', 2, /In --formula, at character 10: .*\n {2}a~`seed`\+\*x\n {11}\^\n/],
  ['--formula a~x --zeros hurdle --zero-formula ~x+', 2, /In --zero-formula, at character 4/],
  ['--formula a~x --zero-formula ~x', 2, /--zero-formula needs --zeros/],
  ['--formula a~x --response a', 2, /--response .* --formula gives it/],
  ['--formula a~log(hours-1)', 1, /"hours" has 1 on line 2/],
])('%s is a mistake', async (flags, code, message) => {
  expect(await tallyfit(`glm drawn.csv --family poisson ${flags}`)).toMatchObject({
    code,
    stderr: expect.stringMatching(message),
  });
});
