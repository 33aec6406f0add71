// Predictions, draws and distribution functions for the rows of a table.
import { labelsLike } from '../../data/levels.js';
import type { Table } from '../../data/table.js';
import type { Cdf, Predicted, PredictionRequest } from '../../inference/model.js';
import { newGenerator, type Stream } from '../../numeric/random.js';
import { type Arena, kernels, withArena } from '../../wasm/bridge.js';
import { INTENSITY, isBeta, MARK, SHAPE } from './point.js';
import { conjugate, Posterior, UNSEEN } from './posterior.js';
import { readEfforts } from './samples.js';
import type { Compound, StratumState } from './settings.js';

/** Of the fit's seed, for the effects behind the residuals. */
const RESIDUAL_STREAM = 2;

/** Each row's code, and for each code what the fit knows of that stratum. */
export function readStrata(
  { options, state }: Compound,
  table: Table,
): { codes: Int32Array; levels: string[]; strata: StratumState[] } {
  const known = new Map(state.strata.map((stratum) => [String(stratum.stratum), stratum]));
  const { codes, levels } = labelsLike(table, options.stratum, [...known.keys()]);
  return { codes, levels, strata: levels.map((level) => known.get(level) ?? UNSEEN) };
}

export function predict(model: Compound, table: Table, { type, interval }: PredictionRequest): Predicted {
  const { codes, strata } = readStrata(model, table);
  const efforts = readEfforts(table, model.options);
  const perEffort = new Map<StratumState, number[]>();
  for (const stratum of new Set(strata)) {
    const posterior = new Posterior(model, stratum);
    const values = interval ? posterior.interval('catch', interval.level) : [];
    values[1] = type === 'mean' ? posterior.meanCatch() : (values[1] ?? posterior.median('catch'));
    perEffort.set(stratum, values);
  }
  const column = (j: number): Float64Array => {
    const values = strata.map((stratum) => perEffort.get(stratum)![j]);
    return efforts.map((effort, row) => (codes[row] < 0 ? NaN : effort === 0 ? 0 : effort * values[codes[row]]));
  };
  return interval ? { estimate: column(1), lower: column(0), upper: column(2) } : { estimate: column(1) };
}

/** One draw of each stratum's two effects from its posterior, as the last arguments of the kernels for rows. */
function drawEffects(
  arena: Arena,
  generator: number,
  { options: { marks }, state: { point } }: Compound,
  strata: readonly StratumState[],
): [intensities: number, marks: number, shape: number, isCount: boolean] {
  const uniforms = arena.f64(strata.length);
  kernels().fillUniform(generator, uniforms.ptr, strata.length);
  const clumps = strata.map(({ clumps, chances }, s) => {
    let left = uniforms.view[s];
    return clumps.at(chances.findIndex((chance) => (left -= chance) < 0))!;
  });
  const [intensities, rates] = [INTENSITY, MARK].map((effect) => {
    const drawn = arena.f64(strata.length);
    strata.forEach((stratum, s) => {
      const [mean, size] = conjugate(point, marks, effect, stratum)(clumps[s]);
      const ptr = drawn.ptr + 8 * s;
      if (size === Infinity) drawn.view[s] = mean;
      else if (isBeta(marks, effect)) kernels().fillBeta(generator, ptr, 1, size * mean, size * (1 - mean));
      else kernels().fillGamma(generator, ptr, 1, size, size / mean);
    });
    return drawn.ptr;
  });
  return [intensities, rates, Math.exp(point[SHAPE]), marks === 'geometric'];
}

/** A function that draws catches for the table's rows, with new effects for every stratum. */
export function simulator(model: Compound, table: Table): (stream: Stream) => Float64Array {
  const { codes, levels } = table.categories(model.options.stratum);
  const efforts = readEfforts(table, model.options);
  const strata = levels.map(() => UNSEEN);
  return (stream) =>
    withArena((arena) => {
      const generator = newGenerator(arena, stream);
      const effects = drawEffects(arena, generator, model, strata);
      const values = arena.f64(efforts);
      kernels().compoundDraws(generator, values.ptr, arena.i32(codes).ptr, codes.length, ...effects);
      return values.copy();
    });
}

/**
 * Given one posterior draw of the effects. That makes the rows' values independent and uniform under the model,
 * which the effects' means would not.
 */
export function conditionalCdf(model: Compound, table: Table): Cdf {
  const { options } = model;
  const { codes, strata } = readStrata(model, table);
  const y = table.numbers(options.response);
  return withArena((arena) => {
    const effects = drawEffects(
      arena,
      newGenerator(arena, { seed: options.seed, stream: RESIDUAL_STREAM }),
      model,
      strata,
    );
    const rows = [arena.f64(readEfforts(table, options)).ptr, arena.i32(codes).ptr, y.length] as const;
    const cdf = (at: Float64Array): Float64Array => {
      const values = arena.f64(at);
      kernels().compoundCdfs(values.ptr, ...rows, ...effects);
      return values.copy();
    };
    const logitUpTo = cdf(y);
    if (options.marks === 'geometric') return { logitUpTo, logitBelow: cdf(y.map((count) => count - 1)) };
    return { logitUpTo, logitBelow: logitUpTo.map((logit, row) => (y[row] > 0 ? logit : -Infinity)) };
  });
}
