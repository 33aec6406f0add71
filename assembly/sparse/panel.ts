// Dense work on a panel of a supernode. A panel is packed in bands of four rows, each holding four numbers for one
// column after another, so that a product reads both its operands in order.
import { V } from '../lanes';
import { Doubles, Ints } from '../memory';

class Quad {
  @inline static subtract(out: Doubles, keep: v128, low: v128, high: v128): void {
    out.setPair(0, V.sub(v128.and(out.pair(0), keep), low));
    out.setPair(2, V.sub(v128.and(out.pair(2), keep), high));
  }
}

/**
 * For each of `bands` bands of `a`, takes its product with the one band `b`, over `depth` columns, from a 4 × 4 tile of
 * `out`, or from 0 if `fresh`. A tile has four numbers for each lane of `b`, `across` apart.
 */
export function subtractTiles(
  out: Doubles,
  outStep: i32,
  across: i32,
  a: Doubles,
  aStep: i32,
  b: Doubles,
  bands: i32,
  depth: i32,
  fresh: bool,
): void {
  const end = b.from(4 * depth).ptr;
  for (; bands > 0; bands--, out = out.from(outStep), a = a.from(aStep)) {
    let low0 = V.of(0);
    let low1 = low0;
    let low2 = low0;
    let low3 = low0;
    let high0 = low0;
    let high1 = low0;
    let high2 = low0;
    let high3 = low0;
    for (let x = a.ptr, y = b.ptr; y < end; x += 32, y += 32) {
      const low = v128.load(x);
      const high = v128.load(x, 16);
      let lane = v128.load64_splat(y);
      low0 = V.mulAdd(low, lane, low0);
      high0 = V.mulAdd(high, lane, high0);
      lane = v128.load64_splat(y, 8);
      low1 = V.mulAdd(low, lane, low1);
      high1 = V.mulAdd(high, lane, high1);
      lane = v128.load64_splat(y, 16);
      low2 = V.mulAdd(low, lane, low2);
      high2 = V.mulAdd(high, lane, high2);
      lane = v128.load64_splat(y, 24);
      low3 = V.mulAdd(low, lane, low3);
      high3 = V.mulAdd(high, lane, high3);
    }
    const keep = i32x4.splat(<i32>fresh - 1);
    Quad.subtract(out, keep, low0, high0);
    Quad.subtract(out.from(across), keep, low1, high1);
    Quad.subtract(out.from(2 * across), keep, low2, high2);
    Quad.subtract(out.from(3 * across), keep, low3, high3);
  }
}

/** column ← (column − Σ others[k] · weights[4k]) · scale, for `count` neighbouring columns of a packed panel. */
export function finishColumn(
  column: Doubles,
  others: Doubles,
  weights: Doubles,
  count: i32,
  scale: f64,
  step: i32,
  bands: i32,
): void {
  for (let at = 0; bands > 0; bands--, at += step) {
    let low = column.pair(at);
    let high = column.pair(at + 2);
    for (let k = 0; k < 4 * count; k += 4) {
      const weight = weights.splat(k);
      low = V.sub(low, V.mul(others.pair(at + k), weight));
      high = V.sub(high, V.mul(others.pair(at + k + 2), weight));
    }
    column.setPair(at, V.mul(low, V.of(scale)));
    column.setPair(at + 2, V.mul(high, V.of(scale)));
  }
}

/** Packs the columns that begin at `bases` bytes into `values`, with zeros above the diagonal and in the padding. */
export function pack(panel: Doubles, step: i32, values: Doubles, bases: Ints, width: i32, height: i32): void {
  for (let k = 0; 4 * k < step; k++) {
    const column = Doubles.at(values.ptr + bases[min(k, width - 1)]);
    const end = k < width ? height : 0;
    for (let r = 0, out = panel.from(4 * k); r < height; r += 4, out = out.from(step)) {
      if (r >= k && r + 4 <= end) {
        out.setPair(0, column.pair(r));
        out.setPair(2, column.pair(r + 2));
        continue;
      }
      out.setPair(0, V.of(0));
      out.setPair(2, V.of(0));
      for (let i = max(r, k); i < min(r + 4, end); i++) out[i - r] = column[i];
    }
  }
}

/** Repacks a panel in bands of four columns, `outStep` apart. */
export function transpose(out: Doubles, outStep: i32, panel: Doubles, step: i32, height: i32): void {
  for (let r = 0; r < height; r += 2) {
    const from = panel.from((r >> 2) * step + (r & 2));
    for (let k = 0; 4 * k < step; k += 2) {
      const to = out.from((k >> 2) * outStep + (k & 2) + 4 * r);
      const left = from.pair(4 * k);
      const right = from.pair(4 * k + 4);
      to.setPair(0, v128.shuffle<f64>(left, right, 0, 2));
      to.setPair(4, v128.shuffle<f64>(left, right, 1, 3));
    }
  }
}
