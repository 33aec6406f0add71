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
// Hex gzips a seventh smaller than base64, which hides repeats by shifting them. A Buffer decodes it several
// milliseconds sooner than a loop that has yet to warm up.
const inline = `function compile() {
  const hex = '${binary.toString('hex')}';
  if (globalThis.Buffer) return new WebAssembly.Module(globalThis.Buffer.from(hex, 'hex'));
  const digit = (i) => (hex.charCodeAt(i) & 15) + 9 * (hex.charCodeAt(i) >> 6);
  const bytes = new Uint8Array(hex.length / 2);
  for (let i = 0; i < bytes.length; i++) bytes[i] = 16 * digit(2 * i) + digit(2 * i + 1);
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
