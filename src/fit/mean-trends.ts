// Slopes of marginal means in one predictor, by central differences.
import { invalidOption, TallyfitError } from '../core/errors.js';
import type { Fitted, MeanRegression } from '../inference/model.js';
import { dot } from '../numeric/dense.js';
import { combine, estimateOnGrid, type GridEstimates, type Linearised } from './grid-estimates.js';
import type { ReferenceGrid } from './reference-grid.js';
import { factorsOf } from './typical-values.js';

const MOST_STEPS = 12;
/** A short step breaches a relation only slightly. This brings that into view, and leaves rounding out of it. */
const MAGNIFICATION = 100;

const agree = (a: Linearised, b: Linearised): boolean =>
  !(Math.abs(a.value - b.value) > 1e-6 * (Math.abs(a.value) + Math.sqrt(Math.abs(dot(a.gradient, a.spread)))));

export function checkTrend(regression: MeanRegression, { axes, sources }: ReferenceGrid, column: string): void {
  const factors = [...factorsOf(regression).keys()].flatMap(sources);
  if (factors.includes(column) || !axes.get(column)?.every((value) => typeof value === 'number'))
    throw invalidOption('trend', column, 'a numeric column among the predictors, and not a factor');
}

/** Of what contrasts compare, which is the linear predictor unless the model has a part for zeros. */
export function estimateTrends(
  fitted: Fitted,
  regression: MeanRegression,
  grid: ReferenceGrid,
  column: string,
): GridEstimates {
  const values = grid.axes.get(column) as number[];
  const estimateAt = (shift: number): GridEstimates =>
    estimateOnGrid(fitted, regression, {
      ...grid,
      axes: new Map(grid.axes).set(
        column,
        values.map((value) => value + shift),
      ),
    });
  const centre = estimateAt(0);
  const slopesWith = (step: number): Linearised[] => {
    const [above, below] = [estimateAt(step).compared, estimateAt(-step).compared];
    return above.map((one, i) => {
      const slope = combine([one, below[i]], [0.5 / step, -0.5 / step]);
      const magnified = (checks: Float64Array): Float64Array => checks.map((check) => MAGNIFICATION * check);
      return { ...slope, breaches: magnified(slope.breaches), drifts: magnified(slope.drifts) };
    });
  };
  // A saved fit does not know the column's spread, so the step shrinks until the slopes settle.
  let step = 1e-4 * Math.max(1, ...values.map(Math.abs));
  let previous: Linearised[] | undefined;
  for (let tried = 0; tried < MOST_STEPS; tried++, step /= 10) {
    let slopes: Linearised[];
    try {
      slopes = slopesWith(step);
    } catch (error) {
      // The step may have left a function's domain, as with the log of a small number.
      if (error instanceof TallyfitError) continue;
      throw error;
    }
    if (previous?.every((slope, i) => agree(slope, slopes[i])))
      return { ...centre, means: previous, compared: previous, toResponse: (same) => same };
    previous = slopes;
  }
  throw invalidOption(
    'trend',
    column,
    'a column in which the mean has a slope at these values. Choose others with `at`',
  );
}
