import { execFile } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { fitGlm, loadFit } from '../../src/index.ts';
import { folder, program, tallyfit } from './run.js';

const fit = fitGlm({ y: [1, 3] }, { response: 'y', family: 'poisson' });
const FIT = 'glm counts.csv --response y --family poisson';
const PREDICT = 'predict mean.json counts.csv';
const PREDICTED = /^earlier\ny,y.predicted\n1,[\d.]+\n3,[\d.]+\n$/;

beforeAll(() => {
  writeFileSync(join(folder, 'counts.csv'), 'y\n1\n3\n');
  writeFileSync(join(folder, 'mean.json'), JSON.stringify(fit));
});

describe.concurrent.skipIf(process.platform === 'win32')('a log keeps what it held:', () => {
  test.for([
    [`tallyfit ${PREDICT} --output /dev/stdout >> $LOG`, PREDICTED],
    [`tallyfit ${PREDICT} --output /dev/stderr 2>> $LOG`, PREDICTED],
    [`tallyfit ${PREDICT} --output /dev/fd/3 3>> $LOG`, PREDICTED],
    [`ln -s /dev/stdout link; tallyfit ${PREDICT} --output link >> $LOG`, PREDICTED],
    [`mkfifo pipe; cat pipe >> $LOG & tallyfit ${PREDICT} --output pipe; wait`, PREDICTED],
    [`tallyfit ${FIT} --save /dev/stdout >> $LOG`, /^earlier\n\{"format".*\}\n[^]*log-likelihood/],
    [`tallyfit ${FIT} --save /dev/fd/4 4>> $LOG`, /^earlier\n\{"format".*\}\n$/],
  ])('%s', async ([script, wanted], { task }) => {
    const LOG = join(folder, `${task.id}.log`);
    writeFileSync(LOG, 'earlier\n');
    const env = { ...process.env, LOG, NODE: process.execPath, PROGRAM: program };
    await promisify(execFile)('sh', ['-c', `tallyfit() { "$NODE" "$PROGRAM" "$@"; }; ${script}`], { cwd: folder, env });
    expect(readFileSync(LOG, 'utf8')).toMatch(wanted);
  });
});

describe.concurrent('a value with a dash', () => {
  test('"-" saves to standard output, which then holds nothing else', async () => {
    const { stdout, stderr } = await tallyfit(`${FIT} --save -`);
    expect([loadFit(stdout).logLik, stderr]).toEqual([fit.logLik, `${fit.summary()}\n`]);
    expect(existsSync(join(folder, '-'))).toBe(false);
  });

  test.for([`${FIT} --save -q`, `${PREDICT} --output -json`, `${FIT} --missing -q`, `${FIT} --save - --json`])(
    '%s is refused',
    async (args) => expect(await tallyfit(args)).toMatchObject({ code: 2, stdout: '' }),
  );

  test('a negative number is a value, and so is what follows "="', async () => {
    const { code } = await tallyfit('glm --response y --family poisson --missing -999 --save=-a', 'y\n1\n-999\n3\n');
    expect([code, loadFit(readFileSync(join(folder, '-a'))).n]).toEqual([0, 2]);
  });
});

test('predict keeps the digits of every number', async () => {
  const table = 'a;b;c;d\n-.25;1,10;-Inf;9 007 199 254 740 993\n+.5e-3;-,5;−2;1\n';
  const { stdout } = await tallyfit('predict mean.json', table);
  expect(stdout.replace(/,[^,]*\n/g, '\n')).toBe('a,b,c,d\n-.25,1.10,-Inf,9007199254740993\n+.5e-3,-.5,-2,1\n');
});
