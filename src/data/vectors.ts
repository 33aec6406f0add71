// The vectors of Apache Arrow, and of Flechette, with which arquero reads Arrow files.
import { isList } from '../core/options.js';

interface VectorType {
  scale?: unknown;
  /** The type of a dictionary's values. */
  dictionary?: VectorType;
  isOrdered?: boolean;
  /** Flechette's name for `isOrdered`. */
  ordered?: boolean;
}

/** An array, a typed array, or a vector of a table library. */
export interface Vector extends Iterable<unknown> {
  length: number;
  type?: VectorType;
  /** Its chunks. */
  data?: readonly { dictionary?: Vector }[];
  /** Marks arquero's wrapper of a dictionary, which hides the type. */
  keyFor?: unknown;
}

/** Says that a column holds labels. */
export interface Dictionary {
  /** All of them, if their order has a meaning. */
  order?: string[];
}

/** Arrow's own conversion is right only for some widths. The words are in two's complement, the lowest first. */
function wholeNumberOf({ buffer, byteOffset, byteLength }: ArrayBufferView): bigint {
  const words = new Uint32Array(buffer, byteOffset, byteLength / 4);
  const unsigned = words.reduceRight((high, word) => (high << 32n) | BigInt(word), 0n);
  return BigInt.asIntN(8 * byteLength, unsigned);
}

/** A vector's cells, with decimals as numbers and dates as milliseconds since 1970. */
export function decodeCells(cells: Iterable<unknown>, { type }: Vector): unknown[] {
  const scale = (type?.dictionary ?? type)?.scale;
  return Array.from(cells, (cell) => {
    if (cell instanceof Date) return cell.getTime();
    if (typeof scale !== 'number') return cell;
    // A decimal comes as a whole number, and the type says where the point is.
    const whole = ArrayBuffer.isView(cell) ? wholeNumberOf(cell) : cell;
    return typeof whole === 'bigint' && (whole !== cell || scale !== 0) ? Number(`${whole}e${-scale}`) : cell;
  });
}

/** A vector's own array ignores its nulls, so it is read cell by cell. */
export const cellsOf = (vector: Vector): ArrayLike<unknown> => (isList(vector) ? vector : decodeCells(vector, vector));

export function dictionaryOf({ type, data = [], keyFor }: Vector): Dictionary | undefined {
  if (!type?.dictionary) return typeof keyFor === 'function' ? {} : undefined;
  if (!(type.isOrdered ?? type.ordered)) return {};
  const dictionaries = new Set(data.map(({ dictionary }) => dictionary ?? []));
  const labels = [...dictionaries].flatMap((labels) => Array.from(cellsOf(labels)));
  return { order: [...new Set(labels.filter((label) => label !== null).map(String))] };
}
