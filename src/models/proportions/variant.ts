// What each model of fitProportions must supply, and the part of that which follows from its law alone.
import type { Table } from '../../data/table.js';
import { readCounts } from '../../data/values.js';
import type { Model, Specified } from '../../inference/model.js';
import { newGenerator } from '../../numeric/random.js';
import { withArena } from '../../wasm/bridge.js';
import { checkValidFor, type Law, loadLaw } from './law.js';
import type { Settings } from './settings.js';

type Own = 'estimate' | 'assume' | 'derive' | 'predict' | 'simulate' | 'cdf' | 'profile' | 'structure' | 'describe';

export interface Variant<State = unknown> extends Pick<Model<Settings, State>, Own> {
  /** The distribution of the table's rows. The logit-normal has none in closed form. */
  law?(specified: Specified<Settings, State>, table: Table): Law;
}

/** Simulation and the distribution function, for a model that has a law. */
export function fromLaw<State>(
  law: (specified: Specified<Settings, State>, table: Table) => Law,
): Pick<Variant<State>, 'law' | 'simulate' | 'cdf'> {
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
