import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { expectSameAsNode } from './support/agree.js';
import { run, tool } from './support/run.js';

const project = inject('project');

test.each([
  ['Node, by import', process.execPath, ['import.js']],
  ['Node, by require', process.execPath, ['require.cjs']],
  ['Deno, with no permissions', tool('deno'), ['run', '--cached-only', '--no-lock', '--no-prompt', 'import.js']],
  ['Bun, by import', tool('bun'), ['--no-install', 'import.js']],
  ['Bun, by require', tool('bun'), ['--no-install', 'require.cjs']],
])('%s', async (_, program, args) => expectSameAsNode(await run(program, args, project)));

test('Jest with jsdom', async () => {
  const config = { rootDir: project, testEnvironment: 'jsdom', testRegex: 'jsdom\\.cjs$', transform: {} };
  await run(tool('jest'), ['--config', JSON.stringify(config), '--no-cache', '--no-watchman'], project);
  expectSameAsNode(readFileSync(join(project, 'jsdom-fits.json'), 'utf8'));
});

test.each(['import', 'require'])('the pool finds its worker, and tallyfit/math loads, by %s', async (way) => {
  const { serial, pooled, logFactorial } = JSON.parse(await run(process.execPath, ['parallel.js', way], project));
  expect(pooled).toEqual(serial);
  expect(logFactorial).toBeCloseTo(Math.log(24), 12);
});
