import type { Dense } from '../numeric/dense.js';
import { type Arena, type Block, kernels } from '../wasm/bridge.js';

/** Short calls let the engine optimise the kernel between them. */
const ROWS_PER_CALL = 4096;
/** A sample takes runs of this many rows. */
const ROWS_PER_RUN = 64;
/** The rounding error of the information, as a share of its largest entry. It is always added as a ridge. */
const RIDGE = 2e-15;
const MOST_TRIES = 60;
const FAR_GAIN = 1e6;

/** Coefficients, followed by the score and the lower triangle of the information there. */
interface Point {
  block: Block;
  deviance: number;
}

/** A position among a GLM's coefficients, with the Newton step from it. It lives as long as the arena's scope. */
export class GlmWalk {
  /** What the step is predicted to add to the log-likelihood. */
  gain = NaN;
  /** The step's largest change in a coefficient. */
  length = NaN;
  /** Whether the information is lost in rounding in some direction. */
  isSingular = false;
  /** Whether the information is that of an earlier position, which halves the cost of a pass. */
  isBorrowed = false;
  /** The rounding error in the deviance. */
  noise = 0;
  readonly #p: number;
  readonly #step: Block;
  readonly #factor: Block;
  readonly #addRows: (point: Point, starting: boolean, borrowed?: Float64Array) => void;
  #here: Point;
  #trial: Point;
  #largest = 0;
  /** The length of step that is trusted. */
  #reach = Infinity;

