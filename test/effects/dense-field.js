// A field by dense algebra and brute force, which shares nothing with the library.
import { inverse, Matrix } from 'ml-matrix';

export function uniforms(seed) {
  let state = (seed * 7919) % 2147483647;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

export function scatter(count, seed, width, from = 0) {
  const next = uniforms(seed);
  const column = () => Array.from({ length: count }, () => from + width * next());
  return { x: column(), y: column() };
}

/** A shaken grid over about 0 to 10, whose triangles turn both ways. */
export function raggedMesh(side, seed) {
  const next = uniforms(seed + 1);
  const at = (k) => (10 * (k + 0.4 * (next() - 0.5))) / (side - 1);
  const vertices = Array.from({ length: side * side }, (_, v) => [at(v % side), at(Math.floor(v / side))]);
  const triangles = vertices.flatMap((_, v) =>
    v % side === side - 1 || v + side >= side * side
      ? []
      : [
          [v + 1, v + side + 1, v],
          [v + side, v + side + 1, v],
        ],
  );
  return { vertices, triangles };
}

/** Column k has the constant and the two slopes of corner k's hat function. */
const hats = (vertices, corners) => inverse(new Matrix(corners.map((v) => [1, ...vertices[v]])));

/** Each vertex's weight at a place, or null outside the mesh. */
export function barycentric({ vertices, triangles }, x, y) {
  for (const corners of triangles) {
    const weights = Matrix.rowVector([1, x, y]).mmul(hats(vertices, corners)).getRow(0);
    if (Math.min(...weights) >= 0) return vertices.map((_, v) => weights[corners.indexOf(v)] ?? 0);
  }
  return null;
}

export function denseElements({ vertices, triangles }) {
  const [C, G] = [0, 1].map(() => Matrix.zeros(vertices.length, vertices.length));
  for (const corners of triangles) {
    const hat = hats(vertices, corners).to2DArray();
    const area = 0.5 / Math.abs(hat[1][0] * hat[2][1] - hat[1][1] * hat[2][0]);
    corners.forEach((a, k) => {
      C.set(a, a, C.get(a, a) + area / 3);
      corners.forEach((b, l) => G.set(a, b, G.get(a, b) + area * (hat[1][k] * hat[1][l] + hat[2][k] * hat[2][l])));
    });
  }
  return { C, G };
}

/** Among some places on the mesh, for a variance of 1. */
export function denseCovariance(mesh, range, { x, y }) {
  const [{ C, G }, squared] = [denseElements(mesh), 8 / range ** 2];
  const Q = Matrix.mul(C, squared)
    .add(Matrix.mul(G, 2))
    .add(G.mmul(inverse(C)).mmul(G).div(squared))
    .div(4 * Math.PI);
  const Z = new Matrix(x.map((one, i) => barycentric(mesh, one, y[i])));
  return Z.mmul(inverse(Q)).mmul(Z.transpose());
}

export function haversine(from, to) {
  const [a, b, c, d] = [...from, ...to].map((angle) => (angle * Math.PI) / 180);
  const half = Math.sin((d - b) / 2) ** 2 + Math.cos(b) * Math.cos(d) * Math.sin((c - a) / 2) ** 2;
  return 2 * 6371.0088 * Math.asin(Math.sqrt(half));
}
