// A model's likelihood of some rows at its own parameters, in the user's units. It is never the restricted one.
import { TallyfitError } from '../../core/errors.js';
import { valuesAt } from '../../data/column.js';
import { loadTerms } from '../../data/design.js';
import { rowRange, type Sample } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import type { DesignSpec } from '../../data/terms.js';
import { Chart } from '../../effects/chart.js';
import { termValuesFrom } from '../../effects/parameters.js';
import type { LevelUse } from '../../effects/term.js';
import type { Distributions } from '../../families/distributions.js';
import { toCoordinates } from '../../families/own.js';
import { observeResponse } from '../../fit/response-options.js';
import { checkDetermined, hasUnseenLevel, usableRows } from '../../inference/log-lik.js';
import { jointLikelihood } from '../../regression/joint/likelihood.js';
import { distributionsOf, estimatedTerms, firstOwn, firstZero, ownOf } from '../../regression/response-model.js';
import { loadBlocks } from '../../regression/single.js';
import { withArena } from '../../wasm/bridge.js';
import type { IntegratedObjective } from './objective.js';
import { effectColumns, stackingOf } from './options.js';
import { firstVariance, type MixedSpecified, regressionOf, termEstimates, termsOf } from './parameters.js';
import { chooseMethod } from './problem.js';
import { integratedObjective } from './solve.js';

/** The rows of a table that count, with their distributions without any effects. */
export interface UsedRows {
  sample: Sample;
  table: Table;
  y: Float64Array;
  given: Distributions;
}

export interface Settled extends UsedRows {
  objective: IntegratedObjective;
  logLik: number;
  /** The slope of each of the regression's coordinates in its parameter. */
  units: number[];
}

/** Null if a row has a level of an ordinal response to which the model gives no chance. */
export function usedRows(
  specified: MixedSpecified,
  whole: Table,
): (UsedRows & ReturnType<typeof observeResponse>) | null {
  const [{ options }, model] = [specified, regressionOf(specified)];
  const observed = observeResponse(whole, options, effectColumns(whole, options));
  const [{ sample }, [{ y }]] = [observed, observed.responses];
  // On the whole table first, so that an error names the user's row.
  const all = distributionsOf(model, usableRows(whole, sample));
  for (const predictor of [all.eta, all.zeta]) if (predictor) checkDetermined(sample, predictor, y);
  if (hasUnseenLevel(y, all.categories, sample)) return null;
  const isWhole = sample.rows.length === whole.rowCount;
  const table = isWhole ? whole : whole.take(sample.rows);
  return { ...observed, table, y: valuesAt(y, sample.rows), given: isWhole ? all : distributionsOf(model, table) };
}

/** Integrates the effects out, and then calls `use`. */
export function atEstimates<Result>(
  specified: MixedSpecified,
  used: NonNullable<ReturnType<typeof usedRows>>,
  levels: LevelUse,
  use: (settled: Settled) => Result,
): Result {
  const [{ options, parameters }, model, terms] = [specified, regressionOf(specified), termsOf(specified)];
  const { sample, responses, table, given } = used;
  const [own, values] = [ownOf(model), termValuesFrom(terms, termEstimates(specified))];
  return withArena((arena) => {
    const rows = rowRange(table.rowCount);
    const columnsOf = (design?: DesignSpec): number[] =>
      design ? loadTerms(arena, table, design, rows).map(({ ptr }) => ptr) : [];
    const [columns, zeroColumns] = [columnsOf(estimatedTerms(model)), columnsOf(model.zeroDesign)];
    const problem = { ...given, sample, response: responses[0] };
    const blocks = loadBlocks(arena, problem, arena.f64(sample.weights));
    const joint = jointLikelihood(arena, { problem, blocks, columns, own, zeroDesign: { columns: zeroColumns } });
    const placements = terms.map((term, t) => term.place(arena, table, levels, values[t].shapes));
    const lacking = terms.find((_, t) => placements[t].open);
    if (lacking)
      throw new TallyfitError(
        'invalid-value',
        `Some rows lie outside the mesh of ${lacking.name}. Leave them out, or use the type 'conditional'.`,
      );
    const effects = { rows: rows.length, terms, placements, chart: new Chart(terms), stacking: stackingOf(options) };
    // For a normal response, Laplace's approximation is exact.
    const method = chooseMethod(options, effects, given.family.isLogConcave);
    const objective = integratedObjective(arena, method, effects, joint, { columns, zeroColumns });
    const x = parameters.slice(0, firstVariance(specified)).map(({ estimate }) => estimate ?? 0);
    const units = x.map((value, j) => own[j - firstOwn(model)]?.coordinate.slope(value) ?? 1);
    x.splice(firstOwn(model), firstZero(model) - firstOwn(model), ...toCoordinates(given.family, given.own!));
    // The effects may have several modes, and the fit's is the one that counts.
    const means = specified.state.terms.map((term) => term.means);
    if (levels === 'fitted' && means[0].length > 0) objective.modes?.startNear(means);
    const { value } = objective.slopes(Float64Array.from([...x, ...effects.chart.pointOf(values)]));
    return use({ ...used, objective, logLik: value, units: units.map((unit) => (Number.isFinite(unit) ? unit : 0)) });
  });
}

/** With all the rows' levels taken as new. */
export function mixedLogLik(specified: MixedSpecified, table: Table): number {
  const used = usedRows(specified, table);
  return used ? atEstimates(specified, used, 'new', ({ logLik }) => logLik) : -Infinity;
}
