// HS2 with a row for each of its 1,328 litters, from raw columns to standard errors.
import { compareProportions, fitProportions } from '../../dist/esm/index.js';
import { readTable } from '../../examples/read-table.js';
import { sameAnswer, time, timeBesideR } from '../harness.js';

export const title = 'Proportions';
export const about = `We merge the 1,328 rows into the 56 distinct ones, and VGAM is given all of them.`;

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  const { dead, implants, litters } = readTable('hs2');
  /** @param {unknown[]} column @returns {unknown[]} */
  const repeated = (column) => column.flatMap((value, row) => Array(litters[row]).fill(value));
  const data = { dead: repeated(dead), implants: repeated(implants) };
  const columns = { successes: 'dead', trials: 'implants' };

  const fit = () => fitProportions(data, { ...columns, model: 'beta-binomial' });
  const { peer, times } = timeBesideR('proportions', data, [fit]);
  const check = sameAnswer('logLik', fit().logLik, peer && peer.logLik, 1e-3);
  yield { task: 'Beta-binomial, HS2 as 1,328 rows', ms: times[0], peer, check };

  const rank = () => compareProportions(data, columns);
  const ranking = rank();
  if (ranking.some(({ converged }) => !converged)) throw new Error('A model did not converge.');
  const task = `All ${ranking.length} litter models ranked`;
  yield { task, ms: time(rank), check: `best: ${ranking[0].name}` };
}
