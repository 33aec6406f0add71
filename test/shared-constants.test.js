import asc from 'assemblyscript/asc';
import { expect, test } from 'vitest';
import { sharedConstants } from '../scripts/shared-constants.js';

const SOURCES = {
  'assembly/index.ts': "import './one/a'; import './one/b'; import './two/a';",
  'assembly/one/a.ts': `
    @unmanaged class Pair { first: f64; second: f64; }
    export enum Field { First, Second = <i32>offsetof<Pair>('second') / 8, Count }
    export const enum Inlined { Low = -1, High = 1 << 4 }
    enum Hidden { Only }
    export const SIZE: i32 = 3 * Field.Count;
    export const TWICE = 1;
    export const TABLE = memory.data(8);
    export let changing = 2;`,
  'assembly/one/b.ts': "export { SIZE } from './a'; export const TWICE = 2;",
  'assembly/two/a.ts': 'export const SIZE: f64 = 1e-60;',
};

test("each folder's exported enums and constants get the compiler's values, and an ambiguous name is left out", async () => {
  let modules;
  class Reader {
    afterCompile(module) {
      modules = sharedConstants(this.program, module);
    }
  }
  const { error, stderr } = await asc.main(['assembly/index.ts', '--noEmit'], {
    readFile: (name) => SOURCES[name] ?? null,
    transforms: [Reader],
  });
  expect(error, stderr.toString()).toBeNull();
  expect(modules.get('one').replace(/\n +/g, ' ').split('\n').sort()).toEqual([
    '',
    '// Several files export a TWICE: rename one.',
    'export const SIZE = 6;',
    'export const enum Field { First = 0, Second = 1, Count = 2,',
    'export const enum Inlined { Low = -1, High = 16,',
    'export {};',
    '}',
    '}',
  ]);
  expect(modules.get('two')).toBe('export const SIZE = 1e-60;\nexport {};\n');
});
