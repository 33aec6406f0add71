// Communities with groups and traits, from the columns to standard errors.
import { fitLatentFactors } from '../../dist/esm/index.js';
import { beetlesWithTraits, fungiInGroups, shelfFishes } from '../communities.js';
import { fitAlone, runR, sameAnswer, time, toCsv, withFile } from '../harness.js';
import { describeTables } from '../real-tables.js';

const ONCE = { seconds: 0, runs: 1 };

export const title = 'Communities with a design';
export const about = `All fits have rank 2. The fishes are real, with temperature as a predictor, and each time is the best of three turns. The beetles (Ribera et al. 2001) have two predictors and two
traits, all standardised. Both sides give each species a random slope about what its traits suggest. Our counts are Poisson with a specific variance. gllvm's are negative
binomial, by its variational method, and its slopes are correlated, so the answers are only near. It ran once. The fungi (Abrego et al. 2022) are presences, with two
predictors. Their groups are runs of consecutive rows, and they ran once, in a process of their own. ${describeTables(['beetle', 'beetle-traits', 'fungi'])}`;

/** @param {{ data: object, options: object }} design @returns {ReturnType<typeof fitLatentFactors>} */
function convergedFit({ data, options }) {
  const fit = fitLatentFactors(data, options);
  if (!fit.converged) throw new Error(fit.warnings.at(-1).message);
  return fit;
}

/** @returns {Generator<import('../harness.js').Result>} */
function* strata() {
  const designs = ['~ bottom_temp', '~ bottom_temp + (1 | stratum)'].map(shelfFishes);
  const [without, within] = designs.map(convergedFit);
  const rounds = Array.from({ length: 3 }, () => designs.map((design) => time(() => convergedFit(design), ONCE)));
  const times = designs.map((_, i) => Math.min(...rounds.map((round) => round[i])));
  yield { task: '66 shelf fishes in 582 tows, without their strata', ms: times[0] };
  const gain = (within.logLik - without.logLik).toFixed(0);
  yield {
    task: 'The same in 48 strata',
    ms: times[1],
    check: `${(times[1] / times[0]).toFixed(1)} times as long; logLik higher by ${gain}`,
  };
}

/** @returns {import('../harness.js').Result} */
function traits() {
  const beetles = beetlesWithTraits();
  const rscript = process.env.TALLYFIT_GLLVM_RSCRIPT ?? process.env.TALLYFIT_SDMTMB_RSCRIPT;
  const [fit, ms] = [convergedFit(beetles), time(() => convergedFit(beetles), { seconds: 1, runs: 3 })];
  const peer = withFile(toCsv(beetles.options.traits.data), (file) =>
    runR('gllvm', beetles.data, { rscript, args: [file] }),
  );
  const { estimate, stdError } = fit.parameter('slope(management) ~ length');
  const within = Number((2 * stdError).toPrecision(2));
  return {
    task: '68 beetles in 87 rows, with traits',
    ms,
    peer: peer && { ...peer, name: peer.name + (peer.converged ? '' : ', which did not converge') },
    check: sameAnswer(
      "length's effect on a slope",
      Number(estimate.toFixed(3)),
      peer && peer['management:length'],
      within,
    ),
  };
}

/** @returns {AsyncGenerator<import('../harness.js').Result>} */
export default async function* run() {
  yield* strata();
  yield traits();
  yield {
    task: '215 fungi in 1,666 rows, in 50 groups',
    ...fitAlone({ call: 'fitLatentFactors', ...fungiInGroups(50) }),
  };
}
