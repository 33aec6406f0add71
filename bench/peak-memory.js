import { existsSync, readFileSync } from 'node:fs';

const STATUS = '/proc/self/status';

/** The most memory that this process has held, in MB. @returns {number} */
export function peakMemory() {
  // On Linux, `maxRSS` starts at the size of the parent process.
  if (existsSync(STATUS)) return Number(/^VmHWM:\s*(\d+) kB/m.exec(readFileSync(STATUS, 'utf8'))?.[1]) / 1024;
  return process.resourceUsage().maxRSS / 1024;
}
