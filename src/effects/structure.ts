// Which variances the rows' pattern cannot tell apart. The rows' covariance is linear in the entries of the groupings'
// covariances, so a combination of entries is undetermined when the matrices that they multiply cancel.
import { symmetricEigen } from '../numeric/decompose.js';
import { type Dense, entry, fromRows, multiply, rowOf, tabulate } from '../numeric/dense.js';
import type { CrossProducts } from './cross-products.js';
import type { EffectDesign } from './design.js';
import type { RootEntry } from './parameters.js';

/** Rounding leaves about 10⁻¹⁵ of what cancels. */
const CANCELLED = 1e-10;

/** Whether a term's part of the covariance is linear in its own parameters alone. */
export const isLinear = ({ prior, channels, width, part }: EffectDesign['regions'][number]): boolean =>
  !prior && channels === width && !part;

/**
 * The inner products tr(A·B) among those matrices: one for each entry, and last the identity over `n` rows. `products`
 * must be weighed by the rows' frequencies. An entry of any other kind of term is orthogonal to all the rest.
 */
export function patternProducts(
  design: EffectDesign,
  products: CrossProducts,
  entries: readonly RootEntry[],
  n: number,
): Dense {
  const { regions } = design;
  const sums = new Map(
    products.couplings
      .filter(({ down, across }) => isLinear(regions[down]) && isLinear(regions[across]))
      .map(({ down, across, products: blocks }) => {
        const size = regions[down].width * regions[across].width;
        const cells = { rows: blocks.length / size, columns: size, data: blocks.copy() };
        const ones = { rows: 1, columns: cells.rows, data: new Float64Array(cells.rows).fill(1) };
        return [`${down} ${across}`, { squares: multiply(cells, cells, 'first'), total: multiply(ones, cells).data }];
      }),
  );
  const copies = ({ row, column }: RootEntry): number => (row === column ? 1 : 2);
  return tabulate(entries.length + 1, entries.length + 1, (k, l) => {
    const [earlier, later]: (RootEntry | undefined)[] = [entries[Math.min(k, l)], entries[Math.max(k, l)]];
    if (!earlier) return n;
    const found = sums.get(`${(later ?? earlier).term} ${earlier.term}`);
    if (!found) return +(k === l);
    const at = (a: number, b: number): number => a * regions[earlier.term].width + b;
    if (!later) return copies(earlier) * found.total[at(earlier.row, earlier.column)];
    const straight = entry(found.squares, at(later.row, earlier.row), at(later.column, earlier.column));
    const crossed = entry(found.squares, at(later.row, earlier.column), at(later.column, earlier.row));
    return (copies(earlier) * copies(later) * (straight + crossed)) / 2;
  });
}

/** Rows that span what a positive semidefinite matrix takes to 0, whatever the units of its variables. */
export function nullDirections(matrix: Dense): Dense {
  const sizes = Array.from({ length: matrix.rows }, (_, i) => Math.sqrt(Math.max(entry(matrix, i, i), 0)) || 1);
  const { values, vectors } = symmetricEigen(
    tabulate(matrix.rows, matrix.rows, (i, j) => entry(matrix, i, j) / sizes[i] / sizes[j]),
  );
  const lost = [...values.keys()].filter((k) => values[k] < CANCELLED);
  return fromRows(
    lost.map((k) => rowOf(vectors, k).map((value, i) => (Math.abs(value) > 1e-6 ? value / sizes[i] : 0))),
    matrix.rows,
  );
}
