// Rewrites the compiled kernels without SIMD, so that the source needs no second version. Binaryen first flattens the
// code, after which each instruction reads locals or constants and sets a local. Each vector local then becomes its
// two lanes, each as a double and as an integer, and the optimiser drops the views that nothing reads.
import binaryen from 'assemblyscript/binaryen';
import { consume, laneOf } from './instructions.js';

/** @typedef {string | Node[]} Node */
/** @typedef {import('./instructions.js').Lane} Lane */
/** @typedef {import('./instructions.js').Computed} Computed */

const LANES = [0, 1];

/** @param {string} text @returns {Node[]} */
function parse(text) {
  const open = [[]];
  for (const [token] of text.matchAll(/"(?:[^"\\]|\\.)*"|;;.*|[()]|[^\s()]+/g)) {
    if (token === '(') open.push([]);
    else if (token === ')') open.at(-2).push(open.pop());
    else if (!token.startsWith(';;')) open.at(-1).push(token);
  }
  return open[0][0];
}

/** @param {Node} node @returns {string} */
const print = (node) => (Array.isArray(node) ? `(${node.map(print).join(' ')})` : node);

/** @param {Computed} lane @returns {Lane} */
const bothViews = ({ f, i }) => ({ f: f ?? `(f64.reinterpret_i64 ${i})`, i: i ?? `(i64.reinterpret_f64 ${f})` });

/** @param {string} name @returns {Lane[]} */
const lanesIn = (name) => LANES.map((k) => ({ f: `(local.get ${name}.f${k})`, i: `(local.get ${name}.i${k})` }));

/** Sets the view that the lane was computed in, and the other from it. @param {string} name @param {Computed} lane @param {number} k @returns {string} */
function setLane(name, lane, k) {
  const [first, second] = lane.f ? 'fi' : 'if';
  const other = lane[second] ?? bothViews({ [first]: lanesIn(name)[k][first] })[second];
  return `(local.set ${name}.${first}${k} ${lane[first]}) (local.set ${name}.${second}${k} ${other})`;
}

/** A function takes a vector as two doubles, and returns its second lane in a global. @param {Node[]} func @returns {string} */
function lowerFunction([, name, ...parts]) {
  const section = (/** @type {string} */ kind) => parts.filter((part) => part[0] === kind);
  const [params, locals] = [section('param'), section('local')];
  const vectors = new Set([...params, ...locals].filter((part) => part[2] === 'v128').map((part) => part[1]));
  /** @param {Node} node @returns {boolean} */
  const isVector = (node) => node[0] === 'v128.const' || (node[0] === 'local.get' && vectors.has(node[1]));

  /** @param {Node[]} node @returns {[string, string[], import('./instructions.js').Operand[]]} */
  function decode(node) {
    const [op, ...rest] = node;
    const children =
      op === 'local.get' ? [node] : rest.filter((child) => Array.isArray(child) && child[0] !== 'result');
    const operands = children.map((child) => Object.assign(isVector(child) ? read(child) : [], { text: print(child) }));
    return [op, rest.filter((child) => !Array.isArray(child)), operands];
  }

  /** @param {Node[]} vector @returns {Lane[]} */
  function read(vector) {
    return vector[0] === 'local.get' ? lanesIn(vector[1]) : LANES.map((k) => bothViews(laneOf(...decode(vector), k)));
  }

  /** @param {Node} node @returns {string} */
  function lower(node) {
    if (!Array.isArray(node)) return node;
    const [op, target, value] = node;
    if (op === 'local.set' && vectors.has(target)) {
      if (value[0] === 'unreachable') return '(unreachable)';
      const returned = () => [{ f: lower(value) }, { f: '(global.get $second)' }];
      const lanes = value[0] === 'call' ? returned() : LANES.map((k) => laneOf(...decode(value), k));
      return lanes.map((lane, k) => setLane(target, lane, k)).join(' ');
    }
    if (!node.some(isVector)) return `(${node.map(lower).join(' ')})`;
    if (op === 'return') return `(global.set $second ${read(target)[1].f}) (return ${read(target)[0].f})`;
    if (op !== 'call') return consume(...decode(node));
    return print(node.flatMap((child) => (isVector(child) ? read(child).map(({ f }) => f) : [child])));
  }

  /** @param {Node[]} declaration @returns {string[]} */
  const doubles = ([kind, id, type]) =>
    type === 'v128' ? LANES.map((k) => `(${kind} ${id}.f${k} f64)`) : [print([kind, id, type])];
  const passed = params.map((part) => part[1]).filter((id) => vectors.has(id));
  const head = [
    ...params.flatMap(doubles),
    ...section('result').map((result) => print(result).replace('v128', 'f64')),
    ...locals.flatMap(doubles),
    ...[...vectors].flatMap((id) => LANES.map((k) => `(local ${id}.i${k} i64)`)),
    ...passed.flatMap((id) => lanesIn(id).map(({ f }, k) => setLane(id, { f }, k))),
  ];
  const body = parts.filter((part) => !['type', 'param', 'result', 'local'].includes(part[0]));
  return `(func ${name} ${[...head, ...body.map(lower)].join('\n')})`;
}

/**
 * The same module with no vector instruction, which the validator confirms.
 * @param {Uint8Array} binary @returns {Uint8Array}
 */
export function withoutSimd(binary) {
  const vector = binaryen.readBinary(binary);
  vector.setFeatures(binaryen.Features.All);
  vector.runPasses(['dce', 'flatten']);
  // Only indirect calls need a declared type, and none of those passes a vector.
  const fields = parse(vector.emitText()).filter((field) => field[0] !== 'type' || !print(field).includes('v128'));
  vector.dispose();
  const lowered = fields.map((field) => (field[0] === 'func' ? lowerFunction(field) : print(field)));
  const scalar = binaryen.parseText(`(${lowered.join('\n')} (global $second (mut f64) (f64.const 0)))`);
  const { MutableGlobals, NontrappingFPToInt, BulkMemory, BulkMemoryOpt, SignExt } = binaryen.Features;
  scalar.setFeatures(MutableGlobals | NontrappingFPToInt | BulkMemory | BulkMemoryOpt | SignExt);
  if (!scalar.validate()) throw new Error('The scalar build is not valid without SIMD.');
  binaryen.setOptimizeLevel(2);
  binaryen.setShrinkLevel(0);
  scalar.optimize();
  const result = scalar.emitBinary();
  scalar.dispose();
  return result;
}
