import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fitGlm, fitProportions } from '../../src/index.ts';
import { folder, tallyfit } from './run.js';

const COUNTS = 'glm --response y --family poisson';
const SITES = `${COUNTS} --predictors site --factors site`;
const json = async (args, input) => JSON.parse((await tallyfit(`${args} --json`, input)).stdout);
const near = (values) => values.map((value) => expect.closeTo(value, 6));
const namesOf = ({ parameters }) => parameters.map(({ name }) => name);

describe.concurrent('labels', () => {
  test.for([
    ['1.1', '1.10'],
    ['007', '7'],
    ['9007199254740992', '9007199254740993'],
  ])('%s and %s are two levels', async ([a, b]) => {
    const fit = await json(`${SITES} --save ${a}.json`, `y,site\n1,${a}\n3,${a}\n8,${b}\n10,${b}\n`);
    expect(namesOf(fit)[1]).toBe(`y ~ site[${b}]`);
    expect((await json(`predict ${a}.json`, `site\n${b}\n${a}\n`)).y).toEqual(near([9, 2]));
    expect((await json(`predict ${a}.json`, `site\n${b}\n`)).y).toEqual(near([9]));
    expect((await tallyfit(`predict ${a}.json`, `site\n0${b}\n`)).code).toBe(1);
  });

  test('1.1 and 1.10 are two strata', async () => {
    const rows = [0, 1, 0, 2, 0, 9, 0, 14, 6, 21].map((y, i) => `${y},${i < 5 ? '1.1' : '1.10'}`);
    const table = `y,area\n${rows.join('\n')}\n`;
    const fit = await json('compound-poisson --response y --stratum area --marks geometric --save areas.json', table);
    expect(fit.strata.map(({ stratum }) => stratum)).toEqual(['1.1', '1.10']);
    const { y } = await json('predict areas.json', 'area\n1.1\n1.10\n');
    expect(y[1]).toBeGreaterThan(2 * y[0]);
  });

  test('numbers that merge nothing keep their names and their order', async () => {
    const fit = await json(SITES, 'y,site\n1,10\n3,0.50\n8,2\n');
    expect(namesOf(fit).slice(1)).toEqual(['y ~ site[2]', 'y ~ site[10]']);
  });

  test('--text keeps the spelling of a predictor, and makes it a category', async () => {
    const fit = await json(`${COUNTS} --predictors site --text site`, 'y,site\n1,1.10\n3,1.20\n8,1.30\n');
    expect([namesOf(fit).slice(1), fit.warnings]).toEqual([['y ~ site[1.20]', 'y ~ site[1.30]'], []]);
  });

  test('--levels sets the reference, as the file spells it', async () => {
    const table = 'y,site,plot\n1,bay,01\n3,reef,02\n8,sand,03\n4,bay,02\n2,sand,01\n5,reef,03\n';
    const fit = await json(`${COUNTS} --predictors site,plot --levels site=sand,reef --levels plot=02`, table);
    expect(namesOf(fit).slice(1)).toEqual(['y ~ site[reef]', 'y ~ site[bay]', 'y ~ plot[1]', 'y ~ plot[3]']);
    const { code, stderr } = await tallyfit(`${COUNTS} --predictors site --levels reef`, table);
    expect([code, stderr]).toEqual([2, expect.stringContaining('Write --levels COLUMN=A,B')]);
  });

  test('a fit that read its labels as numbers predicts from their spellings, and says so', async () => {
    const data = { y: [1, 3, 8, 5], site: [1.1, 1.1, 7, 2 ** 53] };
    const fit = fitGlm(data, { response: 'y', family: 'poisson', predictors: ['site'], factors: ['site'] });
    writeFileSync(join(folder, 'merged.json'), JSON.stringify(fit));
    const { stdout, stderr } = await tallyfit('predict merged.json --json', 'site\n1.1\n1.10\n007\n9007199254740993\n');
    expect(JSON.parse(stdout).y).toEqual(near([2, 2, 8, 5]));
    expect(stderr).toContain('"1.10" on line 3, which was taken for the fit\'s level "1.1"');
  });
});

test('records of only separators are noted with their lines', async () => {
  const { stderr } = await tallyfit(COUNTS, 'y,x\n1,2\n,\n,\n3,4\n');
  expect(stderr).toContain('2 records without any value were left out (lines 3-4)');
});

test.each(['\x1B[31mbay\x1B[0m', 'b\u200Bay'])('a label with unseen characters, %j, is noted', async (label) => {
  const { stderr } = await tallyfit(`${COUNTS} --predictors site`, `y,site\n1,bay\n3,${label}\n`);
  expect(stderr).toContain('which count as two levels');
});

describe.concurrent('a code page', () => {
  const table = Buffer.from('y,site\n1,Doln\xED\n3,Plze\xF2\n', 'latin1');

  test('is said to be a guess, even if the fit fails', async () => {
    const { stderr } = await tallyfit(`${COUNTS} --predictors absent`, table);
    expect(stderr).toMatch(/guess: line 3 then has "Plzeò".*--encoding.*windows-1250 .* "Plzeň".*macintosh .* "PlzeÚ"/);
  });

  test.for([
    ['windows-1252', 'Plzeò'],
    ['windows-1250', 'Plzeň'],
    ['macroman', 'PlzeÚ'],
  ])('can be named: %s', async ([encoding, level]) => {
    const { stdout, stderr } = await tallyfit(`${COUNTS} --predictors site --encoding ${encoding}`, table);
    expect([stdout, stderr]).toEqual([expect.stringContaining(`site[${level}]`), '']);
  });
});

test("dropped rows have the file's lines and their columns, wherever the warning appears", async () => {
  const table = 'Survey\n\ny,x,note\n1,1,"two\nlines"\n2,NA,a\n\n,2,b\n4,3,c\n3,,d\n2,2,e\n';
  const message = '3 rows were left out: "x" is missing on lines 6, 10; "y" is missing on line 8.';
  const { warnings } = await json(`${COUNTS} --predictors x --save gaps.json`, table);
  expect(warnings).toEqual([{ code: 'rows-dropped', message }, expect.objectContaining({ code: 'missing-or-zero' })]);
  expect((await tallyfit('summary gaps.json')).stdout).toContain(message);
});

test('proportions takes an offset', async () => {
  const data = { y: [1, 4, 6], n: [8, 9, 7], shift: [-1, 0, 2] };
  const { logLik } = fitProportions(data, { successes: 'y', trials: 'n', model: 'binomial', offset: 'shift' });
  const args = 'proportions --successes y --trials n --model binomial --offset shift';
  expect((await json(args, 'y,n,shift\n1,8,-1\n4,9,0\n6,7,2\n')).logLik).toBe(logLik);
});
