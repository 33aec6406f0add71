// The Wald region of all the parameters together, and the level at which it really covers.
import { TallyfitError } from '../../core/errors.js';
import { level, optional, positive, readOptions } from '../../core/options.js';
import { trainingTable } from '../../inference/fitted.js';
import {
  type Procedure,
  refit,
  replicateChecks,
  type ReplicateFailure,
  type ReplicateOptions,
  type ReplicateSettings,
  replicator,
  requireSuccesses,
} from '../../inference/replicates.js';
import { choleskyDropping, solveFactored } from '../../numeric/decompose.js';
import { dot, identity, sandwich } from '../../numeric/dense.js';
import { chiSquareQuantile, chiSquareTail } from '../../numeric/special.js';
import type { CompoundSubject } from './histogram.js';
import { compoundModel } from './model.js';
import { COORDINATES, INTENSITY, logJacobian, MARK, parameterNames, type Point, readPoint, valuesOf } from './point.js';
import type { Compound } from './settings.js';

/** The result of `waldTest`. */
export interface WaldTest {
  /** The test's statistic, for the observed data. */
  statistic: number;
  /** The degrees of freedom of its χ² distribution. */
  df: number;
  /** The chance, under the null hypothesis, of a statistic at least this extreme. */
  pValue: number;
}

/** The options of `calibrateWald`. */
export interface WaldCalibrationOptions extends ReplicateOptions {
  /** The coverage that is wanted. The default is 0.9. */
  level?: number;
}

/** The result of `calibrateWald`. */
export interface WaldCalibration {
  /** The coverage that is wanted. */
  level: number;
  /** How often the region at `level` covered. */
  coverage: number;
  /** The level to ask for, so that the region covers `level` of the time. */
  nominalLevel: number;
  /** That region's bound on the statistic of `waldTest`. */
  criticalValue: number;
  /** Coverage against the level asked for, at 1%, 2%, … 99%. */
  curve: {
    /** The level asked for. */
    nominal: number;
    /** How often that region covered. */
    coverage: number;
  }[];
  /** How many replicates were asked for. */
  replicates: number;
  /** Replicates whose refit gave an error or did not converge. The figures leave them out. */
  failed: number;
  /** Why replicates failed, by reason. */
  failures: ReplicateFailure[];
}

/**
 * The squared distance to `point` in the parameters' logs. It is formed from each effect's centre, which is the
 * difference of its two logs, and the first of them. As a shape runs off to infinity so does its log's standard
 * error, and then the centre alone counts.
 */
function waldStatistic({ options: { marks }, state }: Compound, point: Point): number {
  const covariance = { rows: COORDINATES, columns: COORDINATES, data: Float64Array.from(state.covariance) };
  if (!(state.covariance[0] > 0)) {
    throw new TallyfitError(
      'not-estimable',
      'The fit has no standard errors, so it has no Wald region. See its warnings.',
    );
  }
  const [own, other] = [state.point, point].map((at) => valuesOf(at, marks));
  const gaps = state.point.map((value, i) => value - point[i]);
  const slopes = identity(COORDINATES);
  const logs = logJacobian(state.point, marks).data;
  for (const effect of [INTENSITY, MARK]) {
    const isInside = own[effect] < Infinity;
    gaps[effect + 1] = isInside ? Math.log(own[effect] / other[effect]) : 0;
    if (isInside)
      slopes.data.set(logs.subarray(effect * COORDINATES, (effect + 1) * COORDINATES), (effect + 1) * COORDINATES);
  }
  return dot(gaps, solveFactored(choleskyDropping(sandwich(slopes, covariance), 1e-13).factor, gaps));
}

export function waldTest(model: Compound, values: unknown): WaldTest {
  const names = parameterNames(model.options.marks);
  const given = readOptions(values, Object.fromEntries(names.map((name) => [name, positive])));
  const statistic = waldStatistic(
    model,
    readPoint(model.options.marks, (name) => given[name]),
  );
  return { statistic, df: names.length, pValue: chiSquareTail(statistic, names.length) };
}

export const waldCalibrationProcedure: Procedure<
  [CompoundSubject],
  ReplicateSettings & { level: number },
  number,
  WaldCalibration
> = {
  name: 'compound-wald-calibration',

  readOptions([subject], options) {
    if (subject.parameters.some(({ estimate }) => estimate === Infinity)) {
      const message = 'A parameter of this fit is infinite, so no Wald region can cover it. Use profile intervals.';
      throw new TallyfitError('not-estimable', message);
    }
    return readOptions(options, { level: optional(level, 0.9), ...replicateChecks(subject, 1000) });
  },

  prepare([subject]) {
    const draw = replicator(subject, trainingTable(subject, 'Calibrating the Wald region'));
    const fitter = { model: compoundModel, options: subject.options };
    return (stream) => waldStatistic(refit(fitter, draw(stream), stream), subject.state.point);
  },

  summarise([{ parameters }], { level }, tally) {
    requireSuccesses(tally);
    const { values, ...account } = tally;
    const df = parameters.length;
    const sorted = Float64Array.from(values).sort();
    const coverageAt = (nominal: number): number => {
      const bound = chiSquareQuantile(nominal, df);
      return sorted.filter((statistic) => statistic <= bound).length / sorted.length;
    };
    const criticalValue = sorted[Math.max(Math.ceil(level * sorted.length - 1e-9), 1) - 1];
    const curve = Array.from({ length: 99 }, (_, i) => ({
      nominal: (i + 1) / 100,
      coverage: coverageAt((i + 1) / 100),
    }));
    return {
      level,
      coverage: coverageAt(level),
      nominalLevel: 1 - chiSquareTail(criticalValue, df),
      criticalValue,
      curve,
      ...account,
    };
  },
};
