// The inverse Z on the pattern of the factor, by Takahashi's recursion, from the last column back. For a panel J with
// diagonal block D, and B in the rows R below it, let W = D⁻¹ and U = BW. Then Z_RJ = −Z_RR U and Z_JJ = WᵀW − UᵀZ_RJ.
import { V } from '../lanes';
import { Doubles, Ints } from '../memory';
import { finishColumn, pack, subtractTiles, transpose } from './panel';
import { BUDGET, PANEL, Shape, Supernodes } from './structure';

/** Here `column` counts the columns of the supernode that are done. */
export function startInverse(s: Supernodes): void {
  s.node = s.count - 1;
  s.column = s.row = 0;
}

/** Takes slight supernodes, a column at a time, until it meets another kind. Returns what is left of the budget. */
function invertSlight(s: Supernodes, values: Doubles, inverse: Doubles, budget: i32): i32 {
  let node = s.node;
  for (; node >= 0 && budget > 0; node--) {
    const start = s.starts[node];
    const height = s.starts[node + 1] - start;
    const width = s.firsts[node + 1] - s.firsts[node];
    if (!Shape.isSlight(width, height)) break;
    const bases = s.bases.from(start);
    const lists = s.lists.from(start);
    for (let j = width - 1; j >= 0; j--) {
      const column = Doubles.at(values.ptr + bases[j]);
      const out = Doubles.at(inverse.ptr + bases[j]);
      const scale = 1 / column[j];
      let quadratic: f64 = 0;
      for (let c = height - 1; c > j; c--) {
        const source = inverse.ptr + bases[c];
        const list = Ints.at(lists[c]);
        const entry = column[c];
        const weight = entry * scale;
        let below: f64 = 0;
        for (let r = c + 1; r < height; r++) {
          const z = load<f64>(source + list[r]);
          below += z * column[r];
          out[r] -= z * weight;
        }
        const own = load<f64>(source + list[c]) * entry + below;
        out[c] = -own * scale;
        quadratic += (own + below) * entry;
      }
      out[j] = (1 + quadratic) * scale * scale;
      budget -= 4 * height * height + 100;
    }
  }
  s.node = node;
  return budget;
}

/** Leaves W over U in `other`, and −W over zeros in `panel`, both in bands of four columns that are `stride` apart. */
function openPanel(s: Supernodes, values: Doubles, bases: Ints, width: i32, height: i32, stride: i32): void {
  const panel = s.panel;
  const step = 4 * Shape.padded(width);
  pack(panel, step, values, bases, width, height);
  transpose(s.blocks, step, panel, step, width);
  for (let r = 0; r < width; r++) {
    const row = panel.from((r >> 2) * step + (r & 3));
    for (let k = 0; k < r; k++) row[4 * k] = 0;
    row[4 * r] = 1;
  }
  for (let j = width - 1; j >= 0; j--) {
    const first = j & ~3;
    const end = min(first + 4, width);
    const band = panel.from((j >> 2) * step);
    const bands = (height - first + 3) >> 2;
    const corner = s.blocks.from((j >> 2) * step);
    if (j + 1 === end && end < width) {
      subtractTiles(
        band.from(4 * first),
        step,
        4,
        band.from(4 * end),
        step,
        corner.from(4 * end),
        bands,
        width - end,
        false,
      );
    }
    const pivot = corner.from(4 * j + (j & 3));
    finishColumn(band.from(4 * j), band.from(4 * j + 4), pivot.from(4), end - j - 1, 1 / pivot[0], step, bands);
  }
  transpose(s.other, stride, panel, step, height);
  for (let band = 0; 4 * band < width; band++) {
    const to = panel.from(band * stride);
    const from = s.other.from(band * stride);
    for (let at = 0; at < 4 * width; at += 2) to.setPair(at, f64x2.neg(from.pair(at)));
    for (let at = 4 * width; at < stride; at += 2) to.setPair(at, V.of(0));
  }
}

/** Takes a packed block of Z times `depth` rows of U from `count` rows of the panel. */
function subtractBlock(
  out: Doubles,
  block: Doubles,
  count: i32,
  u: Doubles,
  depth: i32,
  width: i32,
  stride: i32,
): void {
  for (let r = 0; r < count; r += 4) {
    subtractTiles(out.from(4 * r), stride, 4, u, stride, block.from(r * depth), (width + 3) >> 2, depth, false);
  }
}

