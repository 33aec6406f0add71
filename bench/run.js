// Runs the suites named on the command line, or all of them, and rewrites their tables in docs/benchmarks.md and the
// README. With --dry-run it only prints them. With --data DIR the suites read the real tables that are in that folder.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { withHeadlines } from './headlines.js';
import { checkResult, toTable, withTable } from './tables.js';

const PAGE = new URL('../docs/benchmarks.md', import.meta.url);
const README = new URL('../README.md', import.meta.url);

/** @param {string | undefined} blas @returns {string} */
function machine(blas) {
  const r = blas ? `, R on ${blas}` : '';
  return `Measured on ${cpus().length} cores of ${cpus()[0]?.model.trim()}, with Node ${process.versions.node}${r}.`;
}

/** @param {string} name @param {boolean} publishes @returns {Promise<void>} */
async function runSuite(name, publishes) {
  const { default: run, title = name, about } = await import(`./suites/${name}.js`);
  const results = [];
  for await (const result of run()) results.push(checkResult(result));
  const blas = results.find(({ peer }) => peer?.blas)?.peer.blas;
  const table = [toTable(results), about, machine(blas)].filter(Boolean).join('\n\n');
  console.log(`## ${title}\n\n${table}\n\n${name} took ${Math.round(performance.now() / 1000)} s.\n`);
  if (!publishes) return;
  if (results.some(({ peer }) => peer === null)) return console.error(`Not written: ${name} lacks a peer.\n`);
  if (blas && !blas.startsWith('OpenBLAS')) return console.error(`Not written: R is on ${blas}, not OpenBLAS.\n`);
  const page = withTable(readFileSync(PAGE, 'utf8'), name, `## ${title}\n\n${table}`);
  writeFileSync(PAGE, page);
  writeFileSync(README, withHeadlines(readFileSync(README, 'utf8'), page));
}

const options = { 'dry-run': { type: 'boolean' }, data: { type: 'string' } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
if (values.data !== undefined) {
  // npm runs a script from the project's root, wherever the command was typed.
  const folder = resolve(process.env.INIT_CWD ?? '.', values.data);
  if (!existsSync(folder)) {
    console.error(`There is no folder "${folder}".`);
    process.exit(2);
  }
  process.env.TALLYFIT_BENCH_DATA = folder;
}
const all = readdirSync(new URL('suites', import.meta.url)).map((file) => file.replace(/\.js$/, ''));
const suites = positionals.length > 0 ? positionals : all;
const unknown = suites.find((suite) => !all.includes(suite));
if (unknown) {
  console.error(`There is no suite "${unknown}". The suites are ${all.join(', ')}.`);
  process.exit(2);
}

if (suites.length === 1) await runSuite(suites[0], !values['dry-run']);
else {
  // A process for each, so that a suite's times do not depend on which ran before it.
  const command = [fileURLToPath(import.meta.url), ...(values['dry-run'] ? ['--dry-run'] : [])];
  const failed = suites.filter(
    (suite) => spawnSync(process.execPath, [...command, suite], { stdio: 'inherit' }).status !== 0,
  );
  if (failed.length > 0) {
    console.error(`Failed: ${failed.join(', ')}.`);
    process.exitCode = 1;
  }
}
