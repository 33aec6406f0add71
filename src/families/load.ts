import { type Arena, type Block, kernels } from '../wasm/bridge.js';
import { Link as LinkCode, Zeros } from '../wasm/families.generated.js';
import type { Family, Link, ZeroModel } from './family.js';
import { type Category, toCoordinates } from './own.js';

/** A family with the choices that go with it. */
export interface Law {
  family: Family;
  link?: Link;
  zeros?: ZeroModel;
  categories?: readonly Category[];
  /** The own parameters' values, as users see them. */
  own?: readonly number[];
}

const LINK_CODES: Record<Link, LinkCode> = {
  identity: LinkCode.Identity,
  log: LinkCode.Log,
  logit: LinkCode.Logit,
  probit: LinkCode.Probit,
  cloglog: LinkCode.Cloglog,
};
const ZERO_CODES: Record<ZeroModel, Zeros> = { inflated: Zeros.Inflated, hurdle: Zeros.Hurdle };

export const linkCode = ({ family, link = family.links[0] }: Law): number => LINK_CODES[link];

/** The address of the family in the kernels. Without `own`, call the kernel `setOwn` before using it. */
export function loadFamily(arena: Arena, law: Law): number {
  const { family, zeros, categories, own = family.own.length > 0 || categories ? undefined : [] } = law;
  const scores = categories ? arena.f64(categories.map(({ value }) => value)).ptr : 0;
  const count = categories ? categories.length - 1 : family.own.length;
  const zeroCode = zeros ? ZERO_CODES[zeros] : Zeros.Plain;
  const ptr = arena.struct((at) => kernels().layOutFamily(at, family.code, linkCode(law), zeroCode, count, scores));
  if (own) kernels().setOwn(ptr, arena.f64(toCoordinates(family, own)).ptr);
  return ptr;
}

/** The address of a column of trials: the given one, ones for a bounded family that has none, or else 0. */
export function trialsAddress(arena: Arena, family: Family, trials: Block | null | undefined, rows: number): number {
  if (trials || family.support.range !== 'bounded') return trials?.ptr ?? 0;
  const ones = arena.f64(rows);
  ones.view.fill(1);
  return ones.ptr;
}

/** An ordinal response as the kernels take it: each value's place among the categories, or NaN if it has none. */
export function toPlaces(y: Float64Array, categories: Law['categories']): Float64Array {
  if (!categories) return y;
  const places = new Map(categories.map(({ value }, place) => [value, place]));
  return y.map((value) => places.get(value) ?? NaN);
}
