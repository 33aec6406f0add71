import type { FitWarning } from '../core/warnings.js';

/** One iteration's state. A method may add fields of its own; all must be plain JSON. */
export interface Progress {
  /** The iteration's number. */
  iteration: number;
  /** Null where a method has no value to give. */
  logLik: number | null;
}

export interface IterationControl {
  /** The search stops here, as not converged. Each model has its own default. */
  maxIterations?: number;
  /** Stop when a further step is predicted to add less than this to the log-likelihood. */
  tolerance?: number;
  /** Gets each iteration's state. Returning `false` stops the fit, as not converged. */
  onProgress?: (progress: Progress) => unknown;
}

/** In long work between iterations, `onProgress` hears of the last one again after this many milliseconds. */
const MOST_SILENCE = 500;

const STOPPED = '`onProgress` stopped it';

/** Counts iterations, reports them, and remembers why they ended. A fit has failed until `converge` is called. */
export class IterationLog<Entry extends Progress = Progress> {
  readonly trace: Entry[] = [];
  readonly tolerance: number;
  readonly #most: number;
  readonly #onProgress: IterationControl['onProgress'];
  #failure: string | undefined;
  #converged = false;
  #heardAt = Date.now();

  constructor(control: IterationControl, defaults: { maxIterations: number; tolerance: number }) {
    this.#most = control.maxIterations ?? defaults.maxIterations;
    this.tolerance = control.tolerance ?? defaults.tolerance;
    this.#onProgress = control.onProgress;
  }

  get converged(): boolean {
    return this.#converged && this.#failure === undefined;
  }

  /** Whether iterating must end: it failed, the user stopped it, or the iterations are used up. */
  get halted(): boolean {
    return this.#failure !== undefined || this.trace.length >= this.#most;
  }

  /** Whether the user's own limit or callback ended it. */
  get wasStopped(): boolean {
    return this.#failure === STOPPED || (this.#failure === undefined && !this.#converged && this.halted);
  }

  record(state: Omit<Entry, 'iteration'>): void {
    const entry = { iteration: this.trace.length + 1, ...state } as Entry;
    this.trace.push(entry);
    this.#report(entry);
  }

  /** Call it often in long work. */
  pulse(): void {
    if (this.#onProgress && Date.now() - this.#heardAt > MOST_SILENCE)
      this.#report(this.trace.at(-1) ?? { iteration: 0, logLik: null });
  }

  #report(progress: Progress): void {
    if (!this.#onProgress || this.#failure === STOPPED) return;
    if (this.#onProgress({ ...progress }) === false) this.fail(STOPPED);
    this.#heardAt = Date.now();
  }

  converge(): void {
    this.#converged = true;
  }

  /** Goes on with a changed objective, so the fit has yet to converge. */
  resume(): void {
    this.#converged = false;
  }

  /** `reason` completes "The fit did not converge: …", and says what to try. The first reason stands. */
  fail(reason: string): void {
    this.#failure ??= reason;
  }

  warnings(): FitWarning[] {
    if (this.converged) return [];
    const reason =
      this.#failure ?? `it used all ${this.#most} iterations. Raise \`maxIterations\`, or simplify the model`;
    return [{ code: 'not-converged', message: `The fit did not converge: ${reason}.` }];
  }
}
