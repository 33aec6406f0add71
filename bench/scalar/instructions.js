// What each vector instruction does, in WebAssembly text on single numbers. A vector is a pair of lanes, and a lane
// can be read as a double (`f`) or as a 64-bit integer (`i`). The integer also holds two of an i32x4's four words.

/** @typedef {{ f: string, i: string }} Lane */
/** @typedef {{ f: string } | { i: string }} Computed */
/** @typedef {Lane[] & { text: string }} Operand `text` is the operand itself, for one that is not a vector. */

/** @param {string} condition @returns {Computed} */
const mask = (condition) => ({ i: `(i64.sub (i64.const 0) (i64.extend_i32_u ${condition}))` });
/** @param {string} bits @returns {string} */
const not = (bits) => `(i64.xor ${bits} (i64.const -1))`;
/** @param {Lane[]} vector @param {number} k @returns {string} */
const word = (vector, k) => `(i32.wrap_i64 (i64.shr_u ${vector[k >> 1].i} (i64.const ${32 * (k & 1)})))`;
/** @param {string} low @param {string} high @returns {Computed} */
const joined = (low, high) => ({
  i: `(i64.or (i64.extend_i32_u ${low}) (i64.shl (i64.extend_i32_u ${high}) (i64.const 32)))`,
});
const WORDS = [0, 1, 2, 3];
/** @param {string[]} immediates @param {number} lane @returns {string} */
const offset = (immediates, lane) =>
  `offset=${Number(immediates.find((text) => text.startsWith('offset='))?.slice(7) ?? 0) + 8 * lane}`;

/** @param {string} op @returns {never} */
function unsupported(op) {
  throw new Error(`The scalar build has no translation of ${op}. Add it to bench/scalar/instructions.js.`);
}

/**
 * Word w of an i32x4 instruction that gives a vector.
 * @param {string} name @param {string[]} immediates @param {Operand[]} operands @param {number} w
 * @returns {string}
 */
function wordOf(name, immediates, [a, b], w) {
  if (name === 'splat') return a.text;
  if (name === 'replace_lane') return w === Number(immediates.at(-1)) ? b.text : word(a, w);
  if (/^trunc_sat_f64x2_[su]_zero$/.test(name))
    return w < 2 ? `(i32.trunc_sat_f64_${name.at(-6)} ${a[w].f})` : '(i32.const 0)';
  const x = word(a, w);
  /** @param {string} value @returns {string} */
  const negated = (value) => `(i32.sub (i32.const 0) ${value})`;
  if (name === 'neg') return negated(x);
  if (name === 'abs') return `(select ${negated(x)} ${x} (i32.lt_s ${x} (i32.const 0)))`;
  if (/^(shl|shr_[su])$/.test(name)) return `(i32.${name} ${x} ${b.text})`;
  if (/^(add|sub|mul)$/.test(name)) return `(i32.${name} ${x} ${word(b, w)})`;
  if (/^(eq|ne|[lg][te]_[su])$/.test(name)) return negated(`(i32.${name} ${x} ${word(b, w)})`);
  if (/^(min|max)_[su]$/.test(name))
    return `(select ${x} ${word(b, w)} (i32.${name.startsWith('min') ? 'lt' : 'gt'}_${name.at(-1)} ${x} ${word(b, w)}))`;
  return unsupported(`i32x4.${name}`);
}

/**
 * Lane k of an instruction that gives a vector.
 * @param {string} op @param {string[]} immediates @param {Operand[]} operands @param {number} k
 * @returns {Computed}
 */
