// The likelihood ratio test by parametric bootstrap, for where no chi-square applies.
import { show } from '../core/errors.js';
import { readOptions } from '../core/options.js';
import { Table } from '../data/table.js';
import { checkSameObservations, incompatible } from './compare.js';
import { fittedOf, trainingTable } from './fitted.js';
import { statisticOf } from './likelihood-ratio.js';
import type { Fitted } from './model.js';
import { accountOf, type MonteCarloTest, requireConverged, upperTail } from './monte-carlo-test.js';
import {
  type Procedure,
  refit,
  replicateChecks,
  type ReplicateOptions,
  type ReplicateSettings,
  replicator,
  requireSuccesses,
  runProcedure,
} from './replicates.js';
import { comparable, type Refitted } from './restricted.js';
import { requireModelErrors } from './robust.js';

/** The statistic is twice the gap between the log-likelihoods. It can be negative if the fits are not nested. */
export type BootstrapTest = MonteCarloTest & Refitted;

type Pair = [nullFit: Fitted, fullFit: Fitted];

const PURPOSE = 'A bootstrap test';

/** Each replicate is one table that both models are refitted to, so their rows must line up. */
function checkSameTable([nullFit, fullFit]: Pair): void {
  const [first, second] = [nullFit.fingerprint(), fullFit.fingerprint()];
  const digests = new Map(first.columns.map(({ name, digest }) => [name, digest]));
  const differing = second.columns.find(({ name, digest }) => (digests.get(name) ?? digest) !== digest);
  if (!differing && nullFit.options.weights === fullFit.options.weights) return;
  const found = differing
    ? `Column ${show(differing.name)} differs between the two fits`
    : 'The fits have different `weights`';
  throw incompatible(`${found}. Fit both models to one table, with its rows in the same order.`);
}

/** The columns of both fits. */
function jointTable(pair: Pair): Table {
  const [small, large] = pair.map((fitted) => trainingTable(fitted, PURPOSE));
  if (small.namesRead().every((name) => large.has(name))) return large;
  const columns = { ...small.toColumns(), ...large.toColumns() };
  // A gap is null by now, so a blank is a level of an older fit.
  const table = Table.from(columns, { blankIsLabel: true });
  for (const name of Object.keys(columns)) table.column(name);
  return table.snapshot();
}

export const bootstrapTestProcedure: Procedure<Pair, ReplicateSettings, number, BootstrapTest> = {
  name: 'bootstrap-test',

  readOptions(pair, options) {
    const settings = readOptions(options, replicateChecks(pair[0], 199));
    checkSameObservations(...pair);
    checkSameTable(pair);
    for (const fitted of pair) trainingTable(fitted, PURPOSE);
    const [nullFit, fullFit] = comparable(pair).fits;
    requireConverged(nullFit, 'The null fit');
    requireConverged(fullFit, 'The full fit');
    const isWorking = nullFit.logLikKind === 'working' || fullFit.logLikKind === 'working';
    if (fullFit.df < nullFit.df && (isWorking || fullFit.logLik < nullFit.logLik - 1e-6)) {
      const found = `The null fit has ${nullFit.df} parameters and the full fit ${fullFit.df}.`;
      throw incompatible(`${found} The simpler model comes first.`);
    }
    statisticOf(nullFit, fullFit);
    return settings;
  },

  prepare(pair) {
    const [nullFit, fullFit] = comparable(pair).fits;
    requireModelErrors(pair, 'A bootstrap test', 'Use testTerms');
    const draw = replicator(nullFit, jointTable(pair));
    return (stream) => {
      const table = draw(stream);
      return statisticOf(refit(nullFit, table, stream), refit(fullFit, table, stream));
    };
  },

  summarise(pair, _, tally) {
    requireSuccesses(tally);
    const { fits, ...refitted } = comparable(pair);
    const statistic = statisticOf(...fits);
    return {
      statistic,
      pValue: upperTail(statistic, tally.values),
      simulated: tally.values,
      ...accountOf(tally),
      ...refitted,
    };
  },
};

/** Tests a fit against another of the same table, by refitting both to data that are simulated from the first. */
export function bootstrapTest(nullFit: object, fullFit: object, options?: ReplicateOptions): BootstrapTest {
  return runProcedure(bootstrapTestProcedure, [fittedOf(nullFit, 'nullFit'), fittedOf(fullFit, 'fullFit')], options);
}
