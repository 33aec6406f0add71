// Bundles each entry point as ESM and CommonJS, and writes its declarations for both.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'rolldown';

const entries = {
  index: 'src/index.ts',
  math: 'src/math/index.ts',
  csv: 'src/csv/index.ts',
  parallel: 'src/parallel/index.ts',
  'parallel-worker': 'src/parallel/worker.ts',
};
const input = Object.fromEntries(Object.entries(entries).filter(([, file]) => existsSync(file)));

for (const folder of ['esm', 'cjs', 'types']) rmSync(`dist/${folder}`, { recursive: true, force: true });

/** @param {string} id @returns {boolean} */
const external = (id) => !/^(\.|\/|src\/|\w:)/.test(id);

// Only for the platform 'node' does CommonJS get a working `import.meta.url`, by which the pool finds its worker.
for (const [format, extension, platform] of [
  ['esm', 'js', 'neutral'],
  ['cjs', 'cjs', 'node'],
]) {
  const name = `[name].${extension}`;
  const output = { format, dir: `dist/${format}`, entryFileNames: name, chunkFileNames: `shared/${name}` };
  await build({ input, platform, external, output });
}

if (!process.argv.includes('--no-types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = ['--declaration', '--emitDeclarationOnly', '--outDir', 'dist/types/esm'];
  execFileSync(process.execPath, [tsc, ...flags], { stdio: 'inherit' });
  cpSync('dist/types/esm', 'dist/types/cjs', { recursive: true });
  writeFileSync('dist/types/cjs/package.json', '{ "type": "commonjs" }\n');
}
