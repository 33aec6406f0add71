import { once } from 'node:events';
import { linkSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { beforeAll, describe, expect, test } from 'vitest';
import { readCsv } from '../../src/csv/index.ts';
import { fitGlm, loadFit } from '../../src/index.ts';
import { exampleTable } from '../support/data.js';
import { folder, start, tallyfit } from './run.js';

const read = (name) => readFileSync(join(folder, name), 'utf8');

const VANS = '--response VanKilled --family poisson --predictors law --exposure kms';
const seatbelts = exampleTable('seatbelts');
const vans = fitGlm(seatbelts, { response: 'VanKilled', family: 'poisson', predictors: ['law'], exposure: 'kms' });
const COUNTS = 'glm --response y --family poisson';

beforeAll(() => writeFileSync(join(folder, 'vans.json'), JSON.stringify(vans)));

describe.concurrent('fitting', () => {
  test('prints the summary of a file, and of standard input alike', async () => {
    const wanted = { code: 0, stdout: `${vans.summary()}\n`, stderr: '' };
    expect(await tallyfit(`glm seatbelts.csv ${VANS} --quiet`)).toEqual(wanted);
    expect(await tallyfit(`glm ${VANS} --quiet`, read('seatbelts.csv'))).toEqual(wanted);
    expect(await tallyfit('summary vans.json')).toEqual(wanted);
  });

  test('prints JSON with intervals, and saves a fit that loads', async () => {
    const { stdout } = await tallyfit(`glm seatbelts.csv ${VANS} --json --confint profile --level 0.9 --save a.json`);
    const printed = JSON.parse(stdout);
    expect(printed).toMatchObject({ logLik: vans.logLik, deviance: vans.deviance, vcov: vans.vcov });
    const interval = vans.confint('VanKilled ~ law', { method: 'profile', level: 0.9 });
    expect(printed.parameters[1]).toEqual({ ...vans.parameters[1], ...interval });
    expect(loadFit(read('a.json')).parameters).toEqual(vans.parameters);
  });

  test('takes the number of replicates, for a bootstrap only', async () => {
    const { stdout } = await tallyfit(`glm seatbelts.csv ${VANS} --json --confint bootstrap --replicates 19`);
    const interval = vans.confint('VanKilled ~ law', { method: 'bootstrap', replicates: 19 });
    expect(JSON.parse(stdout).parameters[1]).toMatchObject(interval);
    const { stderr } = await tallyfit(`glm seatbelts.csv ${VANS} --confint wald --replicates 19`);
    expect(stderr).toContain('--replicates needs --confint bootstrap');
  });

  test('takes options as JSON, under the flags', async () => {
    writeFileSync(join(folder, 'options.json'), '{"response": "front", "family": "poisson", "exposure": "kms"}');
    const { stdout } = await tallyfit(
      'glm seatbelts.csv --options @options.json --response VanKilled --predictors law',
    );
    expect(stdout).toBe(`${vans.summary()}\n`);
  });

  test('takes a name with a comma whole, and ignores faults in columns that it does not use', async () => {
    const table = 'y;Dose, mg;note\n1;0,5;1\n3;1,5;2\n2;1;oops\n';
    const { stdout } = await tallyfit([...COUNTS.split(' '), '--predictors', 'Dose, mg', '--json'], table);
    const wanted = fitGlm({ y: [1, 3, 2], x: [0.5, 1.5, 1] }, { response: 'y', family: 'poisson', predictors: ['x'] });
    expect(JSON.parse(stdout).logLik).toBe(wanted.logLik);
  });

  test('lets a declared factor mix numbers and words, also when predicting', async () => {
    const table = 'y,age\n1,1\n3,2\n2,2\n7,3+\n';
    await tallyfit(`${COUNTS} --predictors age --factors age --save ages.json`, table);
    const { stdout } = await tallyfit('predict ages.json --json', table);
    expect(JSON.parse(stdout).y).toEqual([1, 2.5, 2.5, 7].map((mean) => expect.closeTo(mean, 6)));
  });

  test('points out labels that differ only in case', async () => {
    const { code, stderr } = await tallyfit(`${COUNTS} --predictors site`, 'y,site\n1,Reef\n2,reef\n3,bay\n');
    expect([code, stderr]).toEqual([0, expect.stringContaining('both "Reef" and "reef"')]);
  });

  test('exits with 3 when the fit does not converge, and still prints it', async () => {
    const { code, stdout } = await tallyfit(`glm seatbelts.csv ${VANS} --max-iterations 1`);
    expect([code, stdout]).toEqual([3, expect.stringContaining('NOT CONVERGED')]);
  });
});

describe.concurrent('predicting', () => {
  test("writes the file's columns and the library's predictions", async () => {
    await tallyfit('predict vans.json seatbelts.csv --interval 0.9 --output out.csv');
    const { estimate, lower, upper } = vans.predict(seatbelts, { interval: 0.9 }).VanKilled;
    const added = { 'VanKilled.predicted': estimate, 'VanKilled.lower': lower, 'VanKilled.upper': upper };
    expect(readCsv(read('out.csv'))).toEqual({ ...seatbelts, ...added });
  });

  test('copies an ID as it was written, and writes no formula', async () => {
    const { stdout } = await tallyfit('predict vans.json', 'id;=note;law;kms\n007;@SUM(A1);-0,5;100\n');
    expect(stdout).toMatch(/^id,"'=note",law,kms,VanKilled.predicted\n007,"'@SUM\(A1\)",-0.5,100,0\.\d+\n$/);
  });

  test('stops quietly when the reader closes the pipe', async () => {
    const child = start('predict vans.json');
    child.stdin.end(`law,kms\n${'1,100\n'.repeat(20_000)}`);
    child.stdout.destroy();
    expect(await Promise.all([text(child.stderr), once(child, 'close')])).toEqual(['', [0, null]]);
  });
});

describe.concurrent('a fault gives one message and its exit code:', () => {
  test.for([
    ['gml', '', 2, /no command "gml".*\n.*--help/],
    ['glm --respons y', '', 2, /Did you mean --response\?/],
    ['glm --response --family poisson', '', 2, /--response needs a value/],
    ['glm --seed one', '', 2, /--seed is "one"/],
    ['glm hs2.csv --predictors a b', '', 2, /"b" is one file too many/],
    ['glm hs2.csv --response dead --family binomial', '', 2, /--trials is missing/],
    ['glm hs2.csv --options {', '', 2, /--options is not JSON/],
    ['predict', '', 2, /FIT.json is missing/],
    ['glm absent.csv', '', 1, /Cannot read absent.csv: no such file/],
    [`${COUNTS} --save absent/fit.json`, 'y\n1\n', 1, /Cannot write absent\/fit.json/],
    [COUNTS, 'Title\n\nx,y\n1,2\n2,2.5\n', 1, /"y" has 2.5 on line 5\./],
    [COUNTS, 'x,y\n1,2\n2,two\n', 1, /"two" on line 3.*--missing/],
    [COUNTS, 'x,Y\n1,2\n', 1, /Did you mean "Y"/],
    ['predict hs2.csv hs2.csv', '', 1, /saved fit cannot be read/],
  ])('%s', async ([args, input, exitCode, message]) => {
    const { code, stdout, stderr } = await tallyfit(args, input);
    expect({ code, stdout, stderr }).toEqual({ code: exitCode, stdout: '', stderr: expect.stringMatching(message) });
    expect(stderr).toMatch(/^tallyfit: .+\n(See .+\n)?$/);
  });
});

test('no output replaces an input, by whatever route it came', async () => {
  const table = 'y,law,kms\n1,0,5\n';
  writeFileSync(join(folder, 'input.csv'), table);
  symlinkSync(join(folder, 'input.csv'), join(folder, 'soft.csv'));
  linkSync(join(folder, 'input.csv'), join(folder, 'hard.csv'));
  const results = await Promise.all([
    tallyfit(`${COUNTS} input.csv --save soft.csv`),
    tallyfit(`${COUNTS} --save input.csv`, 'y\n2\n'),
    tallyfit('predict vans.json input.csv --output hard.csv'),
    tallyfit('predict vans.json --output input.csv', table),
    tallyfit('predict vans.json input.csv --output vans.json'),
  ]);
  expect(results.map(({ code }) => code)).toEqual([2, 2, 2, 2, 2]);
  expect([read('input.csv'), read('hard.csv'), read('vans.json')]).toEqual([table, table, JSON.stringify(vans)]);
});

test('--version gives the version of the package', async () => {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  expect((await tallyfit('--version')).stdout).toBe(`${version}\n`);
});