export function laneOf(op, immediates, operands, k) {
  const [a, b, c] = operands;
  const [shape, name] = op.split('.');
  /** @param {'f' | 'i'} view @returns {string} */
  const all = (view) => operands.map((operand) => operand[k][view]).join(' ');
  /** @param {number} lane @returns {Computed} */
  const load = (lane) => ({ f: `(f64.load ${offset(immediates, lane)} ${a.text})` });
  const chosen = k === Number(immediates.at(-1));

  if (/^f64x2\.(add|sub|mul|div|min|max|abs|neg|sqrt|floor|ceil|trunc|nearest)$/.test(op))
    return { f: `(f64.${name} ${all('f')})` };
  if (/^f64x2\.(eq|ne|lt|le|gt|ge)$/.test(op)) return mask(`(f64.${name} ${all('f')})`);
  if (/^i64x2\.(eq|ne|[lg][te]_s)$/.test(op)) return mask(`(i64.${name} ${all('i')})`);
  if (/^(i64x2\.(add|sub|mul)|v128\.(and|or|xor))$/.test(op)) return { i: `(i64.${name} ${all('i')})` };
  if (/^i64x2\.(shl|shr_[su])$/.test(op)) return { i: `(i64.${name} ${a[k].i} (i64.extend_i32_u ${b.text}))` };
  if (/^[fi]64x2\.splat$/.test(op)) return { [shape[0]]: a.text };
  if (/^[fi]64x2\.replace_lane$/.test(op)) return chosen ? { [shape[0]]: b.text } : a[k];
  if (shape === 'i32x4') return joined(...[2 * k, 2 * k + 1].map((w) => wordOf(name, immediates, operands, w)));
  if (/^f64x2\.convert_low_i32x4_[su]$/.test(op)) return { f: `(f64.convert_i32_${op.at(-1)} ${word(a, k)})` };
  if (/^i64x2\.extend_(low|high)_i32x4_[su]$/.test(op))
    return { i: `(i64.extend_i32_${op.at(-1)} ${word(a, name.includes('low') ? k : k + 2)})` };
  switch (op) {
    case 'local.get':
      return a[k];
    case 'select':
      return { f: `(select ${a[k].f} ${b[k].f} ${c.text})` };
    case 'f64x2.pmin':
      return { f: `(select ${b[k].f} ${a[k].f} (f64.lt ${b[k].f} ${a[k].f}))` };
    case 'f64x2.pmax':
      return { f: `(select ${b[k].f} ${a[k].f} (f64.lt ${a[k].f} ${b[k].f}))` };
    case 'i64x2.neg':
      return { i: `(i64.sub (i64.const 0) ${a[k].i})` };
    case 'i64x2.abs':
      return { i: `(select (i64.sub (i64.const 0) ${a[k].i}) ${a[k].i} (i64.lt_s ${a[k].i} (i64.const 0)))` };
    case 'v128.not':
      return { i: not(a[k].i) };
    case 'v128.andnot':
      return { i: `(i64.and ${a[k].i} ${not(b[k].i)})` };
    case 'v128.bitselect':
      return { i: `(i64.or (i64.and ${a[k].i} ${c[k].i}) (i64.and ${b[k].i} ${not(c[k].i)}))` };
    case 'v128.const':
      return { i: `(i64.const ${immediates[2 + 2 * k]}${immediates[1 + 2 * k].slice(2)})` };
    case 'v128.load':
      return load(k);
    case 'v128.load64_splat':
      return load(0);
    case 'v128.load64_zero':
      return k === 0 ? load(0) : { i: '(i64.const 0)' };
    case 'v128.load64_lane':
      return chosen ? load(0) : b[k];
    case 'i8x16.shuffle': {
      const bytes = immediates.slice(8 * k, 8 * k + 8).map(Number);
      /** @param {number} from @param {number} count @returns {boolean} */
      const isWhole = (from, count) =>
        bytes.slice(from, from + count).every((byte, at) => byte === (bytes[from] & -count) + at);
      if (isWhole(0, 8)) return [...a, ...b][bytes[0] / 8];
      if (!isWhole(0, 4) || !isWhole(4, 4)) return unsupported('a shuffle within words');
      return joined(word([...a, ...b], bytes[0] / 4), word([...a, ...b], bytes[4] / 4));
    }
    default:
      return unsupported(op);
  }
}

/**
 * An instruction that takes a vector and gives a number, or nothing.
 * @param {string} op @param {string[]} immediates @param {Operand[]} operands
 * @returns {string}
 */
export function consume(op, immediates, [a, b]) {
  const lane = Number(immediates.at(-1));
  /** @param {number} k @returns {string} */
  const isSet = (k) => `(i64.ne ${a[k].i} (i64.const 0))`;
  /** @param {number} k @returns {string} */
  const sign = (k) => `(i64.lt_s ${a[k].i} (i64.const 0))`;
  switch (op) {
    case 'drop':
      return '(nop)';
    case 'f64x2.extract_lane':
    case 'i64x2.extract_lane':
      return a[lane][op[0]];
    case 'i32x4.extract_lane':
      return word(a, lane);
    case 'v128.any_true':
      return `(i32.or ${isSet(0)} ${isSet(1)})`;
    case 'i64x2.all_true':
      return `(i32.and ${isSet(0)} ${isSet(1)})`;
    case 'i32x4.all_true':
      return WORDS.map((w) => `(i32.ne ${word(a, w)} (i32.const 0))`).reduce((all, one) => `(i32.and ${all} ${one})`);
    case 'i32x4.bitmask':
      return WORDS.map((w) => `(i32.shl (i32.shr_u ${word(a, w)} (i32.const 31)) (i32.const ${w}))`).reduce(
        (all, one) => `(i32.or ${all} ${one})`,
      );
    case 'i64x2.bitmask':
      return `(i32.or ${sign(0)} (i32.shl ${sign(1)} (i32.const 1)))`;
    case 'v128.store':
      return b.map(({ f }, k) => `(f64.store ${offset(immediates, k)} ${a.text} ${f})`).join(' ');
    case 'v128.store64_lane':
      return `(f64.store ${offset(immediates, 0)} ${a.text} ${b[lane].f})`;
    default:
      return unsupported(op);
  }
}
