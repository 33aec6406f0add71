// Bundles each entry point as ESM and CommonJS, and writes its declarations for both.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { rolldown } from 'rolldown';

const entries = {
  index: 'src/index.ts',
  math: 'src/math/index.ts',
  csv: 'src/csv/index.ts',
  parallel: 'src/parallel/index.ts',
};
const input = Object.fromEntries(Object.entries(entries).filter(([, file]) => existsSync(file)));

for (const folder of ['esm', 'cjs', 'types']) rmSync(`dist/${folder}`, { recursive: true, force: true });

const bundle = await rolldown({ input, platform: 'neutral', external: (id) => !/^(\.|\/|src\/|\w:)/.test(id) });
for (const [format, extension] of Object.entries({ esm: 'js', cjs: 'cjs' })) {
  const name = `[name].${extension}`;
  await bundle.write({ format, dir: `dist/${format}`, entryFileNames: name, chunkFileNames: `shared/${name}` });
}

if (!process.argv.includes('--no-types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = ['--declaration', '--emitDeclarationOnly', '--outDir', 'dist/types/esm'];
  execFileSync(process.execPath, [tsc, ...flags], { stdio: 'inherit' });
  cpSync('dist/types/esm', 'dist/types/cjs', { recursive: true });
  writeFileSync('dist/types/cjs/package.json', '{ "type": "commonjs" }\n');
}
