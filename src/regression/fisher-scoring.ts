import { gram } from '../data/design.js';
import { choleskyDropping, invertFactored, splitSpace } from '../numeric/decompose.js';
import { type Dense, dot, entry, largestSize, multiply, plusScaled, tabulate } from '../numeric/dense.js';
import { type IterationControl, IterationLog } from '../optimize/iteration-log.js';
import { type Arena, type Block, kernels, withArena } from '../wasm/bridge.js';
import { FAMILY_CODES } from './family.js';

export type GlmFamily = 'poisson' | 'binomial' | 'bernoulli' | 'gaussian';

/** A response in WebAssembly memory, ready for any number of regressions. */
export interface GlmResponse {
  family: GlmFamily;
  ptr: number;
  rows: number;
  /** The log-likelihood is this less half the deviance, except for gaussian. */
  saturated: number;
  /** The sum of the weights. */
  n: number;
}

export interface Scoring {
  coefficients: Float64Array;
  deviance: number;
  logLik: number;
  /** The lower triangle of XᵀWX. */
  information: Dense;
  /** Orthonormal rows: the directions in which the coefficients have no finite maximum. Null if there are none. */
  separation: Dense | null;
  log: IterationLog;
}

/** Short calls let the engine optimise the kernel between them. */
const ROWS_PER_CALL = 4096;
const PIVOT_TOLERANCE = 1e-14;
/** Toward a finite maximum the steps shrink quadratically. Toward an infinite one they stay near 1. */
const LONG_STEP = 0.01;
const MOST_HALVINGS = 50;

/** All blocks have one value for each row, and none is NaN. `n` is the sum of the weights. */
export function loadGlmResponse(
  arena: Arena,
  family: GlmFamily,
  { y, trials, offset, weights }: { y: Block; trials: Block | null; offset: Block | null; weights: Block },
  n: number,
): GlmResponse {
  const rows = y.length;
  if (family === 'bernoulli') (trials = arena.f64(rows)).view.fill(1);
  const columns = [y.ptr, trials?.ptr ?? 0, (offset ?? arena.f64(rows)).ptr, weights.ptr] as const;
  const ptr = arena.struct((at) => kernels().layOutGlm(at, FAMILY_CODES[family], rows, ...columns));
  return { family, ptr, rows, saturated: kernels().prepareGlm(ptr), n };
}

function logLikOf({ family, saturated, n }: GlmResponse, deviance: number): number {
  return family === 'gaussian' ? (-n / 2) * (Math.log((2 * Math.PI * deviance) / n) + 1) : saturated - deviance / 2;
}

interface Pass {
  deviance: number;
  information: Dense;
  step: Float64Array;
  /** What the step is predicted to add to the log-likelihood. */
  gain: number;
  isSingular: boolean;
  /** The rounding error in the deviance. */
  noise: number;
}

/** A function that makes one pass over the rows, from the responses themselves if it is given no coefficients. */
function passMaker(arena: Arena, response: GlmResponse, columns: readonly number[]): (beta?: Float64Array) => Pass {
  const { addGlmRows, cholesky, gramScratch, solveLower, solveUpper } = kernels();
  const p = columns.length;
  const [at, score, matrix] = [arena.f64(p), arena.f64(p), arena.f64(p * p)];
  const [list, scratch] = [arena.i32(columns).ptr, arena.f64(gramScratch(p)).ptr];
  return (beta) => {
    if (beta) at.view.set(beta);
    score.view.fill(0);
    matrix.view.fill(0);
    let deviance = 0;
    for (let from = 0; from < response.rows; from += ROWS_PER_CALL) {
      const to = Math.min(from + ROWS_PER_CALL, response.rows);
      deviance += addGlmRows(response.ptr, from, to, list, p, at.ptr, !beta, score.ptr, matrix.ptr, scratch);
    }
    const information = { rows: p, columns: p, data: matrix.copy() };
    const isSingular = cholesky(matrix.ptr, p, PIVOT_TOLERANCE) > 0;
    solveLower(matrix.ptr, p, score.ptr);
    const gain = dot(score.view, score.view) / 2;
    solveUpper(matrix.ptr, p, score.ptr);
    const noise = 1e-13 * (largestSize(information.data) + Math.abs(deviance));
    return { deviance: Math.max(deviance, 0), information, step: score.copy(), gain, isSingular, noise };
  };
}

