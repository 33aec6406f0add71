// The tree of a formula, and its text as R prints it.
import { TallyfitError } from '../core/errors.js';

/** `at` is the place in the text, for messages. */
export type Node = { at: number } & (
  | { kind: 'name'; name: string }
  | { kind: 'constant'; value: number | string | boolean }
  | { kind: 'call'; name: string; args: Argument[] }
  | { kind: 'unary'; operator: string; operand: Node }
  | { kind: 'binary'; operator: string; left: Node; right: Node }
  | { kind: 'brackets'; inner: Node }
);

export type Call = Extract<Node, { kind: 'call' }>;

export interface Argument {
  name?: string;
  value: Node;
}

/** A mistake at a place in a formula. `explain` turns it into the error that users see. */
export class Mistake extends Error {
  readonly at: number;
  readonly code: 'invalid-option' | 'limit-exceeded';

  constructor(at: number, message: string, code: Mistake['code'] = 'invalid-option') {
    super(message);
    [this.at, this.code] = [at, code];
  }
}

const CONTEXT = 40;

/** Runs `read` on the text of the option `name`, and points at the place of any mistake. */
export function explain<Result>(name: string, text: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    const from = Math.max(error.at - CONTEXT, 0);
    const shown = text.slice(from, error.at + CONTEXT).replace(/[^ -~\xa0-\uffff]/g, ' ');
    const pointer = `  ${shown}\n  ${' '.repeat(error.at - from)}^`;
    throw new TallyfitError(error.code, `In \`${name}\`, at character ${error.at + 1}: ${error.message}\n${pointer}`);
  }
}

const namePattern = (letter: string, other: string): RegExp =>
  new RegExp(`(?:[${letter}]|\\.(?!\\d))[${letter}${other}._]*`, 'uy');
const ASCII_NAME = namePattern('A-Za-z', '0-9');
let anyName: RegExp | undefined;

/** The pattern of a name without backticks. Unicode's classes take milliseconds to build, so they wait for a need. */
export const plainNameIn = (text: string): RegExp =>
  /[\x80-\uffff]/.test(text) ? (anyName ??= namePattern('\\p{L}', '\\p{M}\\p{N}')) : ASCII_NAME;

export const FLAGS = new Map([
  ['TRUE', true],
  ['FALSE', false],
]);

export function printName(name: string): string {
  const pattern = plainNameIn(name);
  pattern.lastIndex = 0;
  const isPlain = pattern.exec(name)?.[0] === name && !FLAGS.has(name) && name !== '.';
  return isPlain ? name : `\`${name.replace(/[`\\]/g, '\\$&')}\``;
}

/** The shorter of the fixed and the scientific form, as R chooses. */
function printNumber(value: number): string {
  const scientific = value.toExponential().replace(/e([+-])(\d)$/, 'e$10$2');
  const fixed = String(value);
  return fixed.includes('e') || scientific.length < fixed.length ? scientific : fixed;
}

const UNSPACED = ['/', '^', ':'];

export function print(node: Node): string {
  switch (node.kind) {
    case 'name':
      return printName(node.name);
    case 'constant':
      if (typeof node.value === 'string') return `"${node.value.replace(/["\\]/g, '\\$&')}"`;
      return typeof node.value === 'number' ? printNumber(node.value) : String(node.value).toUpperCase();
    case 'call':
      return `${node.name}(${node.args.map(({ name, value }) => (name ? `${name} = ` : '') + print(value)).join(', ')})`;
    case 'unary':
      return node.operator + print(node.operand);
    case 'brackets':
      return `(${print(node.inner)})`;
    default:
      return [print(node.left), node.operator, print(node.right)].join(UNSPACED.includes(node.operator) ? '' : ' ');
  }
}

export function childrenOf(node: Node): Node[] {
  if (node.kind === 'call') return node.args.map(({ value }) => value);
  if (node.kind === 'binary') return [node.left, node.right];
  return node.kind === 'unary' ? [node.operand] : node.kind === 'brackets' ? [node.inner] : [];
}

export const withoutBrackets = (node: Node): Node => (node.kind === 'brackets' ? withoutBrackets(node.inner) : node);
