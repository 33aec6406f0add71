// The likelihood of any rows at a model's parameters, with all their groups taken as new. It is never the
// restricted one.
import { valuesAt } from '../../data/column.js';
import type { Table } from '../../data/table.js';
import { toPlaces } from '../../families/load.js';
import { toCoordinates } from '../../families/own.js';
import { observeResponse } from '../../fit/response-options.js';
import { checkDetermined, usableRows } from '../../inference/log-lik.js';
import { rowRange } from '../../data/sample.js';
import { identity } from '../../numeric/dense.js';
import { jointLikelihood } from '../../regression/joint/likelihood.js';
import { distributionsOf, ownOf } from '../../regression/response-model.js';
import { withArena } from '../../wasm/bridge.js';
import { findLevels, groupColumns } from './groupings.js';
import { type MixedSpecified, regressionOf } from './parameters.js';
import { rootedColumns } from './predict.js';
import { chooseMethod, rootEntries } from './problem.js';
import { integratedObjective } from './solve.js';

export function mixedLogLik(specified: MixedSpecified, table: Table): number {
  const [{ options, state }, model] = [specified, regressionOf(specified)];
  const { sample, responses } = observeResponse(table, options, groupColumns(table, options));
  // On the whole table first, so that an error names the user's row.
  const whole = distributionsOf(model, usableRows(table, sample));
  for (const predictor of [whole.eta, whole.zeta]) if (predictor) checkDetermined(sample, predictor, responses[0].y);
  const used = table.take(sample.rows);
  const given = distributionsOf(model, used);
  const { family, eta, zeta, trials, categories, own } = given;
  const y = toPlaces(valuesAt(responses[0].y, sample.rows), categories);
  if (y.includes(NaN)) return -Infinity;
  return withArena((arena) => {
    // With the roots folded into the columns, every effect is a standard normal.
    const groupings = rootedColumns(specified, used).map((rooted, g) => {
      const { codes, labels } = findLevels(used, state.groupings[g].by, rowRange(used.rowCount));
      const columns = rooted.map((column) => arena.f64(column).ptr);
      return {
        ...state.groupings[g],
        blocks: columns.map(() => 1),
        labels,
        count: labels[0].length,
        codes: arena.i32(codes),
        columns,
        transform: identity(columns.length),
      };
    });
    const effects = { rows: y.length, groupings, entries: rootEntries(groupings) };
    const blocks = {
      y: arena.f64(y),
      trials: trials ? arena.f64(trials) : null,
      offset: arena.f64(eta),
      weights: arena.f64(sample.weights),
    };
    const zeroDesign = zeta ? { columns: [arena.f64(zeta).ptr] } : null;
    const joint = jointLikelihood(arena, {
      problem: { ...given, sample },
      blocks,
      columns: [],
      own: ownOf(model),
      zeroDesign,
    });
    // For a normal response, Laplace's approximation is exact.
    const objective = integratedObjective(
      arena,
      chooseMethod(options, groupings, family.isLogConcave),
      effects,
      joint,
      { columns: [] },
    );
    return objective.slopes(
      Float64Array.from([...toCoordinates(family, own!), ...(zeta ? [1] : []), ...effects.entries.map(() => 1)]),
    ).value;
  });
}
