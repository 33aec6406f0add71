import { invertLower, symmetricEigen } from '../../numeric/decompose.js';
import { type Dense, entry, multiply, sandwich, submatrix, tabulate, transpose, zeros } from '../../numeric/dense.js';
import { uphillFactor } from '../curvature.js';
import type { Space } from './space.js';

/**
 * Σ = floor·I + B·diag(shares)·Bᵀ, with BᵀWB = I in each block. Along these axes the information in Σ is nearly
 * diagonal, and a share is the part of a row's variation that Σ accounts for: 0 on the boundary, and at most about 1.
 */
export interface Axes {
  basis: Dense;
  shares: Float64Array;
  /** For each axis, the first one of its block. Within a block the shares descend. */
  firstOfBlock: number[];
}

export function findAxes({ blocks, floor }: Space, sigma: Dense, precision: Dense): Axes {
  const count = blocks.reduce((sum, block) => sum + block.length, 0);
  const axes: Axes = { basis: zeros(sigma.rows, count), shares: new Float64Array(count), firstOfBlock: [] };
  for (const block of blocks) {
    const first = axes.firstOfBlock.length;
    const size = block.length;
    const excess = tabulate(size, size, (a, b) => entry(sigma, block[a], block[b]) - (a === b ? floor : 0));
    const { factor } = uphillFactor(submatrix(precision, block));
    const { values, vectors } = symmetricEigen(sandwich(transpose(factor), excess));
    const rows = multiply(vectors, invertLower(factor));
    for (let a = 0; a < size; a++) {
      axes.shares[first + a] = Math.max(values[a], 0);
      axes.firstOfBlock.push(first);
      block.forEach((j, b) => (axes.basis.data[j * count + first + a] = entry(rows, a, b)));
    }
  }
  return axes;
}

/** floor·I + root·rootᵀ */
export function fromRoot(root: Dense, floor: number): Dense {
  const sigma = multiply(root, root, 'second');
  for (let j = 0; j < sigma.rows; j++) sigma.data[j * sigma.rows + j] += floor;
  return sigma;
}

/** B·diag(√shares) */
export function rootOf({ basis, shares }: Axes): Dense {
  return tabulate(basis.rows, basis.columns, (j, a) => entry(basis, j, a) * Math.sqrt(shares[a]));
}

/** BᵀGB within the blocks: the gradient along the axes. */
export function alongAxes({ basis, firstOfBlock }: Axes, gradient: Dense): Dense {
  const full = multiply(basis, multiply(gradient, basis), 'first');
  return tabulate(full.rows, full.rows, (a, b) => (firstOfBlock[a] === firstOfBlock[b] ? entry(full, a, b) : 0));
}
