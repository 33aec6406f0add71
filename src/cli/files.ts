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
import { descriptorOf, writeToDescriptor } from './descriptors.js';
import { CommandError, EXIT, usageError } from './failure.js';

function fileError(verb: string, path: string, error: unknown): CommandError {
  if (error instanceof CommandError) return error;
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  return new CommandError(EXIT.failure, `Cannot ${verb} ${path}: ${getSystemErrorMap().get(errno)?.[1] ?? message}.`);
}

/** The files of one run of the command. */
export class Files {
  readonly #inputs: Buffer[] = [];
  #hasReadStdin = false;

  /** Without a path, or with "-", reads standard input. */
  async read(path: string | undefined): Promise<Buffer> {
    if (path === undefined && isatty(0)) throw usageError('There is no input. Name a file, or pipe one in.');
    const isStdin = path === undefined || path === '-';
    if (isStdin && this.#hasReadStdin) throw usageError('Only one file can come from standard input.');
    this.#hasReadStdin ||= isStdin;
    try {
      const bytes = isStdin ? await buffer(process.stdin) : readFileSync(path);
      this.#inputs.push(bytes);
      return bytes;
    } catch (error) {
      throw fileError('read', path ?? 'standard input', error);
    }
  }

  /**
   * Checks a path before the work starts, and returns the function that writes it. An input is known by its contents,
   * as it may have come through a link or a pipe. `mayReplace` judges any other file that is there. "-" is standard
   * output.
   */
  reserve(path: string, mayReplace: (contents: Buffer) => boolean = () => true): (text: string) => void {
    if (path === '-') return (text) => writeToDescriptor(1, text);
    const attempt = <Result>(action: () => Result): Result => {
      try {
        return action();
      } catch (error) {
        throw fileError('write', path, error);
      }
    };
    const existing = attempt(() => statSync(path, { throwIfNoEntry: false }));
    if (existing?.isDirectory()) throw usageError(`${path} is a folder. Name a file to write.`);
    const contents = (): Buffer => attempt(() => readFileSync(path));
    const size = existing?.isFile() ? existing.size : 0;
    if (size > 0 && this.#inputs.some((input) => input.length === size && input.equals(contents()))) {
      throw usageError(`${path} holds this command's input, which is never overwritten. Name another file.`);
    }
    const descriptor = existing && process.platform !== 'win32' ? attempt(() => descriptorOf(path)) : undefined;
    if (descriptor !== undefined) return (text) => attempt(() => writeToDescriptor(descriptor, text));
    // A device or a named pipe.
    if (existing && !existing.isFile()) return (text) => attempt(() => writeFileSync(path, text));
    if (size > 0 && !mayReplace(contents())) {
      throw usageError(`${path} holds something else. Remove it, or name another file.`);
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
