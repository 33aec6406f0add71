// The search's starts, limits and thresholds suit a log or logit scale. Where η has the response's unit, it works in a
// typical residual instead.
import { type Dense, entry, tabulate } from '../../numeric/dense.js';
import type { IterationControl } from '../../optimize/iteration-log.js';
import type { Evaluate, Slopes } from '../../optimize/quasi-newton.js';
import type { Objective } from './objective.js';
import type { MixedProblem } from './problem.js';
import { type Ascent, type Limits, searchMixed } from './search.js';

const times = (values: ArrayLike<number>, units: readonly number[]): Float64Array =>
  Float64Array.from(values, (value, i) => value * units[i]);

const timesBoth = (matrix: Dense, units: readonly number[]): Dense =>
  tabulate(matrix.rows, matrix.columns, (i, j) => entry(matrix, i, j) * units[i] * units[j]);

function slopesIn(units: readonly number[], slopes: (x: Float64Array) => Slopes): (x: Float64Array) => Slopes {
  return (x) => {
    const point = slopes(times(x, units));
    return { ...point, gradient: times(point.gradient, units) };
  };
}

function objectiveIn(units: readonly number[], objective: Objective): Objective {
  const stageIn =
    (evaluate: Evaluate): Evaluate =>
    (x) => {
      const point = evaluate(times(x, units));
      return {
        value: point.value,
        rounding: point.rounding,
        gradient: times(point.gradient, units),
        // A stage may work this out only when it is read.
        get information() {
          return timesBoth(point.information, units);
        },
      };
    };
  const { modes } = objective;
  return {
    ...objective,
    modes: modes && { ...modes, tempered: objectiveIn(units, modes.tempered) },
    stages: () => objective.stages().map(stageIn),
    slopes: slopesIn(units, objective.slopes),
  };
}

/** `start` has the regression's coordinates. `given` limits the roots in typical residuals; the result's are plain. */
export function searchInUnit(
  problem: MixedProblem,
  objective: Objective,
  start: Float64Array,
  given: Limits,
  control: IterationControl,
): { found: Ascent; limits: Limits } {
  const { chart, frame } = problem;
  const search = (climbed: Objective, from: Float64Array): Ascent =>
    searchMixed(problem, climbed, (size) => Float64Array.from([...from, ...chart.start(size)]), given, control);
  if (frame.problem.family.support.range !== 'real') return { found: search(objective, start), limits: given };
  const p = frame.columns.length;
  const unit = frame.own[0].coordinate.from(start[p]);
  const units = [
    ...Array.from(start, (_, i) => (i < p ? unit : 1)),
    ...chart.entries.map(() => unit),
    ...chart.shapes.map(() => 1),
  ];
  const inverses = units.map((one) => 1 / one);
  const { x, information, slopes, ...rest } = search(objectiveIn(units, objective), times(start, inverses));
  return {
    found: {
      ...rest,
      x: times(x, units),
      information: timesBoth(information, inverses),
      slopes: slopes && slopesIn(inverses, slopes),
    },
    limits: {
      lower: times(given.lower, units),
      upper: times(given.upper, units),
      longestMove: (value, i) => units[i] * given.longestMove(value / units[i], i),
    },
  };
}
