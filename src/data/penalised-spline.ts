// Cubic splines that are orthonormal under the penalty ∫f″². With independent coefficients of one variance, their sum
// has the prior that the penalty stands for.
import { cholesky, invertLower } from '../numeric/decompose.js';
import { dot, entry, rowOf, tabulate, toRows } from '../numeric/dense.js';
import { withArena } from '../wasm/bridge.js';
import { applyBasis, type Training } from './basis.js';
import { gram } from './design.js';
import type { Pieces } from './spline.js';

/** Saved fits hold coefficients of the splines that this gives, so their order and signs must not change. */
export interface PenalisedSpline {
  knots: number[];
  /** Set for a loop, whose knots are even and start at 0. */
  period?: number;
  /** The training rows' mean. */
  centre: number;
  /** By spline, the line that is taken off it: its height at the centre, and its slope. */
  trends: [number, number][];
}

/** Each from its second derivatives at the knots, integrated twice. They are straight beyond the ends. */
function openSplines(knots: readonly number[]): Pieces[] {
  const [gaps, size] = [knots.slice(1).map((knot, j) => knot - knots[j]), knots.length - 2];
  // The penalty in the inner knots' second derivatives, between which f″ is linear.
  const penalty = tabulate(size, size, (i, j) =>
    i === j ? (gaps[i] + gaps[i + 1]) / 3 : Math.abs(i - j) === 1 ? gaps[Math.max(i, j)] / 6 : 0,
  );
  return toRows(invertLower(cholesky(penalty)!)).map((inner) => {
    const [bends, coefficients] = [[0, ...inner, 0], Array<number>(4).fill(0)];
    let [height, slope] = [0, 0];
    gaps.forEach((gap, j) => {
      coefficients.push(height, slope, bends[j] / 2, (bends[j + 1] - bends[j]) / (6 * gap));
      height += gap * (slope + (gap * (2 * bends[j] + bends[j + 1])) / 6);
      slope += (gap * (bends[j] + bends[j + 1])) / 2;
    });
    return { origins: [knots[0], ...knots], coefficients: [...coefficients, height, slope, 0, 0] };
  });
}

/** Even knots make the penalty circulant, so each spline passes through a cosine or a sine. */
function closedSplines(knots: number[], period: number): Pieces[] {
  const gap = period / knots.length;
  return knots.slice(1).map((_, lane) => {
    const [angle, wave] = [(2 * Math.PI * (1 + (lane >> 1))) / knots.length, lane % 2 ? Math.sin : Math.cos];
    const [values, share] = [knots.map((_, j) => wave(angle * j)), (2 + Math.cos(angle)) / 3];
    const bendPerHeight = -((2 * Math.sin(angle / 2)) ** 2) / (gap * gap * share);
    const size = -bendPerHeight * Math.sqrt(gap * share * dot(values, values));
    const coefficients = values.flatMap((value, j) => {
      const [here, next] = [value / size, values[(j + 1) % values.length] / size];
      const slope = (next - here) / gap - (gap * bendPerHeight * (2 * here + next)) / 6;
      return [here, slope, (bendPerHeight * here) / 2, (bendPerHeight * (next - here)) / (6 * gap)];
    });
    return { origins: knots, coefficients, period };
  });
}

const plainSplines = (knots: number[], period?: number): Pieces[] =>
  period ? closedSplines(knots, period) : openSplines(knots);

export const splinesOf = ({ knots, period, centre, trends }: PenalisedSpline): Pieces[] =>
  plainSplines(knots, period).map((pieces, lane) => {
    const [height, slope] = trends[lane];
    const line = pieces.origins.flatMap((origin) => [height + slope * (origin - centre), slope, 0, 0]);
    return { ...pieces, coefficients: pieces.coefficients.map((value, i) => value - line[i]) };
  });

/** Splines on these knots that are orthogonal over the rows to 1, and unless they are loops to x. */
export function learnSpline({ x, weights }: Training, knots: number[], period?: number): PenalisedSpline {
  return withArena((arena, { addScaledColumn }) => {
    const [frequencies, ones, centred, lane] = [weights, x.length, x, x.length].map((given) => arena.f64(given));
    ones.view.fill(1);
    const [total, sum] = rowOf(gram([ones.ptr, centred.ptr], frequencies), 0);
    const centre = sum / total;
    addScaledColumn(centred.ptr, -centre, ones.ptr, x.length);
    const trends = plainSplines(knots, period).map((pieces): [number, number] => {
      lane.view.set(x);
      applyBasis(lane, pieces);
      const products = gram([lane.ptr, ones.ptr, centred.ptr], frequencies);
      return [entry(products, 1, 0) / total, period ? 0 : entry(products, 2, 0) / entry(products, 2, 2)];
    });
    return { knots, ...(period && { period }), centre, trends };
  });
}
