// What every benchmark suite shares: timing, R peers and the shape of a result.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { serialize } from 'node:v8';
import { Bench } from 'tinybench';

/**
 * One line of a table. A suite is a file in suites/ whose default export is an async generator of these. It also
 * exports the `title` of its section in docs/benchmarks.md, and may export `about`, a note to go under the table.
 * @typedef {object} Result
 * @property {string} task
 * @property {number} ms Our median time.
 * @property {number} [megabytes] Our peak memory.
 * @property {{ name: string, ms: number, megabytes?: number, blas?: string } | null} [peer] Null where the peer is not installed.
 * @property {string} [check] What both sides computed, from `sameAnswer` or `noWorse`.
 */

/**
 * The median time of `task` in milliseconds, after a warm-up.
 * @param {() => unknown} task
 * @param {{ seconds?: number, runs?: number }} [least] How long, and how often, to run it at least.
 * @returns {number}
 */
export function time(task, { seconds = 1, runs = 5 } = {}) {
  const warmup = { warmupTime: 500 * seconds, warmupIterations: 1 };
  const bench = new Bench({ time: 1000 * seconds, iterations: runs, throws: true, ...warmup });
  return bench.add('task', task, { async: false }).runSync()[0].result.latency.p50;
}

/**
 * The median times of some tasks over seven rounds in which they take turns, so that a shared machine's slow spells
 * fall on all alike.
 * @param {(() => unknown)[]} tasks @param {number} seconds For each task in each round.
 * @returns {number[]}
 */
export function timeInTurns(tasks, seconds) {
  const rounds = Array.from({ length: 7 }, () => tasks.map((task) => time(task, { seconds, runs: 1 })));
  return tasks.map((_, i) => rounds.map((round) => round[i]).sort((a, b) => a - b)[3]);
}

/** @param {Record<string, ArrayLike<unknown>>} columns @returns {string} */
export function toCsv(columns) {
  const values = Object.values(columns);
  const rows = Array.from(values[0], (_, i) => values.map((column) => column[i] ?? 'NA').join());
  return `${[Object.keys(columns).join(), ...rows].join('\n')}\n`;
}

/** @template T @param {string | Uint8Array} contents @param {(file: string) => T} use @returns {T} */
export function withFile(contents, use) {
  const folder = mkdtempSync(join(tmpdir(), 'tallyfit-bench-'));
  try {
    const file = join(folder, 'data');
    writeFileSync(file, contents);
    return use(file);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/**
 * Times one fit in a process of its own, with its peak memory. With `total`, `predictTotal` of those arguments counts too.
 * @param {{ call: string, data: object, options: object, warmUp?: object, total?: [grid: object, options: object] }} job
 * @returns {{ ms: number, megabytes: number, totals?: number[] }}
 */
export function fitAlone(job) {
  const script = fileURLToPath(new URL('fit-alone.js', import.meta.url));
  const output = withFile(serialize(job), (file) => execFileSync(process.execPath, [script, file]));
  return JSON.parse(String(output));
}

/**
 * Runs peers/NAME.R on a table, on one thread as our fits are. peers/common.R says what the script gets and reports.
 * @param {string} name
 * @param {Record<string, ArrayLike<unknown>>} columns
 * @param {{ rscript?: string, args?: string[] }} [how] Another R than the path's, and arguments to follow the table's file.
 * @returns {({ name: string, ms: number, blas: string } & Record<string, number>) | null} Null without R or the peer's package.
 */
export function runR(name, columns, { rscript = 'Rscript', args = [] } = {}) {
  const cwd = fileURLToPath(new URL('peers', import.meta.url));
  const env = { ...process.env, OPENBLAS_NUM_THREADS: '1', OMP_NUM_THREADS: '1' };
  const { error, status, stdout, stderr } = withFile(toCsv(columns), (file) =>
    spawnSync(rscript, [`${name}.R`, file, ...args], { cwd, env, encoding: 'utf8' }),
  );
  if (error?.code === 'ENOENT' || status === 3) return null;
  if (status !== 0) throw new Error(`peers/${name}.R failed:\n${error ?? stderr}`);
  return JSON.parse(stdout.trim().split('\n').at(-1));
}

const ROUNDS_BESIDE_R = 10;
const MOST_MS_FOR_ROUNDS = 25_000;

/**
 * Times our tasks and an R peer in turns, and keeps each side's best median, as a slow spell can outlast a side's runs.
 * A slow peer gets fewer rounds, and so do we.
 * @param {string} name @param {Record<string, ArrayLike<unknown>>} columns @param {(() => unknown)[]} tasks
 * @returns {{ peer: ReturnType<typeof runR>, times: number[] }}
 */
export function timeBesideR(name, columns, tasks) {
  const rounds = [];
  for (const end = performance.now() + MOST_MS_FOR_ROUNDS; rounds.length < ROUNDS_BESIDE_R && performance.now() < end;)
    rounds.push({ peer: runR(name, columns), times: tasks.map((task) => time(task, { seconds: 0.5, runs: 3 })) });
  const [{ peer }] = rounds;
  return {
    peer: peer && { ...peer, ms: Math.min(...rounds.map((round) => round.peer.ms)) },
    times: tasks.map((_, i) => Math.min(...rounds.map(({ times }) => times[i]))),
  };
}

/**
 * Fails the run unless both sides reached the same value; otherwise describes it for the table.
 * @param {string} what @param {number} ours @param {number | null} theirs Null where the peer is not installed.
 * @param {number} within
 * @returns {string}
 */
export function sameAnswer(what, ours, theirs, within) {
  const value = `${what} ${Number(ours.toPrecision(9))}`;
  if (theirs === null) return value;
  if (!(Math.abs(ours - theirs) <= within)) throw new Error(`${what} differs: ours ${ours}, the peer's ${theirs}`);
  return `${value}, both within ${within}`;
}

/**
 * The same for log-likelihoods, where the peer's may fall short of ours, but not pass it.
 * @param {string} what @param {number} ours @param {number | null} theirs @param {number} within
 * @returns {string}
 */
export function noWorse(what, ours, theirs, within) {
  const value = `${what} ${ours.toFixed(3)}`;
  if (theirs === null) return value;
  sameAnswer(what, ours, theirs, within);
  if (ours < theirs) throw new Error(`${what} is lower than the peer's: ours ${ours}, the peer's ${theirs}`);
  return `${value}, the peer's ${theirs.toFixed(3)}`;
}
