// From a cold start to the first fit. Each run is a new process, and Node's own start is subtracted.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { readTable } from '../../examples/read-table.js';
import { sameAnswer } from '../harness.js';

export const title = 'Starting';
export const about = `Each run is a new process. webR fits nothing here, so the intercept is checked against the one that lme4 gives.`;

const ROUNDS = 31;

const options = { responses: { dead: { family: 'binomial', trials: 'implants' } }, weights: 'litters' };
const FIT = `const { parameters } = fitLatentGaussian(${JSON.stringify(readTable('hs2'))}, ${JSON.stringify(options)});
  process.stdout.write(JSON.stringify(parameters));`;

/** @typedef {{ type: 'module' | 'commonjs', code: string, folder?: string }} Program */

const NOTHING = 'process.stdout.write("0")';
/** @type {Record<string, Program>} */
const OURS = {
  import: { type: 'module', code: `import { fitLatentGaussian } from 'tallyfit'; ${FIT}` },
  require: { type: 'commonjs', code: `const { fitLatentGaussian } = require('tallyfit'); ${FIT}` },
};
/** @type {Program} */
const WEBR = {
  type: 'module',
  code: "import { WebR } from 'webr'; const r = new WebR(); await r.init(); await r.evalRNumber('1'); r.close();",
  folder: '..',
};

/** @param {Program} program @returns {{ ms: number, output: string }} */
function run({ type, code, folder = '../..' }) {
  const started = performance.now();
  const cwd = new URL(folder, import.meta.url);
  // The environment is left out, as it can make Node's own start slow and uneven.
  const output = execFileSync(process.execPath, [`--input-type=${type}`], {
    cwd,
    env: {},
    input: code,
    encoding: 'utf8',
  });
  return { ms: performance.now() - started, output };
}

/** The median time beyond a bare start, of the same module system, that is run just before. @param {Program} program @param {number} rounds @returns {number} */
function extraTime(program, rounds) {
  const extras = Array.from({ length: rounds }, () => -run({ type: program.type, code: NOTHING }).ms + run(program).ms);
  return extras.sort((a, b) => a - b)[rounds >> 1];
}

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* () {
  const hasWebR = existsSync(new URL('../node_modules/webr', import.meta.url));
  const webR = hasWebR ? { name: 'webR, starting only', ms: extraTime(WEBR, 3) } : null;
  for (const [way, program] of Object.entries(OURS)) {
    const [intercept] = JSON.parse(run(program).output);
    yield {
      task: `Cold \`${way}\` and the first HS2 fit, beyond starting Node`,
      ms: extraTime(program, ROUNDS),
      peer: webR,
      check: sameAnswer('intercept', intercept.estimate, -2.27998, 1e-4),
    };
  }
}
