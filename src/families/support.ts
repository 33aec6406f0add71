// The values that a family's response can take.

/** Values outside the range. `requirement` completes "It must be …", and names what would take them. */
export interface Refusal {
  isBad(value: number): boolean;
  requirement: string;
}

export interface Support {
  /** 'bounded' lies between 0 and the trials, or 1. 'ordered' has levels, and thresholds in place of an intercept. */
  range: 'real' | 'positive' | 'bounded' | 'ordered';
  /** Whether the values have probabilities, and not a density. */
  isDiscrete: boolean;
  /** Whether the user gives a column of trials. */
  hasTrials?: boolean;
  /** Whether two words may stand for 0 and 1. */
  isBinary?: boolean;
  /** For a density of shares: whether 0 and 1 have chances of their own, which move the mean off the link's. */
  hasEnds?: boolean;
  /** For a density: the advice on a 0, unless it has a chance of its own. A hurdle gives it one. */
  zeroAdvice?: string;
  refusals: readonly Refusal[];
}

const negative = (what: string): Refusal => ({
  isBad: (value) => value < 0,
  requirement: `${what}; the 'gaussian' family takes negative values`,
});

const proportion: Refusal = {
  isBad: (value) => value > 0 && value < 1,
  requirement:
    "a count of successes, not a proportion. Multiply each proportion by its trials and round it, and give the trials' " +
    "column as `trials`. A share that has no trials takes the 'beta' family",
};

export const REALS: Support = { range: 'real', isDiscrete: false, refusals: [] };

export const COUNTS: Support = {
  range: 'positive',
  isDiscrete: true,
  refusals: [
    {
      isBad: (value) => value < 0 || Math.floor(value) < value,
      requirement:
        "a count: a whole number from 0. The 'tweedie' and 'gamma' families take amounts, and 'gaussian' any number",
    },
  ],
};

export const SUCCESSES: Support = { range: 'bounded', isDiscrete: true, hasTrials: true, refusals: [proportion] };

export const PRESENCES: Support = {
  range: 'bounded',
  isDiscrete: true,
  isBinary: true,
  refusals: [{ isBad: (value) => value > 1, requirement: "0 or 1; with more trials use 'binomial'" }, proportion],
};

export const AMOUNTS_WITH_ZEROS: Support = { range: 'positive', isDiscrete: false, refusals: [negative('0 or more')] };

export const AMOUNTS: Support = {
  ...AMOUNTS_WITH_ZEROS,
  zeroAdvice:
    "fitGlm takes amounts with zeros, with `zeros: 'hurdle'` or the 'tweedie' family, and so does fitCompoundPoisson",
  refusals: [negative('above 0')],
};
