import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const program = fileURLToPath(new URL('../../dist/esm/cli.js', import.meta.url));

/** A scratch folder with the example tables, in which the command runs. */
export const folder = mkdtempSync(join(tmpdir(), 'tallyfit-cli-'));
cpSync(new URL('../../examples/data', import.meta.url), folder, { recursive: true });
afterAll(() => rmSync(folder, { recursive: true }));

/** Splits at spaces, but not within single quotes. */
const wordsOf = (text) => text.match(/'[^']*'|[^ ]+/g)?.map((word) => word.replace(/^'(.*)'$/, '$1')) ?? [];

export const start = (args) =>
  spawn(process.execPath, [program, ...(Array.isArray(args) ? args : wordsOf(args))], { cwd: folder });

/** Runs the built command. `args` is an array, or text as typed in a shell. */
export async function tallyfit(args, input = '') {
  const child = start(args);
  child.stdin.on('error', () => {}).end(input);
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { code, stdout, stderr };
}
