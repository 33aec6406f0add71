// Paths such as /dev/stdout. To open one afresh would empty a log that the shell opened for appending.
import { lstatSync, readlinkSync, realpathSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';

const MOST_LINKS = 40;
const DESCRIPTOR = new RegExp(`^/(?:dev|proc/${process.pid}(?:/task/\\d+)?)/fd/(\\d+)$`);

/** The descriptor of this process that an existing path stands for, through any links. */
export function descriptorOf(path: string): number | undefined {
  for (let links = 0; links < MOST_LINKS; links++) {
    const folder = realpathSync(dirname(path));
    path = join(folder, basename(path));
    const match = DESCRIPTOR.exec(path);
    if (match) return Number(match[1]);
    if (!lstatSync(path).isSymbolicLink()) break;
    path = resolve(folder, readlinkSync(path));
  }
  return undefined;
}

/** The standard streams keep their order with what else is written to them, and wait for a slow reader. */
export function writeToDescriptor(descriptor: number, text: string): void {
  if (descriptor === 1) process.stdout.write(text);
  else if (descriptor === 2) process.stderr.write(text);
  else writeFileSync(descriptor, text);
}
