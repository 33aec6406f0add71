// HS2 with a row for each of its 1,328 litters, from raw columns to standard errors.
import { compareProportions, fitProportions } from '../../dist/esm/index.js';
import { readTable } from '../../examples/read-table.js';
import { runR, sameAnswer, time } from '../harness.js';

export const title = 'Proportions';
export const about = `We merge the 1,328 rows into the 56 distinct ones, and VGAM is given all of them.`;

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  const { dead, implants, litters } = readTable('hs2');
  /** @param {unknown[]} column @returns {unknown[]} */
  const repeated = (column) => column.flatMap((value, row) => Array(litters[row]).fill(value));
  const data = { dead: repeated(dead), implants: repeated(implants) };
  const columns = { successes: 'dead', trials: 'implants' };
  const peer = runR('proportions', data);

  const fit = () => fitProportions(data, { ...columns, model: 'beta-binomial' });
  const check = sameAnswer('logLik', fit().logLik, peer && peer.logLik, 1e-3);
  yield { task: 'Beta-binomial, HS2 as 1,328 rows', ms: time(fit), peer, check };

  const rank = () => compareProportions(data, columns);
  const ranking = rank();
  if (ranking.some(({ converged }) => !converged)) throw new Error('A model did not converge.');
  const task = `All ${ranking.length} litter models ranked`;
  yield { task, ms: time(rank), check: `best: ${ranking[0].name}` };
}
