// A mean that rests on the far tail of a fitted distribution can be many orders from anything that was seen.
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

/** How many times too high or too low the mean is. */
const misfit = ({ observed, predicted }: ReturnType<typeof averages>): number =>
  Math.max(predicted / observed, observed / predicted);

/** For a response that cannot be negative. A model may screen with cheap bounds in place of a costly mean. */
export function isImplausible(check: MeanCheck, sample: Rows): boolean {
  const both = averages(check, sample);
  return both.observed > 0 && misfit(both) > MOST_RATIO;
}

/** For marginal means, which hold these effects at 0 where a prediction averages over them. */
export const typicalRowNote = (effects: string): string =>
  `These show a typical row, at ${effects} of 0, and not the mean over all rows, which \`predict\` gives.`;

const brief = (value: number): string => {
  const rounded = Number(value.toPrecision(3));
  return rounded >= 1e6 ? rounded.toExponential() : String(rounded);
};

/** At most one warning, which names the worst response. `cause` says why a mean is too high, and `advice` what to do. */
export function implausibleMeanWarnings(
  checks: readonly MeanCheck[],
  sample: Rows,
  { cause, advice }: { cause: string; advice: string },
): FitWarning[] {
  const found = checks
    .filter((check) => isImplausible(check, sample))
    .map((check) => ({ column: check.column, ...averages(check, sample) }));
  if (found.length === 0) return [];
  const { column, observed, predicted } = found.reduce((worst, one) => (misfit(one) > misfit(worst) ? one : worst));
  const others = found.length - 1;
  const message =
    `The 'mean' prediction of ${show(column)} averages ${brief(predicted)} over the training rows, where its observed mean is ${brief(observed)}. ` +
    (others > 0
      ? `It is over ${MOST_RATIO} times too high or too low for ${others} more ${others > 1 ? 'responses' : 'response'} too. `
      : '') +
    (predicted > observed ? cause : 'The fitted distribution gives too little weight to the largest values.') +
    ` ${advice}`;
  return [{ code: 'implausible-mean', message }];
}