/** Uses the block of Z_RR at rows `top` and columns `left` of a supernode, and its mirror image. */
function applyBlock(s: Supernodes, inverse: Doubles, top: i32, left: i32, first: i32, width: i32, stride: i32): void {
  const start = s.starts[s.node];
  const height = s.starts[s.node + 1] - start;
  const rows = min(height - top, PANEL);
  const columns = min(height - left, PANEL);
  const block = s.blocks.from(s.blockLength);
  const mirror = top === left ? block : block.from(s.blockLength);
  for (let c = 0; c < columns; c++) {
    const source = inverse.ptr + s.bases[start + left + c];
    const list = Ints.at(s.lists[start + left + c]).from(top);
    const down = block.from(4 * c);
    const across = mirror.from((c & ~3) * rows + (c & 3));
    for (let r = top === left ? c : 0; r < rows;) {
      const to = down.from((r & ~3) * columns + (r & 3));
      if (r & 3 || r + 4 > rows) {
        const z = load<f64>(source + list[r]);
        to[0] = z;
        across[4 * r++] = z;
        continue;
      }
      const low = v128.load64_lane(source + list[r + 1], v128.load64_zero(source + list[r]), 1);
      const high = v128.load64_lane(source + list[r + 3], v128.load64_zero(source + list[r + 2]), 1);
      to.setPair(0, low);
      to.setPair(2, high);
      across.scatter(4 * r, 4 * r + 4, low);
      across.scatter(4 * r + 8, 4 * r + 12, high);
      r += 4;
    }
  }
  const upper = 4 * (left - first);
  const lower = 4 * (top - first);
  subtractBlock(s.panel.from(lower), block, rows, s.other.from(upper), columns, width, stride);
  if (top !== left) subtractBlock(s.panel.from(upper), mirror, columns, s.other.from(lower), rows, width, stride);
}

/** Finds Z_JJ, and stores it with Z_RJ. */
function closePanel(s: Supernodes, inverse: Doubles, bases: Ints, width: i32, height: i32, stride: i32): void {
  const step = 4 * Shape.padded(width);
  for (let r = 0; r < width; r += 4) {
    const band = s.panel.from((r >> 2) * stride + 4 * r);
    subtractTiles(s.blocks.from(4 * r), step, 4, s.other.from(4 * r), stride, band, (r >> 2) + 1, height - r, true);
  }
  for (let j = 0; j < width; j++) {
    const column = Doubles.at(inverse.ptr + bases[j]);
    const corner = s.blocks.from((j >> 2) * step + (j & 3));
    const below = s.panel.from((j >> 2) * stride + (j & 3));
    for (let r = j; r < width; r++) column[r] = corner[4 * r];
    for (let r = width; r < height; r++) column[r] = below[4 * r];
  }
}

/** Goes on with the inverse, and returns whether any is left. */
export function invertSome(s: Supernodes, values: Doubles, inverse: Doubles): bool {
  for (let budget = BUDGET; budget > 0 && s.node >= 0;) {
    const start = s.starts[s.node];
    const height = s.starts[s.node + 1] - start;
    const columns = s.firsts[s.node + 1] - s.firsts[s.node];
    if (Shape.isSlight(columns, height)) {
      budget = invertSlight(s, values, inverse, budget);
      continue;
    }
    const end = columns - s.column;
    const first = ((end - 1) / PANEL) * PANEL;
    const width = end - first;
    const bases = s.bases.from(start + first);
    const stride = 4 * (height - first + 3);
    if (s.row === 0) {
      openPanel(s, values.from(first), bases, width, height - first, stride);
      budget -= 2 * (height - first) * width * width;
      s.row = end;
    }
    for (; s.row < height && budget > 0; s.row += PANEL) {
      for (let top = s.row; top < height; top += PANEL) applyBlock(s, inverse, top, s.row, first, width, stride);
      budget -= 4 * (height - s.row) * PANEL * (width + 4);
    }
    if (s.row < height) break;
    closePanel(s, inverse.from(first), bases, width, height - first, stride);
    s.row = 0;
    s.column = first > 0 ? s.column + width : 0;
    if (first === 0) s.node--;
  }
  return s.node >= 0;
}
