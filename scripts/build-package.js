// Bundles each entry point as ESM, as CommonJS and for browsers without a bundler, and writes the declarations.
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'rolldown';

const portable = { index: 'src/index.ts', math: 'src/math/index.ts', csv: 'src/csv/index.ts' };
const { csv, ...numeric } = portable;
const library = { ...numeric, parallel: 'src/parallel/index.ts', 'parallel-worker': 'src/parallel/worker.ts' };

const LOADER = '@assemblyscript/loader';

/** @param {string} id @returns {boolean} */
const external = (id) => id !== LOADER && !/^(\.|\/|src\/|\w:)/.test(id);

/**
 * The loader makes a TextDecoder as it is imported, and Jest's jsdom has none. No kernel returns a string, so the
 * loader is bundled with a stand-in for that case.
 * @type {import('rolldown').Plugin}
 */
const loaderWithoutTextDecoder = {
  name: 'loader-without-text-decoder',
  transform: {
    filter: { id: /@assemblyscript[\\/]loader/ },
    handler: (code) => `const { TextDecoder = class {} } = globalThis;\n${code}`,
  },
};

const PLAIN = ['Literal', 'Identifier', 'ArrowFunctionExpression', 'FunctionExpression', 'ClassExpression'];

/**
 * No module here has a side effect, but once they are one file, a user's bundler cannot tell that of a constant that is
 * made by a call or a spread. This says so of each, and the bundler then drops the models that are not imported.
 * @type {import('rolldown').Plugin}
 */
const pureConstants = {
  name: 'pure-constants',
  generateBundle(_, files) {
    for (const chunk of Object.values(files).filter(({ name }) => name === 'library')) {
      const values = this.parse(chunk.code).body.flatMap(({ declarations = [] }) =>
        declarations.map(({ init }) => init),
      );
      for (const { start, end } of values.filter((value) => value && !PLAIN.includes(value.type)).reverse())
        chunk.code = `${chunk.code.slice(0, start)}/*@__PURE__*/(()=>(${chunk.code.slice(start, end)}))()${chunk.code.slice(end)}`;
    }
  },
};

/**
 * Credits the packages that a chunk holds copies of.
 * @param {{ moduleIds: string[] }} chunk @returns {string}
 */
function credits({ moduleIds }) {
  const folders = moduleIds.flatMap((id) => /^[^\0]*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(id) ?? []);
  const packages = [...new Set(folders)].map((folder) => JSON.parse(readFileSync(`${folder}/package.json`, 'utf8')));
  return packages.map(({ name, version, license }) => `/*! Includes ${name} ${version} (${license}) */`).join('\n');
}

// Node prints the line that throws, so this code is not minified: that is left to the user's bundler.
// Node's time to the first fit goes on finding files and parsing them, so the main entry is few files, without comments.
// One character beyond ASCII would make it decode the whole file the slow way.
const READABLE = {
  minify: { compress: false, mangle: false, codegen: { removeWhitespace: false, asciiOnly: true } },
  comments: { jsdoc: false },
};
const ONE_SHARED_CHUNK = {
  groups: [{ name: 'library', test: (id) => !/src[\\/](cli|csv|math|parallel)[\\/][^\\/]+$/.test(id) }],
};

/**
 * @param {'esm' | 'cjs'} format @param {Record<string, string>} input @param {'neutral' | 'node'} platform
 * @param {object | false} [codeSplitting] @returns {Promise<unknown>}
 */
function bundle(format, input, platform, codeSplitting = ONE_SHARED_CHUNK) {
  const name = `[name].${format === 'esm' ? 'js' : 'cjs'}`;
  const files = { dir: `dist/${format}`, entryFileNames: name, chunkFileNames: `shared/${name}` };
  const output = { format, ...files, ...READABLE, codeSplitting, postBanner: credits };
  return build({
    input,
    platform,
    external,
    plugins: [loaderWithoutTextDecoder, ...(format === 'esm' ? [pureConstants] : [])],
    output,
  });
}

for (const folder of ['esm', 'cjs', 'browser', 'types']) rmSync(`dist/${folder}`, { recursive: true, force: true });

await bundle('esm', { ...library, cli: 'src/cli/main.ts' }, 'neutral');
chmodSync('dist/esm/cli.js', 0o755);
// Only for the platform 'node' does CommonJS get a working `import.meta.url`, by which the pool finds its worker.
await bundle('cjs', library, 'node');
// Apart from the rest, so that reading a file does not load the models.
for (const format of ['esm', 'cjs']) await bundle(format, { csv }, 'neutral', false);

// Each stands alone, so that one file is all a page has to serve.
for (const [name, input] of Object.entries(portable)) {
  const file = `dist/browser/${name === 'index' ? 'tallyfit' : `tallyfit-${name}`}.js`;
  await build({ input, platform: 'browser', output: { file, minify: true, postBanner: credits } });
}

if (!process.argv.includes('--no-types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = ['--declaration', '--emitDeclarationOnly', '--outDir', 'dist/types/esm'];
  if (spawnSync(process.execPath, [tsc, ...flags], { stdio: 'inherit' }).status !== 0) process.exit(1);
  rmSync('dist/types/esm/cli', { recursive: true });
  cpSync('dist/types/esm', 'dist/types/cjs', { recursive: true });
  writeFileSync('dist/types/cjs/package.json', '{ "type": "commonjs" }\n');
}
