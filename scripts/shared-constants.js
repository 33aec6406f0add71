// The exported enums and numbers of assembly/, as TypeScript: one module for each of its folders.
/* global i64_low -- the compiler defines it */
import binaryen from 'assemblyscript/binaryen';
import { ElementKind } from 'assemblyscript';

/**
 * The value as the compiler worked it out, so it may be any constant expression.
 * @param {import('assemblyscript').VariableLikeElement} element @param {binaryen.Module} module
 * @returns {number | undefined}
 */
function valueOf(element, module) {
  // An inlined value has no global.
  if (element.constantValueKind)
    return element.type.isFloatValue ? element.constantFloatValue : i64_low(element.constantIntegerValue);
  const global = module.getGlobal(element.internalName);
  if (!global) return undefined;
  const { mutable, init } = binaryen.getGlobalInfo(global);
  const { id, value } = binaryen.getExpressionInfo(init);
  return !mutable && id === binaryen.ConstId && typeof value === 'number' ? value : undefined;
}

/**
 * Undefined for what TypeScript has no use for, such as a function or an address.
 * @param {string} name @param {import('assemblyscript').DeclaredElement} element @param {binaryen.Module} module
 * @returns {string | undefined}
 */
function declare(name, element, module) {
  if (element.kind === ElementKind.Global) {
    const value = ['i32', 'f64'].includes(String(element.type)) ? valueOf(element, module) : undefined;
    return value === undefined ? undefined : `export const ${name} = ${value};\n`;
  }
  if (element.kind !== ElementKind.Enum) return undefined;
  const members = [...(element.members ?? [])].map(([key, member]) => {
    const value = valueOf(member, module);
    if (value === undefined) throw new Error(`${member.internalName} is not known at compile time.`);
    return `  ${key} = ${value},\n`;
  });
  return `export const enum ${name} {\n${members.join('')}}\n`;
}

/**
 * @param {import('assemblyscript').Program} program @param {binaryen.Module} module Before it is optimised.
 * @returns {Map<string, string>} Each module's text, by its folder's name.
 */
export function sharedConstants(program, module) {
  /** @type {Map<string, Map<string, string>>} */
  const folders = new Map();
  for (const [path, file] of program.filesByName) {
    const folder = /^assembly\/([^/]+)/.exec(path)?.[1];
    if (!folder) continue;
    for (const [name, element] of file.exports ?? []) {
      const text = element.file === file && declare(name, element, module);
      if (!text) continue;
      const declarations = folders.get(folder) ?? folders.set(folder, new Map()).get(folder);
      // Neither is a safe guess, and an import of the name then fails.
      declarations.set(name, declarations.has(name) ? `// Several files export a ${name}: rename one.\n` : text);
    }
  }
  return new Map(
    [...folders].map(([folder, declarations]) => [folder, `${[...declarations.values()].join('')}export {};\n`]),
  );
}
