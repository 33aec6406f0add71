// Packs the built library, and installs the tarball in a project outside the checkout.
import { cpSync, mkdtempSync, readdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CASES } from './cases.js';
import { checkout, npm } from './run.js';

/** Makes a project that has tallyfit from `source`, and the programs that use it. */
export async function createProject(folder, source) {
  cpSync(new URL('../consumer', import.meta.url), folder, { recursive: true });
  cpSync(join(checkout, 'examples/worker'), join(folder, 'worker'), { recursive: true });
  cpSync(join(checkout, 'examples/data/hs2.csv'), join(folder, 'hs2.csv'));
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  writeFileSync(join(folder, 'cases.js'), `export default ${JSON.stringify(CASES)};`);
  writeFileSync(join(folder, 'cases.json'), JSON.stringify(CASES));
  await npm(['install', source], folder);
  return folder;
}

export default async function setup({ provide }) {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'tallyfit-runtimes-')));
  await npm(['pack', '--ignore-scripts', '--pack-destination', scratch], checkout);
  const tarball = join(scratch, readdirSync(scratch)[0]);
  provide('scratch', scratch);
  provide('tarball', tarball);
  provide('project', await createProject(join(scratch, 'from-tarball'), tarball));
  return () => rmSync(scratch, { recursive: true });
}
