// A parameter as a smooth function of a search's coordinates, for a profile to hold.
import { covarianceEntries } from '../../effects/parameters.js';
import { clamp } from '../../families/family.js';
import type { Fitted } from '../../inference/model.js';
import { dot, plusScaled, rowOf } from '../../numeric/dense.js';
import type { Slopes } from '../../optimize/quasi-newton.js';
import { jointTransform } from '../../regression/joint/report.js';
import { firstOwn } from '../../regression/response-model.js';
import type { MixedSettings } from './options.js';
import { deriveMixed, firstVariance, type MixedState } from './parameters.js';
import type { MixedProblem } from './problem.js';
import { parametersAt } from './report.js';

export interface Gauge {
  at(x: Float64Array): Slopes;
  /** From the parameter's value to the gauge's. */
  to(value: number): number;
  /** The coordinates in which it is not linear. */
  curved: number[];
}

type MixedFitted = Fitted<MixedSettings, MixedState>;

const same = (value: number): number => value;

function regressionGauge({ state }: MixedFitted, { frame, chart }: MixedProblem, index: number): Gauge {
  const gradient = Float64Array.from([...rowOf(jointTransform(frame), index), ...Array<number>(chart.size).fill(0)]);
  const own = frame.own[index - firstOwn(state)];
  return {
    at: (x) => ({ value: dot(gradient, x), gradient, rounding: 0 }),
    to: own ? (value) => clamp(own.coordinate.to(value), ...own.bounds) : same,
    curved: [],
  };
}

function shapeGauge({ frame, chart }: MixedProblem, j: number): Gauge {
  const place = jointTransform(frame).columns + chart.entries.length + j;
  const { coordinate, bounds } = chart.shapes[j];
  return {
    at: (x) => ({ value: x[place], gradient: x.map((_, i) => +(i === place)), rounding: 0 }),
    // Past its bounds, a shape's likelihood is as good as level.
    to: (value) => clamp(coordinate.to(value), ...bounds),
    curved: [],
  };
}

/** A variance is gauged by its root and a correlation by its angle, which keep their slopes at the ends of the range. */
export function gaugeOf(fitted: MixedFitted, problem: MixedProblem, name: string): Gauge {
  const [first, isNamed] = [firstVariance(fitted), (one: { name: string }): boolean => one.name === name];
  const index = fitted.parameters.findIndex(isNamed);
  if (index >= 0 && index < first) return regressionGauge(fitted, problem, index);
  const shape = problem.chart.shapes.findIndex(isNamed);
  if (shape >= 0) return shapeGauge(problem, shape);
  const place = index < 0 ? deriveMixed(fitted).findIndex(isNamed) : index - first;
  const { row, column, term } = covarianceEntries(problem.terms)[place];
  const [isCovariance, isCorrelation] = [row !== column && index >= 0, row !== column && index < 0];
  const at: Gauge['at'] = (x) => {
    const point = { x, separation: null, lacksExtraZeros: false, log: { converged: false } };
    const { parameters, slopes } = parametersAt(problem, point);
    if (isCovariance) return { value: parameters[index].estimate!, gradient: rowOf(slopes, index), rounding: 0 };
    const derived = deriveMixed({ ...fitted, parameters })[place];
    const estimate = derived.estimate ?? NaN;
    const factor = isCorrelation ? -1 / Math.sqrt(1 - estimate ** 2) : 1;
    const gradient = derived.gradient.reduce<Float64Array>(
      (sum, [i, slope]) => plusScaled(sum, factor * slope, rowOf(slopes, i)),
      new Float64Array(x.length),
    );
    const value = isCorrelation ? Math.acos(estimate) : estimate;
    return { value: gradient.every(Number.isFinite) ? value : NaN, gradient, rounding: 0 };
  };
  const firstRoot = jointTransform(problem.frame).columns;
  return {
    at,
    to: isCorrelation ? Math.acos : index >= 0 && !isCovariance ? Math.sqrt : same,
    curved: [
      // These roots are relative to the residual variance.
      ...(problem.method === 'exact' ? [firstRoot - 1] : []),
      ...problem.chart.entries.flatMap((one, k) => (one.term === term ? [firstRoot + k] : [])),
    ],
  };
}
