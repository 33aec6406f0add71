// A normal response, whose likelihood has a closed form. Its roots are relative to the residual standard deviation, and
// the search is over the chart alone: the coefficients and that variance follow (Bates et al. 2015).
import { SmoothedColumns } from '../../effects/columns.js';
import { bendOfRoots, type Solved, termSlopes, type TermSlopes } from '../../effects/slopes.js';
import { variateProducts } from '../../effects/variates.js';
import { choleskyDropping, invertFactored } from '../../numeric/decompose.js';
import {
  apply,
  type Dense,
  dot,
  entry,
  largestSize,
  plusScaled,
  rowOf,
  sandwich,
  submatrix,
  tabulate,
} from '../../numeric/dense.js';
import { type Slopes, withDifferences, withSecants } from '../../optimize/quasi-newton.js';
import { fitsExactly } from '../../regression/joint/report.js';
import { fitPilot } from '../../regression/joint/start.js';
import { type Arena, kernels, withArena } from '../../wasm/bridge.js';
import { guessRoots } from './guess.js';
import { NO_VALUE, type Objective, remembering, whileNear } from './objective.js';
import { type MixedProblem, systemOf } from './problem.js';

/** With more work than this in a factorisation, the average information stands in for the observed one. */
const MOST_FOR_DIFFERENCES = 3e7;
/** From this many effects, a guess at the roots saves more than it costs. */
const LEAST_FOR_GUESS = 400;
/** Where the effects leave less than these shares of a predictor's squares, or the response's, the rows are read again. */
const [LEAST_OF_PREDICTOR, LEAST_OF_RESPONSE] = [1e-5, 1e-3];

export interface ExactObjective extends Objective {
  /** A point to start from in place of the identity. */
  guess?(): number[];
  /** In all coordinates, at the best coefficients and variance for this point, whose profiled information is given. */
  widen(point: Float64Array, information: Dense): { x: Float64Array; information: Dense };
  /** The value and gradient in all coordinates. */
  slopesInAll(x: Float64Array): Slopes;
  /** At the last point: the variance of a combination of the coefficients, and its slopes in the other coordinates. */
  varianceOf(combination: Float64Array): { variance: number; slopes: number[] };
}

interface Solution extends Slopes {
  point: Float64Array;
  beta: Float64Array;
  variance: number;
  /** Of the columns and the response, the inverse of the columns' own, and what takes them to the residuals. */
  products: Dense;
  inverse: Dense;
  residual: Float64Array;
  ofTerms: TermSlopes;
  /** The slopes in the coefficients and the log variance. */
  inRest: number[];
}

