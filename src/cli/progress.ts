import { plainText } from '../fit/text-table.js';
import type { ChainProgress } from '../models/chain/results.js';
import type { Progress } from '../optimize/iteration-log.js';

interface Output {
  isTTY?: boolean;
  write(text: string): unknown;
}

/** Says nothing of quick work. Rewrites one line on a terminal, and leaves a log or a pipe alone. */
export class ProgressLine {
  readonly #output: Output;
  readonly #now: () => number;
  #due: number;
  #isShown = false;

  constructor(output: Output, now: () => number = () => performance.now()) {
    this.#output = output;
    this.#now = now;
    this.#due = now() + 1000;
  }

  show(text: string): void {
    if (!this.#output.isTTY || this.#now() < this.#due) return;
    this.#output.write(`\r\x1B[K${text}`);
    this.#isShown = true;
    this.#due = this.#now() + 100;
  }

  /** Reading reports nothing as it goes, so a file that will take seconds is announced at once. */
  reading(bytes: number): void {
    if (bytes < 20e6) return;
    this.#due = 0;
    this.show(`reading ${Math.round(bytes / 1e6)} MB`);
  }

  iteration(state: Progress | ChainProgress): void {
    if ('total' in state) return this.show(`searching for the order: ${Math.floor((100 * state.done) / state.total)}%`);
    const { iteration, logLik } = state;
    this.show(`iteration ${iteration}${logLik === null ? '' : `, log-likelihood ${logLik.toFixed(3)}`}`);
  }

  replicate({ completed, replicates }: { completed: number; replicates?: number }): void {
    this.show(`replicate ${completed} of ${replicates}`);
  }

  /** A remark that stays. */
  note(text: string): void {
    this.clear();
    this.#output.write(`tallyfit: ${plainText(text)}\n`);
  }

  clear(): void {
    if (this.#isShown) this.#output.write('\r\x1B[K');
    this.#isShown = false;
  }
}
