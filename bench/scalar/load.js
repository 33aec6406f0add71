import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { withoutSimd } from './lower.js';

/** @param {string} path @returns {string} */
const near = (path) => fileURLToPath(new URL(path, import.meta.url));

/**
 * A second copy of the built library, whose `#wasm` is the kernels without SIMD.
 * @returns {Promise<{ main: typeof import('../../src/index.js'), math: typeof import('../../src/math/index.js') }>}
 */
export async function loadScalarBuild() {
  const binary = withoutSimd(readFileSync(near('../../dist/wasm/kernels.wasm')));
  // Under node_modules, the copy finds the library's dependencies.
  const folder = mkdtempSync(near('../../node_modules/.tallyfit-scalar-'));
  try {
    cpSync(near('../../dist/esm'), folder, { recursive: true });
    const bytes = `Buffer.from('${Buffer.from(binary).toString('base64')}', 'base64')`;
    writeFileSync(join(folder, 'scalar.js'), `export const compile = () => new WebAssembly.Module(${bytes});`);
    writeFileSync(
      join(folder, 'package.json'),
      JSON.stringify({ type: 'module', imports: { '#wasm': './scalar.js' } }),
    );
    const [main, math] = ['index.js', 'math.js'].map((file) => pathToFileURL(join(folder, file)).href);
    return { main: await import(main), math: await import(math) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
