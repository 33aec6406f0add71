// The Cholesky factor in place, looking right: each finished column or panel updates all the later ones at once.
import { V } from '../lanes';
import { Doubles, Ints } from '../memory';
import { log } from '../special/log';
import { finishColumn, pack, subtractTiles } from './panel';
import { BUDGET, PANEL, Shape, Supernodes } from './structure';

export function startFactor(s: Supernodes): void {
  s.node = s.column = s.row = 0;
  s.product = 1;
  s.logs = 0;
}

export function sparseLogDeterminant(s: Supernodes): f64 {
  return 2 * (s.logs + log(s.product));
}

class Pivot {
  /** Its root, which goes into the determinant. That becomes NaN unless the pivot is positive and finite. */
  @inline static take(s: Supernodes, pivot: f64): f64 {
    const root = sqrt(pivot);
    s.product *= root;
    if (!(s.product > 1e-100 && s.product < 1e100)) {
      s.logs += pivot > 0 && pivot < Infinity ? log(s.product) : NaN;
      s.product = 1;
    }
    return root;
  }
}

/** Takes slight supernodes, a column at a time, until it meets another kind. Returns what is left of the budget. */
function factorSlight(s: Supernodes, values: Doubles, budget: i32): i32 {
  let node = s.node;
  for (; node < s.count && budget > 0; node++) {
    const start = s.starts[node];
    const height = s.starts[node + 1] - start;
    const width = s.firsts[node + 1] - s.firsts[node];
    if (!Shape.isSlight(width, height)) break;
    const bases = s.bases.from(start);
    const lists = s.lists.from(start);
    for (let j = 0; j < width; j++) {
      const column = Doubles.at(values.ptr + bases[j]);
      const root = Pivot.take(s, column[j]);
      const scale = 1 / root;
      column[j] = root;
      for (let c = height - 1; c > j; c--) {
        const entry = column[c] * scale;
        column[c] = entry;
        const target = values.ptr + bases[c];
        const list = Ints.at(lists[c]);
        for (let r = c; r < height; r++) {
          const at = target + list[r];
          store<f64>(at, load<f64>(at) - entry * column[r]);
        }
      }
      budget -= 4 * height * height + 100;
    }
  }
  s.node = node;
  return budget;
}

/** Factorises a panel, and leaves it packed as well. */
function factorPanel(s: Supernodes, values: Doubles, bases: Ints, width: i32, height: i32): void {
  const step = 4 * Shape.padded(width);
  pack(s.panel, step, values, bases, width, height);
  for (let j = 0; j < width; j++) {
    const first = j & ~3;
    const band = s.panel.from((j >> 2) * step);
    const bands = (height - first + 3) >> 2;
    const tile = band.from(4 * first);
    if (j === first && j > 0) subtractTiles(tile, step, 4, band, step, band, bands, j, false);
    const row = tile.from(j & 3);
    let pivot = row[4 * (j & 3)];
    for (let k = 0; k < (j & 3); k++) pivot -= row[4 * k] * row[4 * k];
    const root = Pivot.take(s, pivot);
    finishColumn(band.from(4 * j), tile, row, j & 3, 1 / root, step, bands);
    const column = Doubles.at(values.ptr + bases[j]);
    column[j] = root;
    for (let r = first, from = band.from(4 * j); r < height; r += 4, from = from.from(step)) {
      if (r > j && r + 4 <= height) {
        column.setPair(r, from.pair(0));
        column.setPair(r + 2, from.pair(2));
      } else for (let i = max(r, j + 1); i < min(r + 4, height); i++) column[i] = from[i - r];
    }
  }
}

/** Adds rows c and on of an update to the column of the supernode's row c. */
function scatter(s: Supernodes, values: Doubles, start: i32, c: i32, height: i32, update: Doubles): void {
  const target = Doubles.at(values.ptr + s.bases[start + c]);
  const list = Ints.at(s.lists[start + c]);
  let r = c;
  if (list === s.identity) for (; r + 1 < height; r += 2) target.setPair(r, V.add(target.pair(r), update.pair(r)));
  for (; r < height; r++) {
    const at = target.ptr + list[r];
    store<f64>(at, load<f64>(at) + update[r]);
  }
}

/** Goes on with the factorisation, and returns whether any is left. */
export function factorSome(s: Supernodes, values: Doubles): bool {
  for (let budget = BUDGET; budget > 0 && s.node < s.count;) {
    const start = s.starts[s.node];
    const height = s.starts[s.node + 1] - start;
    const columns = s.firsts[s.node + 1] - s.firsts[s.node];
    if (Shape.isSlight(columns, height)) {
      budget = factorSlight(s, values, budget);
      continue;
    }
    const first = s.column;
    const width = min(columns - first, PANEL);
    if (s.row === 0) {
      factorPanel(s, values.from(first), s.bases.from(start + first), width, height - first);
      budget -= (height - first) * width * width;
      s.row = first + width;
    }
    const step = 4 * Shape.padded(width);
    while (s.row < height && budget > 0) {
      const top = s.row & ~3;
      const length = Shape.padded(height - top);
      const band = s.panel.from(((top - first) >> 2) * step);
      subtractTiles(s.other, 4, length, band, step, band, length >> 2, width, true);
      for (let c = s.row; c < min(top + 4, height); c++) {
        scatter(s, values, start, c, height, s.other.from((c - top) * length - top));
      }
      budget -= 8 * length * (width + 4);
      s.row = top + 4;
    }
    if (s.row < height) break;
    s.row = 0;
    s.column += width;
    if (s.column < columns) continue;
    s.column = 0;
    s.node++;
  }
  return s.node < s.count && !isNaN(s.logs);
}
