// A normal response, whose likelihood has a closed form. Its roots are relative to the residual standard deviation, and
// the search is over them alone: the coefficients and that variance follow (Bates et al. 2015).
import { choleskyDropping, invertFactored } from '../../numeric/decompose.js';
import {
  apply,
  type Dense,
  dot,
  entry,
  largestSize,
  multiply,
  plusScaled,
  rowOf,
  submatrix,
  tabulate,
} from '../../numeric/dense.js';
import { type Slopes, withDifferences, withSecants } from '../../optimize/quasi-newton.js';
import { fitsExactly } from '../../regression/joint/report.js';
import { fitPilot } from '../../regression/joint/start.js';
import { type Arena, type Block, kernels, withArena } from '../../wasm/bridge.js';
import { NO_VALUE, type Objective, remembering, whileNear } from './objective.js';
import type { MixedProblem } from './problem.js';
import { EffectSystem } from './system.js';

/** With more crossed effects than this, the average information stands in for the observed one. */
const MOST_FOR_DIFFERENCES = 400;

export interface ExactObjective extends Objective {
  /** Roots to start from in place of the identity, where each step is slow. */
  guess?: number[];
  /** In all coordinates, at the best coefficients and variance for these roots, whose profiled information is given. */
  widen(roots: Float64Array, information: Dense): { x: Float64Array; information: Dense };
  /** The value and gradient in all coordinates. */
  slopesInAll(x: Float64Array): Slopes;
  /** At the last point: the variance of a combination of the coefficients, and its slopes in the other coordinates. */
  varianceOf(combination: Float64Array): { variance: number; slopes: number[] };
}

