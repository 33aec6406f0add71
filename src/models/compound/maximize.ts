// Newton's method on the exact likelihood, with every parameter free or with one held.
import { IterationLog, type IterationControl } from '../../optimize/iteration-log.js';
import { maximizeNewton, type Quadratic } from '../../optimize/newton.js';
import { CERTAIN, COORDINATES, INTENSITY, logNumerator, MARK, type Point, SHAPE } from './point.js';
import { COMPOUND_LIMITS } from './settings.js';
import type { Evaluation, Survey } from './survey.js';

/** The search is in log(1 + spread/KNEE), which is like a log for large spreads, and yet reaches 0. */
const KNEE = 0.05;
const MOST_SPREAD = 1e4;
export const newLog = (control: IterationControl): IterationLog =>
  new IterationLog(control, { maxIterations: 200, tolerance: 1e-9 });

/** A parameter, by its index, or a coordinate, that is held at a value. */
export type Hold = { parameter: number; value: number } | { coordinate: number; value: number };

export interface Top {
  point: number[];
  /** In the coordinates of point.ts. */
  evaluation: Evaluation;
  /** The coordinates that are not at a bound. */
  free: number[];
}

function bounds({ strata, marks }: Survey): { lower: number[]; upper: number[] } {
  const { clumps, leastShape, mostShape } = COMPOUND_LIMITS;
  const effort = strata.reduce((most, stratum) => Math.max(most, stratum.effort), 0);
  const widest = Math.log1p(MOST_SPREAD / KNEE);
  const [least, most] = marks === 'gamma' ? [Math.log(leastShape), Math.log(mostShape)] : [0, 0];
  return {
    lower: [-Infinity, 0, -Infinity, 0, least],
    upper: [Math.log((2 * clumps) / effort), widest, marks === 'geometric' ? CERTAIN : Infinity, widest, most],
  };
}

/** The chain rule, for a spread that is a function of coordinate `by`, with these derivatives. */
function substitute(
  { gradient, information: { data } }: Quadratic,
  spread: number,
  by: number,
  slope: number,
  bend: number,
): void {
  const pull = gradient[spread];
  const kept = by === spread ? 0 : 1;
  gradient[by] = kept * gradient[by] + slope * pull;
  for (let j = 0; j < COORDINATES; j++) {
    data[by * COORDINATES + j] = kept * data[by * COORDINATES + j] + slope * data[spread * COORDINATES + j];
  }
  for (let i = 0; i < COORDINATES; i++) {
    data[i * COORDINATES + by] = kept * data[i * COORDINATES + by] + slope * data[i * COORDINATES + spread];
  }
  data[by * COORDINATES + by] -= bend * pull;
}

export function maximize(survey: Survey, start: Point, log: IterationLog, holds: readonly Hold[] = []): Top {
  const { marks, strata } = survey;
  const { lower, upper } = bounds(survey);
  const from = Array.from(start, (value, i) => (i % 2 === 1 ? Math.log1p(value / KNEE) : value));
  for (const hold of holds) {
    if ('coordinate' in hold) lower[hold.coordinate] = upper[hold.coordinate] = hold.value;
    else lower[hold.parameter | 1] = upper[hold.parameter | 1] = 0;
  }
  const counted = marks === 'geometric' ? strata.reduce((sum, { total }) => sum + total, 0) : 0;
  const options = { lower, upper, longestStep: 2, noise: 0 };

  const evaluate = (x: Float64Array): Quadratic & Omit<Top, 'free'> => {
    const point = Array.from(x);
    const changes = [INTENSITY, MARK].map((effect): [number, number, number, number] => {
      const hold = holds.find((one) => 'parameter' in one && one.parameter >> 1 === effect >> 1);
      if (!(hold && 'parameter' in hold)) {
        const spread = (point[effect + 1] = KNEE * Math.expm1(x[effect + 1]));
        return [effect + 1, effect + 1, spread + KNEE, spread + KNEE];
      }
      const [value, slope, bend] = logNumerator(marks, hold.parameter, x[effect]);
      const spread = (point[effect + 1] = Math.exp(value) / hold.value);
      return [effect + 1, effect, spread * slope, spread * (slope * slope + bend)];
    });
    const evaluation = survey.evaluate(point);
    const { value, gradient, information, clumps } = evaluation;
    const moved = {
      value,
      gradient: gradient.slice(),
      information: { ...information, data: information.data.slice() },
      point,
      evaluation,
    };
    for (const change of changes) substitute(moved, ...change);
    // Terms of the size of n·log n cancel in each stratum's likelihood.
    if (Number.isFinite(value)) options.noise = 1e-10 * strata.length + 5e-14 * (clumps + counted);
    return moved;
  };

  const { x, point: top } = maximizeNewton(evaluate, from, log, options);
  const free = [0, 1, 2, 3, SHAPE].filter((i) => x[i] > lower[i] && x[i] < upper[i]);
  return { point: top.point, evaluation: top.evaluation, free };
}
