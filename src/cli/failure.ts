import { TallyfitError } from '../core/errors.js';

export const EXIT = { success: 0, failure: 1, usage: 2, notConverged: 3 } as const;

/** A fault in how the command was called, or in a file that it was given. */
export class CommandError extends Error {
  readonly exitCode: number;

  constructor(exitCode: number, message: string) {
    super(message);
    this.exitCode = exitCode;
  }
}

export const usageError = (message: string): CommandError => new CommandError(EXIT.usage, message);

/** Says which of several files is at fault. */
export function naming<Result>(path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof TallyfitError && path !== '-') error.message = `${path}: ${error.message}`;
    throw error;
  }
}

export function exitCodeOf(error: unknown): number {
  if (error instanceof CommandError) return error.exitCode;
  return error instanceof TallyfitError && error.code === 'invalid-option' ? EXIT.usage : EXIT.failure;
}
