import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import { afterAll, beforeAll, expect, inject, test } from 'vitest';
import webpack from 'webpack';
import { expectSameAsNode } from './support/agree.js';
import { launchChromium, serve } from './support/browser.js';

const project = inject('project');
const entry = join(project, 'import.js');

let browser, server;
beforeAll(async () => void ([browser, server] = await Promise.all([launchChromium(), serve(project)])));
afterAll(() => Promise.all([browser?.close(), server?.close()]));

/** What a module logs when a page loads it. */
async function loggedBy(script) {
  const html = `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,"><script type="module" src="${script}"></script>`;
  writeFileSync(join(project, 'page.html'), html);
  const page = await browser.newPage();
  const logged = new Promise((resolve, reject) => {
    page.on('console', (message) => (message.type() === 'log' ? resolve : reject)(message.text()));
    page.on('pageerror', reject);
  });
  const [text] = await Promise.all([logged, page.goto(`${server.url}/page.html`, { timeout: 0 })]);
  await page.close();
  return text;
}

test('Chromium, without a bundler', async () => expectSameAsNode(await loggedBy('no-bundler.js')));

test('Chromium, bundled by esbuild', async () => {
  const { warnings } = await esbuild.build({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    outfile: join(project, 'esbuild/main.js'),
  });
  expect(warnings).toEqual([]);
  expectSameAsNode(await loggedBy('esbuild/main.js'));
});

test('Chromium, bundled by Vite', async () => {
  const build = { outDir: 'vite', rolldownOptions: { input: entry, output: { entryFileNames: 'main.js' } } };
  await vite.build({ configFile: false, root: project, logLevel: 'error', build });
  expectSameAsNode(await loggedBy('vite/main.js'));
});

test('Chromium, bundled by webpack', async () => {
  const output = { path: join(project, 'webpack') };
  const stats = await promisify(webpack)({ mode: 'production', context: project, entry, output, performance: false });
  expect(stats.toJson('errors-warnings')).toMatchObject({ errors: [], warnings: [] });
  expectSameAsNode(await loggedBy('webpack/main.js'));
});
