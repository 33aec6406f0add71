import { cpSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { expect, inject, test } from 'vitest';
import { expectNear } from '../support/expect.js';
import { expectSameAsNode } from './support/agree.js';
import { createProject } from './support/install.js';
import { checkout, run, tool } from './support/run.js';

const [project, scratch, tarball] = ['project', 'scratch', 'tarball'].map((key) => inject(key));

async function expectHs2ByCommand(folder) {
  const args = 'latent-gaussian hs2.csv --response dead --family binomial --trials implants --weights litters --json';
  const { parameters } = JSON.parse(await run(join(folder, 'node_modules/.bin/tallyfit'), args.split(' '), folder));
  // lme4's values, with 25 nodes.
  expectNear([parameters[0].estimate, Math.sqrt(parameters[1].estimate)], [-2.27998, 0.67926], 1e-4);
}

/** A repository of the files as they are now, committed or not. */
async function commitWorkingTree() {
  const repository = join(scratch, 'repository.git');
  await run('git', ['init', '--bare', repository]);
  const settings = ['-c', 'user.name=test', '-c', 'user.email=', '-c', 'commit.gpgSign=false'];
  const git = (...args) => run('git', ['--git-dir', repository, '--work-tree', '.', ...settings, ...args], checkout);
  await git('add', '--all');
  await git('commit', '--message', 'Snapshot');
  return repository;
}

test('the command from the tarball fits HS2', () => expectHs2ByCommand(project));

test('an install from a git URL builds itself, and fits by import, require and command', async () => {
  const source = `git+${pathToFileURL(await commitWorkingTree())}`;
  const folder = await createProject(join(scratch, 'from-git'), source);
  expectSameAsNode(await run(process.execPath, ['import.js'], folder));
  expectSameAsNode(await run(process.execPath, ['require.cjs'], folder));
  await expectHs2ByCommand(folder);
});

test('publint has nothing to say', async () => {
  expect(await run(tool('publint'), ['run', tarball, '--strict'], scratch)).toContain('All good!');
});

test('the types are right in every way of resolving them', async () => {
  expect(await run(tool('attw'), [tarball, '--no-definitely-typed'], scratch)).toContain('No problems found');
});

test("a strict TypeScript project compiles against the declarations, without Node's types", async () => {
  cpSync(join(project, 'types.ts'), join(project, 'types.cts'));
  const tsc = createRequire(join(checkout, 'package.json')).resolve('typescript/bin/tsc');
  const flags = '--noEmit --strict --module nodenext --target es2022 --lib es2022 types.ts types.cts released.ts';
  expect(await run(process.execPath, [tsc, ...flags.split(' ')], project)).toBe('');
});

test('no dependency has an install script', () => {
  const { packages } = JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8'));
  expect(Object.keys(packages)).toContain('node_modules/papaparse');
  expect(Object.keys(packages).filter((path) => packages[path].hasInstallScript)).toEqual([]);
});

const KB = 1024;

async function bundleOf(names) {
  const { outputFiles, metafile } = await build({
    stdin: { contents: `export ${names} from 'tallyfit'`, resolveDir: project },
    bundle: true,
    minify: true,
    format: 'esm',
    // A Node module cannot be resolved for a browser, so the build would fail.
    platform: 'browser',
    metafile: true,
    write: false,
  });
  const [{ contents, text }] = outputFiles;
  return { size: gzipSync(contents).length, text, inputs: Object.keys(metafile.inputs).join('\n') };
}

test('the main entry is at most 330 KB gzipped, with no Node module, CSV parser or pool', async () => {
  const { size, inputs } = await bundleOf('*');
  expect(inputs).toContain('dist/wasm/inline.js');
  expect(inputs).not.toMatch(/papaparse|tinypool/);
  const browserFile = readFileSync(join(project, 'node_modules/tallyfit/dist/browser/tallyfit.js'));
  expect(Math.max(size, gzipSync(browserFile).length)).toBeLessThanOrEqual(330 * KB);
});

test('fitGlm alone is at most 160 KB gzipped, and 70% of the whole', async () => {
  const [alone, whole] = await Promise.all([bundleOf('{ fitGlm }'), bundleOf('*')]);
  expect(alone.size).toBeLessThanOrEqual(Math.min(160 * KB, 0.7 * whole.size));
});

/** Each model's name in saved fits, which only its own code holds. */
const MODELS = {
  fitGlm: 'glm',
  fitMixed: 'mixed',
  fitLatentGaussian: 'latent-gaussian',
  fitLatentFactors: 'latent-factors',
  fitConditionalPoisson: 'conditional-poisson',
  fitCompoundPoisson: 'compound-poisson',
  fitProportions: 'proportions',
};

test.each(Object.keys(MODELS))('a bundle of %s holds no model that it is not built on', async (name) => {
  const { text } = await bundleOf(`{ ${name} }`);
  const held = Object.values(MODELS).filter((model) => text.includes(`name:"${model}"`));
  expect(held).toEqual(name === 'fitProportions' ? ['glm', 'latent-gaussian', 'proportions'] : [MODELS[name]]);
});
