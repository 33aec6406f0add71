import { fromRows, multiply } from '../../numeric/dense.js';

/** The products are made a tile at a time, so memory does not grow with the square of the vectors. */
const TILE = 256;

interface Pair {
  first: number;
  second: number;
  size: number;
}

/** The pairs of vectors whose inner products are largest in size, largest first. Products of 0 are left out. */
export function strongestPairs(vectors: readonly Float64Array[], count: number): Pair[] {
  const tiles = Array.from({ length: Math.ceil(vectors.length / TILE) }, (_, t) =>
    fromRows(vectors.slice(t * TILE, (t + 1) * TILE), vectors[0].length),
  );
  const best: Pair[] = [];
  let least = 0;
  for (let s = 0; s < tiles.length; s++) {
    for (let t = s; t < tiles.length; t++) {
      const { rows, columns, data } = multiply(tiles[s], tiles[t], 'second');
      for (let i = 0; i < rows; i++) {
        for (let j = s === t ? i + 1 : 0; j < columns; j++) {
          const size = Math.abs(data[i * columns + j]);
          if (!(size > least)) continue;
          const place = best.findLastIndex((pair) => pair.size >= size) + 1;
          best.splice(place, 0, { first: s * TILE + i, second: t * TILE + j, size });
          if (best.length > count) best.pop();
          if (best.length === count) least = best[count - 1].size;
        }
      }
    }
  }
  return best;
}