export function exactObjective(arena: Arena, problem: MixedProblem): ExactObjective {
  const k = kernels();
  const { frame, rows, options, chart } = problem;
  const { blocks, design, columns } = frame;
  const { family, sample, response } = frame.problem;
  const [p, { weights }, system] = [columns.length, blocks, systemOf(arena, problem)];
  // The residuals of least squares keep the digits that the response's mean would take.
  const { coefficients, deviance } = fitPilot(frame).scoring;
  const plain = new Float64Array(p);
  const y = arena.f64(family.isMeanShifted ? rows : blocks.y.copy());
  if (family.isMeanShifted) k.addLogs(y.ptr, blocks.y.ptr, rows);
  const jacobian = family.isMeanShifted ? dot(y.view, weights.view) : 0;
  if (!(sample.n > p && Math.sqrt(deviance / sample.n) > 1e-13 * largestSize(y.view)))
    throw fitsExactly(frame.own[0].name, response.column);
  if (blocks.offset) k.addScaledColumn(y.ptr, -1, blocks.offset.ptr, rows);
  const takeFromResponse = (beta: ArrayLike<number>): void =>
    columns.forEach((column, j) => {
      k.addScaledColumn(y.ptr, -beta[j], column, rows);
      plain[j] += beta[j];
    });
  takeFromResponse(coefficients);
  const degrees = sample.n - (options.reml ? p : 0);
  // The restricted likelihood depends on the predictors' units, and R's is in the user's.
  const ofUnits = options.reml
    ? design.kept.reduce((sum, term, j) => sum + Math.log(Math.abs(entry(design.transform, term, j))), 0)
    : 0;
  const constant = ofUnits - jacobian - (degrees / 2) * Math.log(2 * Math.PI);
  system.products.weigh(weights.ptr);
  const all = new SmoothedColumns(arena, system.design, [...columns, y.ptr], weights);
  const [ofX, { size }] = [[...Array(p).keys()], system.design];

  /** Uses the shifts and effects of a combination of the columns and the response. */
  function combining<Result>(factors: ArrayLike<number>, use: (solved: Solved) => Result): Result {
    return withArena((scope) => {
      const [mixing, shifts, effects] = [scope.f64(p + 1), scope.f64(size).ptr, scope.f64(size).ptr];
      mixing.view.set(factors);
      k.mixColumns(shifts, 1, all.shifts, p + 1, mixing.ptr, size);
      k.mixColumns(effects, 1, all.effects, p + 1, mixing.ptr, size);
      return use({ shifts, effects, width: 1 });
    });
  }

  function findProducts(): { products: Dense; factor: Dense } {
    const quick = all.smooth(system);
    const { factor } = choleskyDropping(quick, 0);
    const isKept = (j: number): boolean =>
      entry(factor, j, j) ** 2 > (j < p ? LEAST_OF_PREDICTOR : LEAST_OF_RESPONSE) * entry(all.plain, j, j);
    if (ofX.every(isKept) && isKept(p)) return { products: quick, factor: submatrix(factor, ofX) };
    const products = all.refine(system);
    return { products, factor: choleskyDropping(submatrix(products, ofX), 1e-15).factor };
  }

  /** With `held`, the coefficients and the log variance are those, and not the best. */
  function solve(point: Float64Array, held?: Float64Array): Solution | null {
    system.set(chart.valuesAt(point));
    const logDeterminant = system.factor();
    if (Number.isNaN(logDeterminant)) return null;
    const found = findProducts();
    let { products } = found;
    const pivots = ofX.map((j) => entry(found.factor, j, j));
    if (pivots.includes(0)) return null;
    const inverse = invertFactored(found.factor);
    const best = apply(inverse, rowOf(products, p));
    // Under a tiny residual variance, the error of least squares would take the digits of the sum of squares.
    if (dot(best, rowOf(products, p).subarray(0, p)) > 0.99 * entry(products, p, p)) {
      takeFromResponse(best);
      all.read();
      ({ products } = findProducts());
    }
    const beta = held ? plusScaled(held.subarray(0, p), -1, plain) : apply(inverse, rowOf(products, p));
    const residual = Float64Array.from([...beta.map((value) => -value), 1]);
    const pulls = apply(products, residual);
    const squares = dot(residual, pulls);
    const variance = held ? Math.exp(held[p]) : squares / degrees;
    system.invert();
    const mixing = (i: number, j: number): number =>
      (residual[i] * residual[j]) / variance + (i < p && j < p ? entry(inverse, i, j) : 0);
    const ofTerms = options.reml
      ? termSlopes(system, chart, point, all, tabulate(p + 1, p + 1, mixing).data)
      : combining(residual, (mean) => termSlopes(system, chart, point, mean, [1 / variance]));
    const restriction = options.reml ? pivots.reduce((sum, pivot) => sum + 2 * Math.log(pivot), 0) : 0;
    const value = constant - (logDeterminant + restriction + degrees * Math.log(variance) + squares / variance) / 2;
    // Effects that share rows are told apart by the identity, beside products as large as this.
    const roots = point.subarray(0, chart.entries.length);
    const shared = roots.length > 1 ? (sample.n * dot(roots, roots)) / 50 : 0;
    const rounding =
      1e-14 * (Math.abs(value) + Math.abs(constant) + degrees * (10 + Math.sqrt(deviance / squares) / 100) + shared);
    const inRest = [...ofX.map((j) => pulls[j] / variance), (squares / variance - degrees) / 2];
    const { gradient } = ofTerms;
    return { value, rounding, gradient, point, beta, variance, products, inverse, residual, ofTerms, inRest };
  }

  let last: Solution;
  const slopes = remembering((point): Slopes => {
    const found = solve(point);
    return found && Number.isFinite(found.value) ? (last = found) : NO_VALUE(point.length);
  });

  function averageInformation(point: Float64Array): Dense {
    slopes(point);
    const { among, withColumns } = combining(last.residual, (mean) => variateProducts(system, chart, point, mean, all));
    const explained = sandwich(withColumns!, invertFactored(choleskyDropping(last.products, 1e-15).factor));
    const bend = bendOfRoots(chart, point, last.ofTerms);
    return { ...bend, data: plusScaled(bend.data, 0.5 / last.variance, plusScaled(among.data, -1, explained.data)) };
  }

  const slopesOfSquares = (factors: ArrayLike<number>, scale: number): Float64Array =>
    combining(factors, (solved) => termSlopes(system, chart, last.point, solved, [scale], false).gradient);

  const isSlow = system.cholesky.work > MOST_FOR_DIFFERENCES;
  return {
    guess:
      size < LEAST_FOR_GUESS ? undefined : () => guessRoots(system.design, chart, weights, y.ptr, deviance / sample.n),
    slopes,
    stages() {
      const reusing = whileNear(0, chart.entries.length);
      // Where no differences follow, the last average information is the one reported, and must be fresh.
      const rough = (point: Float64Array): Dense =>
        isSlow ? averageInformation(point) : reusing(point, () => averageInformation(point));
      return [withSecants(slopes, rough), ...(isSlow ? [] : [withDifferences(slopes, rough, 1e-4, undefined)])];
    },
    moments: () => combining(last.residual, ({ effects }) => system.moments(effects)),
    isExact: () => true,

    widen(point, profiled) {
      slopes(point);
      const { beta, variance, products, residual } = last;
      const across = [degrees / 2, ...slopesOfSquares(residual, 1 / variance)];
      const information = tabulate(p + 1 + point.length, p + 1 + point.length, (i, j) => {
        if (i < p || j < p) return i < p && j < p ? entry(products, i, j) / variance : 0;
        return (
          (across[i - p] * across[j - p]) / across[0] + (i > p && j > p ? entry(profiled, i - p - 1, j - p - 1) : 0)
        );
      });
      return { x: Float64Array.from([...plusScaled(plain, 1, beta), Math.log(variance), ...point]), information };
    },

    slopesInAll(x) {
      const found = solve(x.subarray(p + 1), x);
      if (!found) return NO_VALUE(x.length);
      return { ...found, gradient: Float64Array.from([...found.inRest, ...found.gradient]) };
    },

    varianceOf(combination) {
      const solved = apply(last.inverse, combination);
      const variance = last.variance * dot(solved, combination);
      return { variance, slopes: [variance, ...slopesOfSquares(solved, 2 * last.variance)] };
    },
  };
}
