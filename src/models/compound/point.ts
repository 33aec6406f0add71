// The five coordinates in which the kernels work, and the parameters that users see. Each effect has a centre (the
// log of its mean, or the logit for a probability) and then a spread (1/a, 1/c or 1/(c + d)), which is 0 when the
// strata do not differ. The last is the log of the marks' shape.
import { invalidOption } from '../../core/errors.js';
import { numberThat, positive } from '../../core/options.js';
import type { DerivedParameter, ParameterValue } from '../../inference/model.js';
import { type Dense, zeros } from '../../numeric/dense.js';
import { logistic } from '../../numeric/special.js';
import { Coordinate } from '../../wasm/compound.generated.js';
import { COMPOUND_LIMITS, type Marks } from './settings.js';

export type Point = ArrayLike<number>;
export const INTENSITY: number = Coordinate.IntensityCentre;
export const MARK: number = Coordinate.MarkCentre;
export const SHAPE: number = Coordinate.LogShape;
export const COORDINATES: number = Coordinate.Count;

/** The logit at which a mark probability counts as 1, and its clumps as single individuals. */
export const CERTAIN = 25;

export const isBeta = (marks: Marks, effect: number): boolean => marks === 'geometric' && effect === MARK;
export const markName = (marks: Marks): 'markProbability' | 'markRate' =>
  marks === 'geometric' ? 'markProbability' : 'markRate';

export function parameterNames(marks: Marks): string[] {
  const names =
    marks === 'geometric' ? ['markProbability.alpha', 'markProbability.beta'] : ['markRate.shape', 'markRate.rate'];
  return ['intensity.shape', 'intensity.rate', ...names, ...(marks === 'gamma' ? ['markShape'] : [])];
}

export const meanOf = (point: Point, marks: Marks, effect: number): number =>
  isBeta(marks, effect) ? logistic(point[effect]) : Math.exp(point[effect]);

/**
 * One of an effect's two parameters, times the spread, depends on the centre alone. This is its log, with the first
 * two derivatives.
 */
export function logNumerator(marks: Marks, index: number, centre: number): [number, number, number] {
  if (!isBeta(marks, index & ~1)) return index % 2 === 0 ? [0, 0, 0] : [-centre, -1, 0];
  const [p, q] = [logistic(centre), logistic(-centre)];
  return index % 2 === 0 ? [Math.log(p), q, -p * q] : [Math.log(q), -p, -p * q];
}

export function valuesOf(point: Point, marks: Marks): number[] {
  const values = [0, 1, 2, 3].map((i) => Math.exp(logNumerator(marks, i, point[i & ~1])[0]) / point[i | 1]);
  if (marks === 'geometric' && point[MARK] >= CERTAIN) values[3] = 0;
  return marks === 'gamma' ? [...values, Math.exp(point[SHAPE])] : values;
}

export function parametersOf(point: Point, marks: Marks): ParameterValue[] {
  const values = valuesOf(point, marks);
  return parameterNames(marks).map((name, i) => ({ name, estimate: values[i], scale: 'log' }));
}

export function pointOf([a, b, c, d, shape = 1]: Point & Iterable<number>, marks: Marks): number[] {
  return [Math.log(a / b), 1 / a, Math.log(c / d), 1 / (marks === 'geometric' ? c + d : c), Math.log(shape)];
}

const { leastShape, mostShape } = COMPOUND_LIMITS;
export const checkShape = numberThat(
  (value) => value >= leastShape && value <= mostShape,
  `from ${leastShape} to ${mostShape}`,
);

/** From the user's values of the parameters. */
export function readPoint(marks: Marks, valueOf: (name: string) => unknown): number[] {
  const names = parameterNames(marks);
  const values = names.map((name, i) => (i === SHAPE ? checkShape : positive)(valueOf(name), name));
  const point = pointOf(values, marks);
  const bad = point.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) throw invalidOption(names[bad], values[bad], 'less extreme');
  return point;
}

/** The slopes of the parameters' logs, by row, in the coordinates. */
export function logJacobian(point: Point, marks: Marks): Dense {
  const jacobian = zeros(marks === 'gamma' ? 5 : 4, COORDINATES);
  for (let i = 0; i < 4; i++) {
    jacobian.data[i * COORDINATES + (i & ~1)] = logNumerator(marks, i, point[i & ~1])[1];
    jacobian.data[i * COORDINATES + (i | 1)] = point[i | 1] > 0 ? -1 / point[i | 1] : 0;
  }
  if (marks === 'gamma') jacobian.data[SHAPE * COORDINATES + SHAPE] = 1;
  return jacobian;
}

/** The two effects' means over strata. */
export function derivedMeans(point: Point, marks: Marks): DerivedParameter[] {
  const values = valuesOf(point, marks);
  return [INTENSITY, MARK].map((effect) => {
    const estimate = meanOf(point, marks, effect);
    const slope = isBeta(marks, effect) ? estimate * (1 - estimate) : estimate;
    const slopeIn = (i: number, sign: number): [number, number] => [
      i,
      point[i | 1] > 0 ? (sign * slope) / values[i] : NaN,
    ];
    return {
      name: `${effect === MARK ? markName(marks) : 'intensity'}.mean`,
      estimate: isBeta(marks, effect) && point[MARK] >= CERTAIN ? 1 : estimate,
      scale: isBeta(marks, effect) ? 'logit' : 'log',
      gradient: [slopeIn(effect, 1), slopeIn(effect + 1, -1)],
    };
  });
}
