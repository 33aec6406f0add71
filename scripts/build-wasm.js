// Compiles the kernels, and writes the ways to load them, and their signatures and constants in TypeScript.
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';
import { sharedConstants } from './shared-constants.js';

/** @type {Map<string, string | Uint8Array>} */
const outputs = new Map();
const names = process.argv.includes('--names') ? ['--debug'] : []; // function names, for a profiler
/** @type {Map<string, string>} */
let constants;
const { error, stderr } = await asc.main(['--outFile', 'kernels.wasm', '--bindings', 'raw', ...names], {
  writeFile: (name, contents) => void outputs.set(name, contents),
  transforms: [
    class {
      /** @param {binaryen.Module} module */
      afterCompile(module) {
        constants = sharedConstants(this.program, module);
      }
    },
  ],
});
process.stderr.write(stderr.toString());
if (error) process.exit(1);

/**
 * The compiler's own inlining is all or nothing. Inlining only short functions without loops is as fast as all, and
 * 4 KB smaller when gzipped.
 * @param {Uint8Array} compiled @returns {Uint8Array}
 */
function inlineShortFunctions(compiled) {
  const module = binaryen.readBinary(compiled);
  const { SIMD128, BulkMemory, BulkMemoryOpt, SignExt, NontrappingFPToInt, MutableGlobals } = binaryen.Features;
  module.setFeatures(SIMD128 | BulkMemory | BulkMemoryOpt | SignExt | NontrappingFPToInt | MutableGlobals);
  binaryen.setDebugInfo(names.length > 0);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setFlexibleInlineMaxSize(25);
  binaryen.setOneCallerInlineMaxSize(100);
  binaryen.setAllowInliningFunctionsWithLoops(false);
  module.runPasses([
    'inlining-optimizing',
    'local-cse',
    'simplify-locals',
    'coalesce-locals',
    'reorder-locals',
    'vacuum',
  ]);
  return module.emitBinary();
}

const binary = Buffer.from(inlineShortFunctions(outputs.get('kernels.wasm')));
/** Printable ASCII but for the quote and the backslash. The last two letters are prefixes. */
const LETTERS = Array.from({ length: 95 }, (_, i) => String.fromCharCode(32 + i)).filter(
  (letter) => !`'"\\`.includes(letter),
);

/**
 * For bundles. The commonest bytes get one letter and the others two, which gzips as small as the binary does: an eighth
 * below hex, and a quarter below base64, which hides repeats by shifting them.
 * @returns {string}
 */
function asLetters() {
  const counts = Array(256).fill(0);
  for (const byte of binary) counts[byte]++;
  const byCount = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
  const plain = LETTERS.length - 2;
  const spell = (rank) => (rank < plain ? '' : LETTERS[plain - 1 + Math.floor(rank / plain)]) + LETTERS[rank % plain];
  const spellings = counts.map((_, byte) => spell(byCount.indexOf(byte)));
  return `function compile() {
  const text = '${Array.from(binary, (byte) => spellings[byte]).join('')}';
  const order = '${spellings.join('')}';
  const codeAt = (from, i) => (from.charCodeAt(i) < 125 ? from.charCodeAt(i) : (from.charCodeAt(i) - 124) * 128 + from.charCodeAt(i + 1));
  const table = new Uint8Array(384);
  for (let i = 0, byte = 0; byte < 256; i += codeAt(order, i) < 128 ? 1 : 2) table[codeAt(order, i)] = byte++;
  const bytes = new Uint8Array(${binary.length});
  for (let i = 0, at = 0; at < bytes.length; ) {
    const code = text.charCodeAt(i++);
    bytes[at++] = table[code < 125 ? code : (code - 124) * 128 + text.charCodeAt(i++)];
  }
  return new WebAssembly.Module(bytes);
}
`;
}

// In Node a Buffer decodes base64 some milliseconds sooner than a loop that has yet to warm up.
const forNode = `function compile() {
  const text = '${binary.toString('base64')}';
  return new WebAssembly.Module(globalThis.Buffer?.from(text, 'base64') ?? Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)));
}
`;
const inline = asLetters();
/** @param {string} specifier @returns {string} */
const imported = (specifier) => `import compiled from '${specifier}';\nexport const compile = () => compiled;\n`;

mkdirSync('dist/wasm', { recursive: true });
writeFileSync('dist/wasm/kernels.wasm', binary);
writeFileSync('dist/wasm/inline.js', `export ${inline}`);
writeFileSync('dist/wasm/inline.cjs', `${inline}exports.compile = compile;\n`);
writeFileSync('dist/wasm/node.js', `export ${forNode}`);
writeFileSync('dist/wasm/node.cjs', `${forNode}exports.compile = compile;\n`);
writeFileSync('dist/wasm/workerd.js', imported('./kernels.wasm'));
writeFileSync('dist/wasm/edge-light.js', imported('./kernels.wasm?module'));

for (const name of readdirSync('src/wasm')) if (name.endsWith('.generated.ts')) rmSync(`src/wasm/${name}`);
for (const [folder, text] of constants) writeFileSync(`src/wasm/${folder}.generated.ts`, text);

// An argument typed as an unmanaged class is an address.
const declarations = String(outputs.get('kernels.d.ts')).replace(/__(Record|Internref)\d+(<\w+>)?/g, 'number');
const signatures = [...declarations.matchAll(/export function (.+;)/g)];
const members = signatures.map(([, signature]) => `  ${signature}\n`).join('');
writeFileSync('src/wasm/kernels.generated.ts', `export interface Kernels {\n${members}}\n`);
