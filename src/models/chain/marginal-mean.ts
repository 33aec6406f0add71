// Each response's mean given the predictors alone.
import { valuesAt } from '../../data/column.js';
import { LIMITS } from '../../core/limits.js';
import { readOffset } from '../../data/response.js';
import { mergeEqualRows, wholeSample } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { poisson } from '../../families/poisson.js';
import type { Predicted, PredictionRequest, Specified } from '../../inference/model.js';
import type { Dense } from '../../numeric/dense.js';
import { newGenerator } from '../../numeric/random.js';
import { meansWithLimits } from '../../regression/limits.js';
import { addColumns, linearPredictor, predictorVariance } from '../../regression/linear-predictor.js';
import { withArena } from '../../wasm/bridge.js';
import { hasInfiniteMean, type Lineage, lineages } from './explosion.js';
import { inputColumns, regressionAt } from './problem.js';
import type { ChainState } from './results.js';
import { type ChainSettings, responseSpec } from './settings.js';

type Chain = Specified<ChainSettings, ChainState>;

/** For each member of a lineage, columns of slopes: in its linear predictor, then in its slope on each earlier one. */
type Gradient = Float64Array[][];

/** `etas` are the members' linear predictors without the earlier responses. Fills `gradient`, if given. */
function integrate({ slopes }: Lineage, etas: Float64Array[], seed: number, gradient?: Gradient): Float64Array {
  const m = slopes.length - 1;
  return withArena((arena, { layOutChainMean, chainLogMeans }) => {
    const [matrix, columns] = [arena.f64(slopes.flat()), etas.map((eta) => arena.f64(eta))];
    const wanted = gradient?.flat() ?? [];
    const found = wanted.map(({ length }) => arena.f64(length));
    const [inputs, outputs] = [columns, found].map((list) => arena.i32(list.map(({ ptr }) => ptr)).ptr);
    const chain = arena.struct((at) => layOutChainMean(at, m, matrix.ptr, gradient !== undefined));
    const generator = newGenerator(arena, { seed, stream: m });
    chainLogMeans(chain, inputs, etas[m].length, generator, seed, outputs, LIMITS.magnitude);
    wanted.forEach((column, i) => column.set(found[i].view));
    return columns[m].copy();
  });
}

/** The variance of the log of the mean, by the delta method. */
function propagate(chain: Chain, table: Table, { places }: Lineage, gradient: Gradient, vcov: Dense): Float64Array {
  const { order, design } = chain.state;
  const variances = places.map((place, j) => {
    // The slopes take the responses' places in the table, and this one's multiplies each of the predictors' terms.
    const [own, ...onEarlier] = gradient[j];
    const earlier = order
      .slice(0, place)
      .map((name, k) => [name, onEarlier[places.indexOf(k)] ?? new Float64Array(table.rowCount)] as const);
    const regression = regressionAt(chain.state, place);
    const terms = regression.design.terms.map((term, i) =>
      i < design.terms.length ? { ...term, parts: [...term.parts, { column: order[place] }] } : term,
    );
    const slopes = table.with([...earlier, [order[place], own]]);
    return predictorVariance(slopes, { ...regression, design: { ...design, terms } }, chain.parameters, vcov);
  });
  return variances.reduce((a, b) => addColumns(a, b));
}

export function predictMarginalMeans(
  chain: Chain,
  all: Table,
  interval: PredictionRequest['interval'],
): Map<string, Predicted> {
  const { options, parameters, state } = chain;
  const allEtas = state.order.map((name, place) => {
    const regression = { ...regressionAt(state, place), design: state.design };
    return linearPredictor(all, regression, parameters, readOffset(all, responseSpec(options, name)));
  });
  const { rows, groups } = mergeEqualRows(all, wholeSample(all.rowCount), inputColumns(options, state.design));
  const blank = (): Float64Array => new Float64Array(rows.length);
  const etas = allEtas.map((eta) => valuesAt(eta, rows));
  const table = all.take(rows);

  const entries = lineages(chain).map((lineage, place) => {
    const members = lineage.places.map((k) => etas[k]);
    const gradient = interval && members.map((_, j) => Array.from({ length: j + 1 }, blank));
    let eta = etas[place];
    if (members.length === 1) gradient?.[0][0].fill(1);
    else if (!hasInfiniteMean(lineage)) eta = integrate(lineage, members, options.seed, gradient);
    else {
      // A driver with no exposure may break the loop.
      const sum = members.reduce((a, b) => addColumns(a, b));
      eta = eta.map((own, row) => (own === -Infinity ? own : Number.isFinite(sum[row]) ? Infinity : NaN));
      gradient?.[0][0].fill(NaN);
    }
    const limits = interval && { ...interval, variance: propagate(chain, table, lineage, gradient!, interval.vcov) };
    const { estimate, lower, upper } = meansWithLimits({ family: poisson, eta }, limits);
    const spread = (values: Float64Array): Float64Array => valuesAt(values, groups);
    const predicted = { estimate: spread(estimate), lower: lower && spread(lower), upper: upper && spread(upper) };
    return [state.order[place], predicted] as const;
  });
  return new Map(entries);
}
