// Some terms' part of a linear predictor. It needs only those terms' columns.
import type { Table } from '../../data/table.js';
import type { DesignSpec, Part } from '../../data/terms.js';
import { type FittedEffects, Posterior } from '../../effects/posterior.js';
import type { Curve } from '../../effects/term.js';
import type { Predicted, PredictionRequest } from '../../inference/model.js';
import type { Dense } from '../../numeric/dense.js';
import { limitsThrough } from '../../regression/limits.js';
import { addColumns, combineTerms } from '../../regression/linear-predictor.js';
import { withArena } from '../../wasm/bridge.js';
import { firstColumn, linesOf, withoutRows } from './curves.js';
import { degreesFor, widenForStudent } from './degrees.js';
import { findTerms, type NamedTerms } from './named-terms.js';
import { hasStudentLimits } from './options.js';
import type { MixedSpecified } from './parameters.js';
import { varianceOf } from './predict.js';
import { rowSlopes } from './row-means.js';
import { effectsOf } from './training-rows.js';

const centred = (part: Part, { centre }: Curve): Part =>
  part.column === centre?.column ? { ...part, basis: { centres: [centre.value], ratios: [0], factor: 1 } } : part;

/** By parameter, the parts of its column if that is wanted. A curve brings its lines. */
function wantedColumns(specified: MixedSpecified, { part, columns, terms }: NamedTerms): Map<number, Part[]> {
  const [{ state }, first] = [specified, firstColumn(specified, part)];
  const own = (part ? state.zeroDesign! : state.design).terms;
  const wanted = new Map(columns.map((j) => [first + j, own[j].parts]));
  for (const term of terms)
    for (const j of term.curve ? linesOf(state, term) : [])
      wanted.set(
        first + j,
        own[j].parts.map((one) => centred(one, term.curve!)),
      );
  return wanted;
}

export function predictTerms(
  specified: MixedSpecified,
  table: Table,
  names: readonly string[],
  interval: PredictionRequest['interval'],
): Map<string, Predicted> {
  const [{ state, parameters, options }, named, { rowCount }] = [specified, findTerms(specified, names), table];
  const [wanted, part] = [wantedColumns(specified, named), named.part ? 1 : 0] as const;
  const used = [...wanted.values()].flat().map(({ column }) => column);
  const design: DesignSpec = {
    terms: parameters.map(({ name }, j) => ({ name, parts: wanted.get(j) ?? [] })),
    factors: (part ? state.zeroDesign! : state.design).factors.filter(({ column }) => used.includes(column)),
  };
  const [none, all] = [new Float64Array(rowCount), new Float64Array(rowCount).fill(1)];
  const withPosterior = <Result>(effects: FittedEffects, use: (posterior: Posterior) => Result): Result => {
    const terms = effects.terms.map((term) => (named.terms.includes(term) ? term : withoutRows(term)));
    return withArena((arena) => use(new Posterior(arena, { ...effects, terms }, table, !!interval)));
  };
  // A covariance of the coefficients alone takes the other parameters as known.
  const varianceFrom = (posterior: Posterior, vcov: Dense): Float64Array => {
    const terms = design.terms.slice(0, vcov.rows);
    return varianceOf(specified, table, vcov, posterior, {
      design: { ...design, terms },
      slopes: terms.map((_, j) => (wanted.has(j) ? all : none)),
      inParts: posterior.parts.map((one) => (one === part ? all : none)),
      isHeld: rowSlopes(specified, interval!.vcov, posterior, 0).isHeld,
    });
  };
  const widened = (variances: Float64Array): Float64Array => {
    if (!hasStudentLimits(options)) return variances;
    const degrees = degreesFor(specified, rowCount, true, (effects, covariance) =>
      withPosterior(effects, (posterior) => varianceFrom(posterior, covariance)),
    );
    return widenForStudent(variances, degrees, interval!.level);
  };
  const fixed = combineTerms(
    table,
    design,
    parameters.map(({ estimate }, j) => (wanted.has(j) ? (estimate ?? 0) : 0)),
  );
  return withPosterior(effectsOf(specified, true), (posterior) => {
    const uncertainty = interval && { ...interval, variance: widened(varianceFrom(posterior, interval.vcov)) };
    const estimate = addColumns(fixed, named.terms.length > 0 ? posterior.shift(part) : null);
    return new Map([[options.response, limitsThrough(estimate, uncertainty)]]);
  });
}
