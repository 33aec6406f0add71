// Ten times the rows should cost at most 15 times the time and the memory.
import { fitAlone } from '../large-fits.js';

const ROWS = {
  GLM: 1e6,
  quadrature: 1e6,
  ep: 1e6,
  pql: 1e6,
  mcem: 1e5,
  chain: 1e6,
  'compound Poisson': 1e6,
  'beta-binomial': 1e6,
};

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  for (const [name, rows] of Object.entries(ROWS)) {
    const [small, large] = [rows / 10, rows].map((count) => fitAlone(name, count));
    const growth = large.added / small.added;
    yield {
      task: `${name}, ${rows.toLocaleString('en')} rows`,
      ms: large.ms,
      peer: { name: '15 × a tenth of the rows', ms: 15 * small.ms },
      atLeast: 1,
      check: `${large.added.toFixed(0)} MB with the data, ${growth.toFixed(1)} times the tenth's (at most 15: ${growth <= 15 ? 'met' : '**missed**'})`,
    };
  }
}