export function exactObjective(arena: Arena, problem: MixedProblem): ExactObjective {
  const k = kernels();
  const { frame, rows, options } = problem;
  const { blocks, design, columns } = frame;
  const { family, sample, response } = frame.problem;
  const [p, { weights }, system] = [columns.length, blocks, new EffectSystem(arena, problem)];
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
  const all = [...columns, y.ptr];
  const [rests, effects] = [rows, system.size].map((length) => all.map(() => arena.f64(length).ptr));
  const sumBlocks = all.map(() => arena.f64(system.size));
  const sums = sumBlocks.map(({ ptr }) => ptr);
  const [mean, meanSums, combined] = [0, 1, 2].map(() => arena.f64(system.size));
  const ofX = [...Array(p).keys()];

  function combine(out: Block, parts: readonly number[], factors: ArrayLike<number>): number {
    out.view.fill(0);
    for (let j = 0; j < factors.length; j++) k.addScaledColumn(out.ptr, factors[j], parts[j], out.length);
    return out.ptr;
  }

  /** With `held`, the coefficients and the log variance are those, and not the best. */
  function solve(
    roots: Float64Array,
    held?: Float64Array,
  ): Slopes & { beta: Float64Array; variance: number; products: Dense; inverse: Dense; inRest: number[] } {
    system.setRoots(roots);
    const logDeterminant = k.factorSystem(system.ptr, weights.ptr);
    let products = system.smooth(weights, all, rests, effects);
    const { factor, dropped } = choleskyDropping(submatrix(products, ofX), 1e-15);
    const inverse = invertFactored(factor);
    const best = apply(inverse, rowOf(products, p));
    // Under a tiny residual variance, the error of least squares would take the digits of the sum of squares.
    if (dropped === 0 && dot(best, rowOf(products, p).subarray(0, p)) > 0.99 * entry(products, p, p)) {
      takeFromResponse(best);
      products = system.smooth(weights, all, rests, effects);
    }
    const beta = held ? plusScaled(held.subarray(0, p), -1, plain) : apply(inverse, rowOf(products, p));
    const residual = Float64Array.from([...beta.map((value) => -value), 1]);
    const pulls = apply(products, residual);
    const squares = dot(residual, pulls);
    const variance = held ? Math.exp(held[p]) : squares / degrees;
    rests.forEach((rest, j) => {
      k.multiplyColumn(rest, weights.ptr, rows);
      k.gatherEffects(system.ptr, rest, false, sums[j]);
    });
    system.steadySums(sumBlocks, effects);
    k.invertSystem(system.ptr);
    k.addSpreadSlopes(system.ptr, -1, weights.ptr, system.slopes.ptr);
    system.steadySlopes();
    k.addMeanSlopes(
      system.ptr,
      1 / variance,
      combine(meanSums, sums, residual),
      combine(mean, effects, residual),
      system.slopes.ptr,
    );
    let restriction = 0;
    for (const j of options.reml ? ofX : []) {
      restriction += 2 * Math.log(entry(factor, j, j));
      k.addMeanSlopes(system.ptr, 1, sums[j], combine(combined, effects, rowOf(inverse, j)), system.slopes.ptr);
    }
    const value =
      dropped > 0
        ? NaN
        : constant - (logDeterminant + restriction + degrees * Math.log(variance) + squares / variance) / 2;
    // Effects that share rows are told apart by the identity, beside products as large as this.
    const shared = roots.length > 1 ? (sample.n * dot(roots, roots)) / 50 : 0;
    const rounding =
      1e-14 * (Math.abs(value) + Math.abs(constant) + degrees * (10 + Math.sqrt(deviance / squares) / 100) + shared);
    const inRest = [...ofX.map((j) => pulls[j] / variance), (squares / variance - degrees) / 2];
    return {
      value,
      rounding,
      gradient: Float64Array.from(system.atEntries()),
      beta,
      variance,
      products,
      inverse,
      inRest,
    };
  }

  let last: ReturnType<typeof solve>;
  const slopes = remembering((roots): Slopes => {
    const { value, rounding, gradient } = (last = solve(roots));
    return Number.isFinite(value) ? { value, rounding, gradient } : NO_VALUE(roots.length);
  });

  function averageInformation(roots: Float64Array): Dense {
    slopes(roots);
    const products = system.withVariates(weights, all, meanSums.ptr, mean.ptr);
    const inverse = invertFactored(choleskyDropping(submatrix(products, [...all.keys()]), 1e-15).factor);
    const across = tabulate(roots.length, p + 1, (i, j) => entry(products, p + 1 + i, j));
    const [explained, bend] = [multiply(multiply(across, inverse), across, 'second'), system.bendOfRoots()];
    return tabulate(
      roots.length,
      roots.length,
      (i, j) =>
        (entry(products, p + 1 + i, p + 1 + j) - entry(explained, i, j)) / (2 * last.variance) + entry(bend, i, j),
    );
  }

  const isSlow = system.dense > MOST_FOR_DIFFERENCES;
  const reusing = whileNear(0);
  // Where no differences follow, the last average information is the one reported, and must be fresh.
  const rough = (roots: Float64Array): Dense =>
    isSlow ? averageInformation(roots) : reusing(roots, () => averageInformation(roots));
  return {
    guess: isSlow ? system.guessRoots(weights, y.ptr, deviance / sample.n) : undefined,
    slopes,
    stages: () => [withSecants(slopes, rough), ...(isSlow ? [] : [withDifferences(slopes, rough, 1e-4, undefined)])],
    posterior: () => system.posterior(mean),
    isExact: () => true,

    widen(roots, profiled) {
      slopes(roots);
      const { beta, variance, products } = last;
      const across = [degrees / 2, ...system.meanSlopes(meanSums.ptr, mean.ptr).map((slope) => slope / variance)];
      const information = tabulate(p + 1 + roots.length, p + 1 + roots.length, (i, j) => {
        if (i < p || j < p) return i < p && j < p ? entry(products, i, j) / variance : 0;
        return (
          (across[i - p] * across[j - p]) / across[0] + (i > p && j > p ? entry(profiled, i - p - 1, j - p - 1) : 0)
        );
      });
      return { x: Float64Array.from([...plusScaled(plain, 1, beta), Math.log(variance), ...roots]), information };
    },

    slopesInAll(x) {
      const { value, rounding, gradient, inRest } = solve(x.subarray(p + 1), x);
      return { value, rounding, gradient: Float64Array.from([...inRest, ...gradient]) };
    },

    varianceOf(combination) {
      const solved = apply(last.inverse, combination);
      const variance = last.variance * dot(solved, combination);
      const inRoots = withArena((scope) =>
        system.meanSlopes(combine(scope.f64(system.size), sums, solved), combine(combined, effects, solved)),
      );
      return { variance, slopes: [variance, ...inRoots.map((slope) => 2 * last.variance * slope)] };
    },
  };
}
