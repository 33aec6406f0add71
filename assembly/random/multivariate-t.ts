import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { gamma } from './gamma';
import { Generator } from './generator';
import { fillNormal } from './normal';

/** location + L·z·√(df/χ²), where L is the k × k lower Cholesky factor of the scale. df = ∞ gives the normal. */
export function multivariateT(g: Generator, df: f64, location: Doubles, factor: Doubles, k: i32, out: Doubles): void {
  fillNormal(g, out, k);
  // A χ² that underflows is kept above 0, so that a variable with no spread stays at its location.
  const stretch = df === Infinity ? 1 : sqrt(0.5 * df) / sqrt(max(gamma(g, 0.5 * df), f64.MIN_VALUE));
  for (let i = k - 1; i >= 0; i--) out[i] = location[i] + stretch * Vector.dot(factor.from(i * k), out, i + 1);
}
