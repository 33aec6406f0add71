// The upper tail of the studentized range. Both integrands are smooth and vanish at their ends, so plain sums are accurate.
import { normalCdf } from './special.js';

const [SPACING, WIDEST] = [0.02, 50];

/** The log of the chance that `count` standard normal values span more than `width`. The integral is over their largest. */
function logRangeTail(width: number, count: number): number {
  let sum = 0;
  for (let i = -90; i <= 90; i++) {
    const z = width / 2 + i / 10;
    const below = normalCdf(z);
    const someFar = -Math.expm1((count - 1) * Math.log1p(-Math.min(normalCdf(z - width) / below, 1)));
    sum += Math.exp((-z * z) / 2) * below ** (count - 1) * someFar;
  }
  return Math.log((count * sum) / 10 / Math.sqrt(2 * Math.PI));
}

/** For `count` means: the chance of a studentized range above q. Without `df` the variance is known. */
export function studentizedRangeTail(count: number): (q: number, df?: number) => number {
  // All pairs of a family share one table, which is filled as it is read.
  const table: number[] = [];
  const at = (i: number): number => (table[i] ??= logRangeTail(i * SPACING, count));
  const rangeTail = (width: number): number => {
    if (width > WIDEST) return 0;
    const i = Math.max(Math.floor(width / SPACING), 1);
    const t = width / SPACING - i;
    const outer = (t * (t - 1) * ((t + 1) * at(i + 2) - (t - 2) * at(i - 1))) / 6;
    return Math.min(Math.exp(outer + ((t + 1) * (t - 2) * ((t - 1) * at(i) - t * at(i + 1))) / 2), 1);
  };
  return (q, df = Infinity) => {
    if (df > 1e9) return rangeTail(q);
    // Over the log of the estimated standard deviation. A large q draws its mass from small ones.
    const [reach, step] = [7 / Math.sqrt(df), Math.min(0.04, 0.4 / Math.sqrt(df))];
    const lowest = -Math.min(reach + 30 / df + Math.log1p(Math.min(q, WIDEST) ** 2 / df) / 2, 300);
    let [sum, total] = [0, 0];
    for (let u = lowest; u < Math.min(reach, 6); u += step) {
      const density = Math.exp(df * (u - Math.expm1(2 * u) / 2));
      sum += density * rangeTail(q * Math.exp(u));
      total += density;
    }
    return sum / total;
  };
}
