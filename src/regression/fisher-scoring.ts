import { gram } from '../data/design.js';
import type { Family } from '../families/family.js';
import { type Law, loadFamily, trialsAddress } from '../families/load.js';
import { choleskyDropping, invertFactored, splitSpace } from '../numeric/decompose.js';
import { type Dense, entry, largestSize, multiply, tabulate } from '../numeric/dense.js';
import { type IterationControl, IterationLog } from '../optimize/iteration-log.js';
import { type Arena, type Block, kernels, withArena } from '../wasm/bridge.js';
import { GlmWalk } from './glm-walk.js';

/** A response in WebAssembly memory, ready for any number of regressions. */
export interface GlmResponse {
  family: Family;
  /** The address of that family in the kernels. */
  familyPtr: number;
  ptr: number;
  rows: number;
  /** The log-likelihood is this less half the deviance, except for a normal family. */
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

const PIVOT_TOLERANCE = 1e-14;
const SAMPLE_STRIDE = 16;

/** All blocks have one value for each row, and none is NaN. */
export interface ResponseBlocks {
  y: Block;
  trials: Block | null;
  offset: Block | null;
  weights: Block;
}

/** `n` is the sum of the weights. Own parameters that are not given are held as for a pilot. */
export function loadGlmResponse(
  arena: Arena,
  law: Law,
  { y, trials, offset, weights }: ResponseBlocks,
  n: number,
): GlmResponse {
  const [{ family }, rows] = [law, y.length];
  const familyPtr = loadFamily(arena, { ...law, own: law.own ?? family.held?.(1) });
  const counted = trialsAddress(arena, family, trials, rows);
  const columns = [y.ptr, counted, (offset ?? arena.f64(rows)).ptr, weights.ptr] as const;
  const ptr = arena.struct((at) => kernels().layOutGlm(at, familyPtr, rows, ...columns));
  return { family, familyPtr, ptr, rows, saturated: kernels().prepareGlm(ptr), n };
}

function logLikOf({ family, saturated, n }: GlmResponse, deviance: number): number {
  return saturated - (family.isNormal ? (n / 2) * (Math.log(deviance / n) + 1) : deviance / 2);
}

/** Calls `use` with marks of 1 on the rows whose fitted values have not reached the edge of their range. */
function withInsideRows<Result>(
  { ptr, rows }: GlmResponse,
  columns: readonly number[],
  beta: Float64Array,
  least: number,
  use: (inside: Block, count: number) => Result,
): Result {
  return withArena((arena, { markInsideRows }) => {
    const inside = arena.f64(rows);
    return use(
      inside,
      markInsideRows(ptr, arena.i32(columns).ptr, columns.length, arena.f64(beta).ptr, least, inside.ptr),
    );
  });
}

/** The directions that move none of the rows inside. */
function findSeparation(columns: readonly number[], inside: Block, count: number): Dense | null {
  const { nullSpace } = splitSpace(gram(columns, inside), 1e-11 * Math.max(count, 1));
  return nullSpace.rows > 0 ? nullSpace : null;
}

/** Least squares. A second step takes out the rounding error of the first. */
function solveGaussian(response: GlmResponse, walk: GlmWalk, log: IterationLog): void {
  walk.moveTo(walk.guess());
  walk.moveTo(walk.ahead());
  log.record({ logLik: logLikOf(response, walk.deviance) });
  log.converge();
}

/** Starts from the maximum for a sample of the rows, which halves the passes over all. Returns whether it was clear. */
function startFromSample({ ptr, rows }: GlmResponse, columns: readonly number[], walk: GlmWalk): boolean {
  if (rows < SAMPLE_STRIDE * Math.max(1000, 50 * columns.length)) return false;
  return withArena((arena) => {
    const trial = new GlmWalk(arena, ptr, rows, columns, SAMPLE_STRIDE);
    trial.moveTo(trial.guess());
    for (let i = 0; i < 6 && trial.gain >= 0.1; i++) trial.advance();
    if (trial.isSingular || !(trial.gain < 0.1 && trial.length < 0.1)) return false;
    return walk.moveTo(trial.ahead());
  });
}

/** Steps from the walk's position to the maximum, and returns any separation that it finds there. */
function climb(
  response: GlmResponse,
  columns: readonly number[],
  walk: GlmWalk,
  log: IterationLog,
  { devianceOnly = false, refocus }: ScoringControl,
): Dense | null {
  // Toward a finite maximum the steps shrink quadratically. Toward an infinite one they keep moving some row's
  // predictor by about 1, and a standardised column is at most √n.
  const longStep = Math.min(0.01, 0.1 / Math.sqrt(response.n));
  const shortStep = Math.min(100 * log.tolerance + 1e-12, longStep);
  for (let lastGain = Infinity; ;) {
    const { gain, length, isSingular } = walk;
    log.record({ logLik: logLikOf(response, walk.deviance) });
    const isRegular = !isSingular && length < longStep;
    const hasStalled = gain < walk.noise && gain >= 0.9 * lastGain;
    const isLevel = !walk.isBorrowed && (gain < log.tolerance || hasStalled);
    const least = 100 * Math.max(log.tolerance, hasStalled ? walk.noise : 0);
    if (refocus && !isRegular && !log.halted && (isLevel || log.trace.length % 40 === 0)) {
      const { position } = walk;
      const moved = withInsideRows(response, columns, position, least, (inside, count) =>
        refocus(inside, count, position),
      );
      if (moved) {
        begin(response, columns, walk, { start: moved });
        lastGain = Infinity;
        continue;
      }
    }
    if (devianceOnly && gain < (isRegular ? 100 : 1) * log.tolerance) log.converge();
    else if (isLevel) {
      const separation = isRegular
        ? null
        : withInsideRows(response, columns, walk.position, least, findSeparation.bind(null, columns));
      if (separation || hasStalled || (isRegular && length < shortStep)) log.converge();
      if (separation) return separation;
    }
    if (log.converged || log.halted) return null;
    // Near the maximum the information hardly changes, and only standard errors need it exactly.
    const keepsInformation = devianceOnly && !isSingular && length < 0.05 && (!walk.isBorrowed || gain < lastGain / 30);
    lastGain = gain;
    if (walk.advance(keepsInformation)) continue;
    log.fail('no step improves the likelihood. Look for extreme values in the predictors and the offset');
    return null;
  }
}

export interface ScoringControl extends IterationControl {
  start?: Float64Array;
  /** A bolder start, which is used if its deviance is at most `ceiling`. */
  shortcut?: { start: Float64Array; ceiling: number };
  /** For a search among models: stop once the deviance is known, and do not look for separation. */
  devianceOnly?: boolean;
  /** Called where the steps lose their way, to rescale the columns in place: see `refocusDesign`. */
  refocus?: (inside: Block, count: number, coefficients: Float64Array) => Float64Array | null;
}

function begin(response: GlmResponse, columns: readonly number[], walk: GlmWalk, control: ScoringControl): void {
  const { start, shortcut } = control;
  if (shortcut && walk.moveTo(shortcut.start) && walk.deviance <= shortcut.ceiling) return;
  if (start ? walk.moveTo(start) : startFromSample(response, columns, walk)) return;
  if (!walk.moveTo(walk.guess())) walk.moveTo(new Float64Array(columns.length));
}

/** Maximises a GLM's likelihood over standardised columns of full rank, given by address. */
export function fisherScoring(
  response: GlmResponse,
  columns: readonly number[],
  control: ScoringControl = {},
): Scoring {
  return withArena((arena) => {
    const log = new IterationLog(control, { maxIterations: 200, tolerance: 1e-9 });
    const walk = new GlmWalk(arena, response.ptr, response.rows, columns);
    let separation: Dense | null = null;
    if (response.family.isNormal) solveGaussian(response, walk, log);
    else {
      begin(response, columns, walk, control);
      separation = climb(response, columns, walk, log, control);
    }
    // The last step is so short that its effect is known without another pass.
    const takesStep = log.converged && !separation && !walk.isSingular && !response.family.isNormal;
    const deviance = Math.max(walk.deviance - (takesStep ? 2 * walk.gain : 0), 0);
    const coefficients = takesStep ? walk.ahead() : walk.position;
    const logLik = logLikOf(response, deviance);
    return { coefficients, deviance, logLik, information: walk.information(), separation, log };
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
