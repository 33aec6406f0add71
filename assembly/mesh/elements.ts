// The finite-element matrices of a mesh (Lindgren, Rue and Lindström 2011): the lumped mass C, the stiffness G, and
// GC⁻¹G.
import { Doubles, Ints, Layout } from '../memory';
import { Triangle } from './triangles';

@unmanaged
export class Elements {
  vertices: i32;
  triangles: i32;
  mass: Doubles;
  /** G by rows, with both its triangles. Row a runs from starts[a] to ends[a]. */
  starts: Ints;
  ends: Ints;
  columns: Ints;
  values: Doubles;
  /** By column: 1 more than where it was last written. */
  seen: Ints;
}

export function layOutElements(ptr: usize, vertices: i32, triangles: i32): usize {
  const elements = Layout.begin<Elements>(ptr);
  elements.vertices = vertices;
  elements.triangles = triangles;
  elements.mass = Layout.doubles(vertices);
  elements.starts = Layout.ints(vertices + 1);
  elements.ends = Layout.ints(vertices);
  elements.columns = Layout.ints(9 * triangles);
  elements.values = Layout.doubles(9 * triangles);
  elements.seen = Layout.ints(vertices);
  return Layout.end();
}

/** Sums the repeats in each row of G. Returns the sum of the rows' squared lengths. */
function mergeRepeats(elements: Elements): f64 {
  const columns = elements.columns;
  const values = elements.values;
  const seen = elements.seen;
  let products: f64 = 0;
  for (let a = 0; a < elements.vertices; a++) {
    const start = elements.starts[a];
    let end = start;
    for (let e = start; e < elements.ends[a]; e++) {
      const b = columns[e];
      if (seen[b] > start) {
        values[seen[b] - 1] += values[e];
        continue;
      }
      columns[end] = b;
      values[end] = values[e];
      seen[b] = ++end;
    }
    elements.ends[a] = end;
    products += <f64>(end - start) * <f64>(end - start);
  }
  return products;
}

/** Makes C and G. Returns how many products GC⁻¹G takes. */
export function assembleStiffness(elements: Elements, x: Doubles, y: Doubles, corners: Ints): f64 {
  const starts = elements.starts;
  const ends = elements.ends;
  for (let k = 0; k < 3 * elements.triangles; k++) starts[corners[k] + 1] += 3;
  for (let a = 0; a < elements.vertices; a++) {
    ends[a] = starts[a];
    starts[a + 1] += starts[a];
  }
  for (let t = 0; t < elements.triangles; t++) {
    const own = corners.from(3 * t);
    const area = abs(Triangle.turn(x, y, own[0], own[1], own[2])) / 2;
    for (let k = 0; k < 3; k++) {
      const a = own[k];
      const dx = x[own[(k + 2) % 3]] - x[own[(k + 1) % 3]];
      const dy = y[own[(k + 2) % 3]] - y[own[(k + 1) % 3]];
      elements.mass[a] += area / 3;
      for (let l = 0; l < 3; l++) {
        const from = own[(l + 1) % 3];
        const to = own[(l + 2) % 3];
        elements.columns[ends[a] + l] = own[l];
        elements.values[ends[a] + l] = (dx * (x[to] - x[from]) + dy * (y[to] - y[from])) / (4 * area);
      }
      ends[a] += 3;
    }
  }
  return mergeRepeats(elements);
}

/** The three matrices' lower triangles, on the pattern of GC⁻¹G. They start as zeros. Returns the number of entries. */
export function fillElementMatrices(
  elements: Elements,
  down: Ints,
  across: Ints,
  mass: Doubles,
  stiffness: Doubles,
  bending: Doubles,
): i32 {
  const columns = elements.columns;
  const values = elements.values;
  const seen = elements.seen;
  let count = 0;
  for (let a = 0; a < elements.vertices; a++) seen[a] = 0;
  for (let a = 0; a < elements.vertices; a++) {
    const start = count;
    for (let e = elements.starts[a]; e < elements.ends[a]; e++) {
      const middle = columns[e];
      const factor = values[e] / elements.mass[middle];
      for (let f = elements.starts[middle]; f < elements.ends[middle]; f++) {
        const b = columns[f];
        if (b > a) continue;
        if (seen[b] <= start) {
          down[count] = a;
          across[count] = b;
          seen[b] = ++count;
        }
        bending[seen[b] - 1] += factor * values[f];
        if (middle === a) stiffness[seen[b] - 1] = values[f];
      }
    }
    mass[seen[a] - 1] = elements.mass[a];
  }
  return count;
}
