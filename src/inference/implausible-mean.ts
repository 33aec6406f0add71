// A mean that rests on the far tail of a fitted distribution can be many orders above anything that was seen.
import { show } from '../core/errors.js';
import type { FitWarning } from '../core/warnings.js';
import type { Sample } from '../data/sample.js';

const MOST_RATIO = 10;

/** A response and its `mean` prediction, on all of a table's rows. */
export interface MeanCheck {
  column: string;
  /** NaN where missing. */
  y: Float64Array;
  mean: Float64Array;
}

type Rows = Pick<Sample, 'rows' | 'weights'>;

/** Both averages are over the rows that have the response and its prediction. */
function averages({ y, mean }: MeanCheck, { rows, weights }: Rows): { observed: number; predicted: number } {
  let [observed, predicted, n] = [0, 0, 0];
  for (let i = 0; i < rows.length; i++) {
    if (Number.isNaN(y[rows[i]] + mean[rows[i]])) continue;
    observed += weights[i] * y[rows[i]];
    predicted += weights[i] * mean[rows[i]];
    n += weights[i];
  }
  return { observed: observed / n, predicted: predicted / n };
}

/** For a response that cannot be negative. A model may screen with a cheap upper bound in place of a costly mean. */
export function isImplausible(check: MeanCheck, sample: Rows): boolean {
  const { observed, predicted } = averages(check, sample);
  return observed > 0 && predicted > MOST_RATIO * observed;
}

const brief = (value: number): string => {
  const rounded = Number(value.toPrecision(3));
  return rounded >= 1e6 ? rounded.toExponential() : String(rounded);
};

/** At most one warning, which names the worst response. `advice` says why, and what to use instead. */
export function implausibleMeanWarnings(checks: readonly MeanCheck[], sample: Rows, advice: string): FitWarning[] {
  const found = checks
    .filter((check) => isImplausible(check, sample))
    .map((check) => ({ column: check.column, ...averages(check, sample) }));
  if (found.length === 0) return [];
  const { column, observed, predicted } = found.reduce((worst, one) =>
    one.predicted / one.observed > worst.predicted / worst.observed ? one : worst,
  );
  const others = found.length - 1;
  const message =
    `The 'mean' prediction of ${show(column)} averages ${brief(predicted)} over the training rows, where its observed mean is ${brief(observed)}. ` +
    (others > 0
      ? `It is over ${MOST_RATIO} times too high for ${others} more ${others > 1 ? 'responses' : 'response'} too. `
      : '') +
    advice;
  return [{ code: 'implausible-mean', message }];
}
