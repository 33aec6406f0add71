// The Kronecker product of two priors. Its shapes are the inner one's, and then the outer one's.
import { checkLimit } from '../../core/limits.js';
import { rowRange } from '../../data/sample.js';
import { type Arena, type Block, kernels } from '../../wasm/bridge.js';
import { FACTOR_LIMITS } from '../system.js';
import type { Levels, Prior } from '../term.js';

function identityPrior(arena: Arena, count: number): Prior {
  const [diagonal, entries] = [arena.i32(rowRange(count)), arena.f64(new Float64Array(count).fill(1))];
  const asItIs = (): void => undefined;
  const set: Prior['set'] = () => ({ logDeterminant: 0, slopes: [] });
  return { down: diagonal, across: diagonal, entries, slopes: [], set, solve: asItIs, colour: asItIs };
}

/** `remedy` is for one that is too large. */
export function kroneckerPrior(arena: Arena, first: Levels, second: Levels, remedy: string): Prior {
  const { fillKronecker, fillKroneckerPattern } = kernels();
  const [outer, inner] = [first, second].map(({ prior, count }) => prior ?? identityPrior(arena, count));
  const patternOf = ({ down, across }: Prior): [number, number, number] => [down.ptr, across.ptr, down.length];
  const factors = [...patternOf(outer), ...patternOf(inner), second.count] as const;
  const length = fillKroneckerPattern(...factors, 0, 0, 0, 0);
  checkLimit("entries in the effects' prior", length, FACTOR_LIMITS.entries / 4, remedy);
  const [down, across, ofOuter, ofInner] = [0, 1, 2, 3].map(() => arena.i32(length));
  fillKroneckerPattern(...factors, down.ptr, across.ptr, ofOuter.ptr, ofInner.ptr);
  const pairs: [Block, Block][] = [
    [outer.entries, inner.entries],
    ...inner.slopes.map((slope): [Block, Block] => [outer.entries, slope]),
    ...outer.slopes.map((slope): [Block, Block] => [slope, inner.entries]),
  ];
  const products = pairs.map(() => arena.f64(length));
  const byBoth =
    (way: 'solve' | 'colour') =>
    (ptr: number, width: number): void => {
      for (let level = 0; level < first.count; level++) inner[way](ptr + 8 * level * second.count * width, width);
      outer[way](ptr, second.count * width);
    };
  return {
    ...{
      down,
      across,
      entries: products[0],
      slopes: products.slice(1),
      solve: byBoth('solve'),
      colour: byBoth('colour'),
    },
    set(shapes) {
      const [within, between] = [
        inner.set(shapes.slice(0, inner.slopes.length)),
        outer.set(shapes.slice(inner.slopes.length)),
      ];
      pairs.forEach(([a, b], k) => fillKronecker(products[k].ptr, a.ptr, ofOuter.ptr, b.ptr, ofInner.ptr, length));
      return {
        logDeterminant: first.count * within.logDeterminant + second.count * between.logDeterminant,
        slopes: [
          ...within.slopes.map((slope) => first.count * slope),
          ...between.slopes.map((slope) => second.count * slope),
        ],
      };
    },
  };
}
