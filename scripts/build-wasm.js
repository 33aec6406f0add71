// Compiles the kernels, and writes the ways to load them and their TypeScript signatures.
import { mkdirSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';

/** @type {Map<string, string | Uint8Array>} */
const outputs = new Map();
const names = process.argv.includes('--names') ? ['--debug'] : []; // function names, for a profiler
const { error, stderr } = await asc.main(['--outFile', 'kernels.wasm', '--bindings', 'raw', ...names], {
  writeFile: (name, contents) => void outputs.set(name, contents),
});
process.stderr.write(stderr.toString());
if (error) process.exit(1);

const binary = Buffer.from(outputs.get('kernels.wasm'));
// Where there is a Buffer, it decodes several milliseconds sooner than a loop that has yet to warm up.
const inline = `function compile() {
  const base64 = '${binary.toString('base64')}';
  if (globalThis.Buffer) return new WebAssembly.Module(globalThis.Buffer.from(base64, 'base64'));
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new WebAssembly.Module(bytes);
}
`;
/** @param {string} specifier @returns {string} */
const imported = (specifier) => `import compiled from '${specifier}';\nexport const compile = () => compiled;\n`;

mkdirSync('dist/wasm', { recursive: true });
writeFileSync('dist/wasm/kernels.wasm', binary);
writeFileSync('dist/wasm/inline.js', `export ${inline}`);
writeFileSync('dist/wasm/inline.cjs', `${inline}exports.compile = compile;\n`);
writeFileSync('dist/wasm/workerd.js', imported('./kernels.wasm'));
writeFileSync('dist/wasm/edge-light.js', imported('./kernels.wasm?module'));

// An argument typed as an unmanaged class is an address.
const declarations = String(outputs.get('kernels.d.ts')).replace(/__(Record|Internref)\d+(<\w+>)?/g, 'number');
const signatures = [...declarations.matchAll(/export function (.+;)/g)];
const members = signatures.map(([, signature]) => `  ${signature}\n`).join('');
writeFileSync('src/wasm/kernels.generated.ts', `export interface Kernels {\n${members}}\n`);
