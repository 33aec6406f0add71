import { choleskyDropping, invertLower, solveFactored } from '../../numeric/decompose.js';
import { applyTransposed, type Dense, entry, multiply, plusScaled, rowOf, zeros } from '../../numeric/dense.js';
import type { Chart } from './chart.js';
import { entryIndex, type Position } from './objective.js';

/** The uncertainty of β and Σ, in the coordinates of `Point.information`. */
export interface Uncertainty {
  /** Rows whose outer products sum to the covariance of the estimates. */
  spread: Dense;
  /** Directions in which the likelihood does not curve downward. What they move has no standard error. */
  flat: Float64Array[];
}

/** A chart's coordinates have an information near 1 where the data determine them. */
const FLAT = 1e-8;

/**
 * Inverts the observed information at a chart's origin, whose point must have its Hessian. On the boundary this
 * takes the rank of Σ as known.
 */
export function uncertaintyAt(chart: Chart): Uncertainty {
  const information = chart.information(true);
  const size = information.rows;
  for (let i = 0; i < size; i++) if (entry(information, i, i) < FLAT) information.data[i * size + i] = 0;
  const { factor } = choleskyDropping(information, FLAT);
  let jacobian = chart.jacobian();
  const normals = chart.normals();
  if (normals.rows > 0) {
    const along = multiply(normals, multiply(normals, jacobian), 'first');
    jacobian = { ...jacobian, data: plusScaled(jacobian.data, -1, along.data) };
  }
  const flat: Float64Array[] = [];
  for (let i = 0; i < size; i++) {
    if (entry(factor, i, i) > 0) continue;
    const direction = solveFactored(factor, rowOf(information, i));
    direction[i] = -1;
    flat.push(applyTransposed(jacobian, direction));
  }
  return { spread: multiply(invertLower(factor), jacobian), flat };
}

/** For a position whose information cannot be computed: nothing has a standard error. */
export function unknownUncertainty({ beta, sigma }: Position): Uncertainty {
  return { spread: zeros(0, beta.length + entryIndex(sigma.rows, 0)), flat: [] };
}
