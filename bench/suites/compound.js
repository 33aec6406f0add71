// A trawl survey shaped like the Scotian Shelf's: 2,170 tows in 48 strata, three quarters of them empty.
import { buildModel, fitCompoundPoisson } from '../../dist/esm/index.js';
import { bothLogLiks, runR, time } from '../harness.js';

const COLUMNS = { response: 'y', stratum: 'stratum', effort: 'effort' };
/** As fitted to that survey's sea urchins. */
const URCHINS = {
  'intensity.shape': 0.32,
  'intensity.rate': 1.3,
  'markRate.shape': 0.5,
  'markRate.rate': 0.1,
  markShape: 0.39,
};
const SEED = 7;

/** @param {number} tows @returns {Record<string, number[]>} */
function survey(tows) {
  // The largest strata have about four times the tows of the smallest.
  const stratum = Array.from({ length: tows }, (_, i) => Math.floor(16 * (Math.sqrt(1 + (15 * i) / tows) - 1)));
  const effort = stratum.map((_, i) => 1.4 + 0.1 * ((i * 5) % 7));
  const data = { stratum, effort };
  const model = buildModel('compound-poisson', { data, ...COLUMNS, marks: 'gamma', parameters: URCHINS });
  return { ...data, ...model.simulate({ seed: SEED }) };
}

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  const [data, larger] = [survey(2170), survey(21700)];
  const zeros = Math.round((100 * data.y.filter((y) => y === 0).length) / data.y.length);
  const peer = runR('compound-glmmtmb', data);
  for (const [marks, atLeast, goal] of [
    ['exponential', 30, 100],
    ['gamma', 3, undefined],
  ]) {
    const fit = (table) => fitCompoundPoisson(table, { ...COLUMNS, marks });
    const ms = time(() => fit(data), { seconds: 2 });
    const task = `compound Poisson, ${marks} marks`;
    const check = bothLogLiks(fit(data).logLik, peer?.logLik);
    yield { task: `${task}: 2,170 tows, 48 strata, ${zeros}% zeros`, ms, peer, atLeast, goal, check };
    // Ten times the tows may take 15 times as long.
    const tenfold = { name: '15 × the time for 2,170', ms: 15 * ms };
    yield { task: `${task}: 21,700 tows`, ms: time(() => fit(larger)), peer: tenfold, atLeast: 1 };
  }
}
