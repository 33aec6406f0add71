// Reads inputs and writes outputs, so that no output replaces an input or is left half written.
import { randomUUID } from 'node:crypto';
import {
  accessSync,
  constants,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { isatty } from 'node:tty';
import { getSystemErrorMap } from 'node:util';
import { CommandError, EXIT, usageError } from './failure.js';

function fileError(verb: string, path: string, error: unknown): CommandError {
  if (error instanceof CommandError) return error;
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  return new CommandError(EXIT.failure, `Cannot ${verb} ${path}: ${getSystemErrorMap().get(errno)?.[1] ?? message}.`);
}

/** The files of one run of the command. */
export class Files {
  readonly #inputs: Buffer[] = [];

  /** Without a path, or with "-", reads standard input. */
  async read(path: string | undefined): Promise<Buffer> {
    if (path === undefined && isatty(0)) throw usageError('There is no input. Name a file, or pipe one in.');
    try {
      const bytes = path === undefined || path === '-' ? await buffer(process.stdin) : readFileSync(path);
      this.#inputs.push(bytes);
      return bytes;
    } catch (error) {
      throw fileError('read', path ?? 'standard input', error);
    }
  }

  /**
   * Checks a path before the work starts, and returns the function that writes it. An input is known by its contents,
   * as it may have come through a link or a pipe. `mayReplace` judges any other file that is there.
   */
  reserve(path: string, mayReplace: (contents: Buffer) => boolean = () => true): (text: string) => void {
    const attempt = <Result>(action: () => Result): Result => {
      try {
        return action();
      } catch (error) {
        throw fileError('write', path, error);
      }
    };
    const existing = attempt(() => statSync(path, { throwIfNoEntry: false }));
    if (existing?.isDirectory()) throw usageError(`${path} is a folder. Name a file to write.`);
    // A device or a pipe, such as /dev/stdout.
    if (existing && !existing.isFile()) return (text) => attempt(() => writeFileSync(path, text));
    if (existing && existing.size > 0) {
      const contents = attempt(() => readFileSync(path));
      if (this.#inputs.some((input) => input.equals(contents))) {
        throw usageError(`${path} holds this command's input, which is never overwritten. Name another file.`);
      }
      if (!mayReplace(contents)) throw usageError(`${path} holds something else. Remove it, or name another file.`);
    }
    const target = existing ? realpathSync(path) : path;
    attempt(() => accessSync(existing ? target : dirname(target), constants.W_OK));
    const draft = join(dirname(target), `.${basename(target)}.${randomUUID()}`);
    return (text) =>
      attempt(() => {
        try {
          writeFileSync(draft, text, { mode: existing?.mode });
          renameSync(draft, target);
        } finally {
          rmSync(draft, { force: true });
        }
      });
  }
}
