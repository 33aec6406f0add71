// What each model of fitProportions must supply, and the part of that which follows from its law alone.
import type { Table } from '../../data/table.js';
import { readCounts } from '../../data/values.js';
import { checkDetermined, sumOverRows, usableRows } from '../../inference/log-lik.js';
import type { Model, Specified } from '../../inference/model.js';
import { newGenerator } from '../../numeric/random.js';
import { withArena } from '../../wasm/bridge.js';
import { glm } from '../glm/model.js';
import { checkValidFor, type Law, loadLaw } from './law.js';
import { glmSettings, type Settings } from './settings.js';

type Own =
  'estimate' | 'assume' | 'derive' | 'predict' | 'simulate' | 'logLik' | 'cdf' | 'profile' | 'structure' | 'describe';

export interface Variant<State = unknown> extends Pick<Model<Settings, State>, Own> {
  /** The distribution of the table's rows. The logit-normal has none in closed form. */
  law?(specified: Specified<Settings, State>, table: Table): Law;
}

/** Simulation, the likelihood and the distribution function, for a model that has a law. */
export function fromLaw<State>(
  law: (specified: Specified<Settings, State>, table: Table) => Law,
): Pick<Variant<State>, 'law' | 'simulate' | 'logLik' | 'cdf'> {
  return {
    law,

    simulate(specified, table, stream) {
      const { successes, trials: column } = specified.options;
      const trials = readCounts(table, column, 'a number of trials');
      const given = law(specified, table);
      checkValidFor(given, trials, column);
      return withArena((arena, { drawLitters }) => {
        const values = arena.f64(trials);
        drawLitters(loadLaw(arena, given), values.ptr, values.length, newGenerator(arena, stream));
        return new Map([[successes, values.copy()]]);
      });
    },

    logLik(specified, source) {
      const { options } = specified;
      const { sample, responses } = glm.observe(source, glmSettings(options));
      const table = usableRows(source, sample);
      const [given, trials] = [law(specified, table), readCounts(table, options.trials, 'a number of trials')];
      if (given.rowMeans) checkDetermined(sample, given.rowMeans, responses[0].y);
      checkValidFor(given, trials, options.trials);
      return withArena((arena, { litterLogProbabilities }) => {
        const values = arena.f64(readCounts(table, options.successes));
        litterLogProbabilities(loadLaw(arena, given), values.ptr, arena.f64(trials).ptr, table.rowCount);
        return sumOverRows(sample, values.view);
      });
    },

    cdf(specified, table) {
      const { successes, trials } = specified.options;
      return withArena((arena, { litterCdfs }) => {
        const [below, upTo] = [arena.f64(table.rowCount), arena.f64(table.rowCount)];
        const [x, n] = [successes, trials].map((name) => arena.f64(table.numbers(name)).ptr);
        litterCdfs(loadLaw(arena, law(specified, table)), below.ptr, upTo.ptr, x, n, table.rowCount);
        return new Map([[successes, { logitBelow: below.copy(), logitUpTo: upTo.copy() }]]);
      });
    },
  };
}