  /** `glm` is the address of a response. With a `stride` above 1, one row in that many is used. */
  constructor(arena: Arena, glm: number, rows: number, columns: readonly number[], stride = 1) {
    const { addGlmRows, gramScratch } = kernels();
    const p = (this.#p = columns.length);
    [this.#here, this.#trial] = [0, 1].map(() => ({ block: arena.f64(p * (p + 2)), deviance: NaN }));
    [this.#step, this.#factor] = [arena.f64(p), arena.f64(p * p)];
    const [list, scratch] = [arena.i32(columns).ptr, arena.f64(gramScratch(p)).ptr];
    const run = stride > 1 ? ROWS_PER_RUN : ROWS_PER_CALL;
    this.#addRows = (point, starting, borrowed) => {
      const { ptr, view } = point.block;
      view.fill(0, p);
      if (borrowed) view.set(borrowed, 2 * p);
      const information = borrowed ? 0 : ptr + 16 * p;
      this.isBorrowed = borrowed !== undefined;
      point.deviance = 0;
      for (let from = 0; from < rows; from += run * stride) {
        const to = Math.min(from + run, rows);
        point.deviance += addGlmRows(glm, from, to, list, p, ptr, starting, ptr + 8 * p, information, scratch);
      }
    };
  }

  get deviance(): number {
    return this.#here.deviance;
  }

  get position(): Float64Array {
    return this.#here.block.view.slice(0, this.#p);
  }

  /** The lower triangle. */
  information(): Dense {
    const p = this.#p;
    return { rows: p, columns: p, data: this.#here.block.view.slice(2 * p, p * (p + 2)) };
  }

  /** Where the step leads. */
  ahead(): Float64Array {
    const [target, step] = [this.position, this.#step.view];
    for (let j = 0; j < target.length; j++) target[j] += step[j];
    return target;
  }

  /** Coefficients from a weighted regression of the responses' own links. Follow it with `moveTo`. */
  guess(): Float64Array {
    this.#addRows(this.#here, true);
    this.#survey();
    return this.#step.copy();
  }

  /** Returns whether the likelihood can be computed there. */
  moveTo(coefficients: Float64Array): boolean {
    this.#here.block.view.set(coefficients);
    this.#addRows(this.#here, false);
    this.#survey();
    return Number.isFinite(this.deviance + this.gain);
  }

  /** Takes the step, or a shorter one that does not raise the deviance. Returns whether there was one. */
  advance(keepsInformation = false): boolean {
    const [here, trial, { gain }] = [this.#here, this.#trial, this];
    let ridge = RIDGE * this.#largest + 1e-100;
    for (let i = 0; i < MOST_TRIES && Number.isFinite(this.deviance); i++) {
      // A ridge shortens the step most where the likelihood is flattest, and so where the step is least sure.
      for (let k = 0; k < 400 && !(this.length <= 8 * this.#reach && this.length < 1e30); k++)
        this.#solve((ridge *= 8));
      const share = Math.min(this.#reach / this.length, 1);
      this.#tryStep(share, keepsInformation && i === 0);
      const taken = share * this.length;
      if (trial.deviance <= here.deviance + this.noise) {
        if (this.#reach < Infinity) this.#reach = Math.max(this.#reach, (i > 0 ? 2 : 4) * taken);
        [this.#here, this.#trial] = [trial, here];
        // A quadratic falls by twice the gain, and an exponential by 2.53 times.
        if (gain > FAR_GAIN && !this.isBorrowed && here.deviance - trial.deviance > 2.5 * gain) this.#runOn(share);
        this.#survey();
        return true;
      }
      this.#reach = taken > 100 ? Math.sqrt(25 * taken) : taken / 2;
    }
    return false;
  }

  /** Newton's step lowers a mean that is far too large by only a factor of e, so this doubles it while that helps. */
  #runOn(share: number): void {
    for (let i = 0; i < 10; i++, share *= 2) {
      const [here, trial] = [this.#here, this.#trial];
      this.#tryStep(share);
      if (!(trial.deviance < here.deviance / 2)) return;
      [this.#here, this.#trial] = [trial, here];
    }
  }

  #tryStep(share: number, keepsInformation = false): void {
    const [from, to, step] = [this.#here.block.view, this.#trial.block.view, this.#step.view];
    for (let j = 0; j < this.#p; j++) to[j] = from[j] + share * step[j];
    this.#addRows(this.#trial, false, keepsInformation ? from.subarray(2 * this.#p) : undefined);
  }

  #survey(): void {
    const [p, { view }] = [this.#p, this.#here.block];
    let [largest, size] = [0, 0];
    for (let j = 0; j < p; j++) {
      largest = Math.max(largest, view[2 * p + j * (p + 1)]);
      size = Math.max(size, Math.abs(view[j]));
    }
    this.#largest = largest;
    this.noise = 1e-13 * Math.abs(this.deviance) + 1e-14 * largest * (10 + size);
    let ridge = RIDGE * largest + 1e-100;
    for (let i = 0; !this.#solve(ridge) && i < 10; i++) ridge *= 8;
    const factor = this.#factor.view;
    this.isSingular = false;
    for (let j = 0; j < p; j++) this.isSingular ||= !(factor[j * (p + 1)] ** 2 > 8 * ridge);
  }

  /** Finds the step with a ridge added to the information. Returns whether that sum was positive definite. */
  #solve(ridge: number): boolean {
    const { cholesky, solveLower, solveUpper } = kernels();
    const p = this.#p;
    const [source, factor, step] = [this.#here.block.view, this.#factor.view, this.#step.view];
    for (let i = 0; i < p; i++) {
      step[i] = source[p + i];
      for (let at = i * p; at <= i * (p + 1); at++) factor[at] = source[2 * p + at];
      factor[i * (p + 1)] += ridge;
    }
    const dropped = cholesky(this.#factor.ptr, p, 0);
    solveLower(this.#factor.ptr, p, this.#step.ptr);
    let [squares, length] = [0, 0];
    for (let j = 0; j < p; j++) squares += step[j] ** 2;
    solveUpper(this.#factor.ptr, p, this.#step.ptr);
    for (let j = 0; j < p; j++) length = Math.max(length, Math.abs(step[j]));
    [this.gain, this.length] = [squares / 2, length];
    return dropped === 0;
  }
}
