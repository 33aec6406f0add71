import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { surveyPublicSurface } from './support/public-surface.js';

test('every public name has a hover comment, and every type in a public signature is exported', () => {
  const entries = ['', 'math/', 'csv/', 'parallel/'].map(
    (folder) => new URL(`../src/${folder}index.ts`, import.meta.url),
  );
  const { exported, ...lacks } = surveyPublicSurface(entries.map((entry) => fileURLToPath(entry)));
  expect(exported).toEqual(expect.arrayContaining(['fitGlm', 'lgamma', 'readCsv', 'PoolOptions']));
  expect(lacks).toEqual({ uncommented: [], unexported: [] });
}, 60_000);

test('the survey finds both lacks', () => {
  const folder = mkdtempSync(join(tmpdir(), 'tallyfit-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const entry = join(folder, 'index.ts');
  writeFileSync(entry, 'interface Options { depth: { most: 1 } }\nexport function dive(options: Options): void {}');
  const { uncommented, unexported } = surveyPublicSurface([entry]);
  const names = (places) => places.map((place) => place.split(' ').at(-1));
  expect([names(uncommented), names(unexported)]).toEqual([['dive', 'depth', 'most'], ['Options']]);
});
