// Mixed models, from the formula and the columns to standard errors.
import { fitMixed } from '../../dist/esm/index.js';
import * as designs from '../grouped-designs.js';
import { fitAlone, sameAnswer, timeBesideR } from '../harness.js';
import { describeTables, realTable } from '../real-tables.js';

/**
 * `method` does what the peer does, and `within` is how closely the two must agree. `columns` has the real table's name
 * for each of the design's. The last one picks the peer in peers/mixed.R.
 */
const FITS = [
  {
    task: 'Random slopes, gaussian, 180 rows',
    design: designs.sleep,
    table: 'sleep',
    columns: { y: 'Reaction', day: 'Days', subject: 'Subject' },
    within: 1e-4,
  },
  {
    task: 'Crossed groups, gaussian, 73,421 rows',
    design: designs.lectures,
    table: 'lecture-ratings',
    columns: { y: 'y', service: 'service', student: 's', lecturer: 'd', department: 'dept' },
    within: 1e-3,
  },
  {
    task: 'Pupils who change teachers, gaussian, 24,613 rows',
    design: designs.classes,
    table: 'school-classes',
    columns: { y: 'math', grade: 'gr', kind: 'cltype', pupil: 'id', teacher: 'tch', school: 'sch' },
    within: 1e-3,
  },
  {
    task: '294 patients, binary, 1,908 rows',
    design: designs.toenail,
    table: 'toenail',
    columns: { y: 'severe', treated: 'treatment', time: 'time', patient: 'patient' },
    within: 0.05,
  },
  {
    task: 'Crossed groups, binary, 7,584 rows',
    design: designs.aggression,
    table: 'verbal-aggression',
    columns: { y: 'yes', anger: 'Anger', male: 'Gender', kind: 'btype', self: 'situ', person: 'id', item: 'item' },
    method: 'laplace',
    within: 0.1,
  },
  {
    task: '23 sites, negative binomial, 644 rows',
    design: designs.salamanders,
    table: 'stream-salamanders',
    columns: { y: 'count', mined: 'mined', species: 'spp', site: 'site' },
    method: 'laplace',
    within: 1e-3,
  },
];

const ALONE = {
  '200,000 effects in a sparse pattern, gaussian, 600,000 rows': designs.overlapping,
  '20 correlated effects in 50 groups, gaussian, 2,000 rows': designs.manySlopes,
};

export const title = 'Mixed models';
export const about = `The tables beside a peer are lme4's sleepstudy, InstEval and VerbAgg, the STAR study of class sizes, the toenail trial,
and glmmTMB's Salamanders. ${describeTables(FITS.map(({ table }) => table))}
We time our default method. Where the peer uses Laplace's approximation, the answer compared is that of our \`'laplace'\`.
The fits without a peer are of simulated tables. Each runs once, in a process of its own, whose peak memory is given.`;

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  for (const { task, design, table, columns, method = 'auto', within } of FITS) {
    const { data: simulated, options } = design();
    const data = realTable(table, columns) ?? simulated;
    const like = fitMixed(data, { ...options, method });
    if (!like.converged || !fitMixed(data, options).converged) throw new Error(`${task} did not converge`);
    const { peer, times } = timeBesideR('mixed', data, [() => fitMixed(data, options)]);
    yield { task, ms: times[0], peer, check: sameAnswer('logLik', like.logLik, peer && peer.logLik, within) };
  }
  for (const [task, design] of Object.entries(ALONE)) yield { task, ...fitAlone({ call: 'fitMixed', ...design() }) };
}
