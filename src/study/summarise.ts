/** What one refit says of one parameter. */
export type Estimated = [estimate: number | null, stdError: number | null, lower: number | null, upper: number | null];

/** What does not exist is null. */
export interface StudiedParameter {
  /** The parameter's name. */
  name: string;
  /** The value that the data were simulated from. */
  truth: number | null;
  /** How many estimates are finite. The mean, bias and empirical standard deviation rest on those. */
  finite: number;
  /** The mean of the estimates. */
  mean: number | null;
  /** The mean less the truth. */
  bias: number | null;
  /** Infinite estimates count here. */
  median: number | null;
  /** The mean asymptotic standard deviation, over the refits that have one. */
  meanStdError: number | null;
  /** The standard deviation of the estimates. */
  empiricalSd: number | null;
  /** The share of the intervals that hold the truth. */
  coverage: number | null;
  /** One for each replicate that succeeded, in order. */
  estimates: (number | null)[];
  /** One for each of `estimates`. */
  stdErrors: (number | null)[];
}

const isFiniteNumber = (value: number | null): value is number => Number.isFinite(value);

const meanOf = (values: readonly number[]): number | null =>
  values.length > 0 ? values.reduce((sum, value) => sum + value, 0) / values.length : null;

function medianOf(values: readonly number[]): number | null {
  const sorted = Float64Array.from(values).sort();
  const middle = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  return Number.isNaN(middle) ? null : middle;
}

export function summariseParameter(name: string, truth: number | null, refits: readonly Estimated[]): StudiedParameter {
  const estimates = refits.map(([estimate]) => estimate);
  const stdErrors = refits.map(([, stdError]) => stdError);
  const finite = estimates.filter(isFiniteNumber);
  const mean = meanOf(finite);
  const squares = finite.reduce((sum, value) => sum + (value - mean!) ** 2, 0);
  const covered = refits.flatMap(([, , lower, upper]) =>
    truth === null || lower === null || upper === null ? [] : [+(lower <= truth && truth <= upper)],
  );
  return {
    name,
    truth,
    finite: finite.length,
    mean,
    bias: mean !== null && isFiniteNumber(truth) ? mean - truth : null,
    median: medianOf(estimates.filter((estimate) => estimate !== null)),
    meanStdError: meanOf(stdErrors.filter(isFiniteNumber)),
    empiricalSd: finite.length > 1 ? Math.sqrt(squares / (finite.length - 1)) : null,
    coverage: meanOf(covered),
    estimates,
    stdErrors,
  };
}