/** The directions that move only rows whose fitted values have reached the edge of their range. */
function findSeparation(
  response: GlmResponse,
  columns: readonly number[],
  beta: Float64Array,
  least: number,
): Dense | null {
  return withArena((arena, { markInsideRows }) => {
    const inside = arena.f64(response.rows);
    const count = markInsideRows(
      response.ptr,
      arena.i32(columns).ptr,
      columns.length,
      arena.f64(beta).ptr,
      least,
      inside.ptr,
    );
    const { nullSpace } = splitSpace(gram(columns, inside), 1e-11 * Math.max(count, 1));
    return nullSpace.rows > 0 ? nullSpace : null;
  });
}

/** Least squares. A second step takes out the rounding error of the first. */
function solveGaussian(response: GlmResponse, pass: (beta?: Float64Array) => Pass, log: IterationLog): Scoring {
  const first = pass().step;
  const coefficients = plusScaled(first, 1, pass(first).step);
  const { deviance, information } = pass(coefficients);
  const logLik = logLikOf(response, deviance);
  log.record({ logLik });
  log.converge();
  return { coefficients, deviance, logLik, information, separation: null, log };
}

/** Maximises a GLM's likelihood over standardised columns of full rank, given by address. */
export function fisherScoring(
  response: GlmResponse,
  columns: readonly number[],
  control: IterationControl & { start?: Float64Array } = {},
): Scoring {
  return withArena((arena) => {
    const log = new IterationLog(control, { maxIterations: 200, tolerance: 1e-9 });
    const pass = passMaker(arena, response, columns);
    if (response.family === 'gaussian') return solveGaussian(response, pass, log);

    let beta = control.start ?? pass().step;
    let current = pass(beta);
    if (!Number.isFinite(current.deviance + current.gain)) current = pass((beta = new Float64Array(columns.length)));
    let separation: Dense | null = null;
    for (;;) {
      const { deviance, step, gain, isSingular, noise } = current;
      log.record({ logLik: logLikOf(response, deviance) });
      const least = Math.max(log.tolerance, noise);
      const length = largestSize(step);
      if (gain < least && (isSingular || length > LONG_STEP))
        separation = findSeparation(response, columns, beta, 100 * least);
      if (separation) log.converge();
      if (gain < least && !isSingular && length < Math.min(100 * log.tolerance + 1e-12, LONG_STEP)) {
        beta = plusScaled(beta, 1, step);
        log.converge();
      }
      if (log.converged || log.halted) break;

      let share = 1;
      let next = pass(plusScaled(beta, share, step));
      const improves = (): boolean => next.deviance <= deviance + noise && Number.isFinite(next.gain);
      for (let i = 0; i < MOST_HALVINGS && !improves(); i++) next = pass(plusScaled(beta, (share /= 2), step));
      if (!improves()) {
        log.fail('no step improves the likelihood. Look for extreme values in the predictors and the offset');
        break;
      }
      beta = plusScaled(beta, share, step);
      current = next;
    }
    const { deviance, information } = current;
    return { coefficients: beta, deviance, logLik: logLikOf(response, deviance), information, separation, log };
  });
}

/**
 * The inverse of an information matrix, given by its lower triangle, or null if it is singular. It is flat along
 * any `separation`; adding curvature there gives a generalised inverse, which is right for all that is estimable.
 */
export function invertInformation(information: Dense, separation: Dense | null): Dense | null {
  const p = information.rows;
  const flat = separation && multiply(separation, separation, 'first');
  const size = 1 + largestSize(information.data) / 1000;
  const filled = flat ? tabulate(p, p, (i, j) => entry(information, i, j) + size * entry(flat, i, j)) : information;
  const { factor, dropped } = choleskyDropping(filled, PIVOT_TOLERANCE);
  return dropped === 0 ? invertFactored(factor) : null;
}
