// Contrasts within one family of marginal means, with their limits and adjusted p-values.
import { invalidOption, showList } from '../core/errors.js';
import { criticalValue, twoSidedPValue } from '../inference/wald.js';
import { studentizedRangeTail } from '../numeric/studentized-range.js';
import { combine, type Linearised, type Measure, valueOf } from './grid-estimates.js';

/** A comparison of means on the link scale. By default it is an earlier mean less a later one. */
export interface MeanContrast {
  /** Such as 'bay - reef', or its name in `contrasts`. */
  contrast: string;
  /** With the option `within`: the value of each of its columns. */
  within?: Record<string, string | number>;
  /** The estimated value. */
  estimate: number | null;
  /** The standard error of the estimate. */
  stdError: number | null;
  /** The lower confidence limit, which is not adjusted. */
  lower: number | null;
  /** The upper confidence limit, which is not adjusted. */
  upper: number | null;
  /** exp(estimate): a ratio of means on the log scale, or of odds on the logit scale. Null unless the weights sum to 0. */
  ratio?: number | null;
  /** The ratio's lower limit. */
  ratioLower?: number | null;
  /** The ratio's upper limit. */
  ratioUpper?: number | null;
  /** For a gaussian or lognormal mixed fit, as each mean has too: Satterthwaite's degrees of freedom. */
  df?: number | null;
  /** z, or t for a fit with degrees of freedom. */
  statistic: number | null;
  /** Adjusted as `adjust` says, over the contrasts at the same levels of `within`. */
  pValue: number | null;
}

export interface ContrastPlan {
  versus?: string;
  contrasts?: Record<string, number[]>;
  adjust: 'holm' | 'tukey' | 'none';
  level: number;
  measure: Measure;
  hasDf: boolean;
  hasRatios: boolean;
}

interface Comparison {
  name: string;
  places: number[];
  weights: number[];
}

const AT_ONCE = 500;

export const orNull = (value: number): number | null => (Number.isFinite(value) ? value + 0 : null);

function comparisonsOf(labels: string[], { versus, contrasts }: ContrastPlan): Comparison[] {
  const all = [...labels.keys()];
  const pair = (i: number, j: number): Comparison => ({
    name: `${labels[i]} - ${labels[j]}`,
    places: [i, j],
    weights: [1, -1],
  });
  if (contrasts)
    return Object.entries(contrasts).map(([name, weights]) => {
      if (weights.length !== labels.length || weights.every((weight) => weight === 0))
        throw invalidOption(`contrasts.${name}`, weights, `a weight for each of ${showList(labels)}, and not all 0`);
      const places = all.filter((i) => weights[i] !== 0);
      return { name, places, weights: places.map((i) => weights[i]) };
    });
  if (versus === undefined) return all.flatMap((i) => all.slice(i + 1).map((j) => pair(i, j)));
  const control = labels.indexOf(versus);
  if (control < 0) throw invalidOption('versus', versus, `one of ${showList(labels)}`);
  return all.filter((i) => i !== control).map((i) => pair(i, control));
}

function adjustByHolm(contrasts: MeanContrast[]): void {
  const tested = contrasts.filter(({ pValue }) => pValue !== null).sort((a, b) => a.pValue! - b.pValue!);
  let highest = 0;
  tested.forEach(
    (one, rank) => (one.pValue = highest = Math.min(1, Math.max(highest, (contrasts.length - rank) * one.pValue!))),
  );
}

export function contrastsAmong(values: Linearised[], labels: string[], plan: ContrastPlan): MeanContrast[] {
  const comparisons = comparisonsOf(labels, plan);
  const tukey = plan.adjust === 'tukey' && values.length > 2 ? studentizedRangeTail(values.length) : undefined;
  const criticals = new Map<number | undefined, number>();
  const describe = (
    { name, weights }: Comparison,
    gap: Linearised,
    { error, df }: ReturnType<Measure>[number],
  ): MeanContrast => {
    const estimate = valueOf(gap);
    const statistic = orNull(estimate / error);
    if (!criticals.has(df)) criticals.set(df, criticalValue(plan.level, df));
    const [lower, upper] = [-1, 1].map((sign) => estimate + sign * criticals.get(df)! * error);
    const isBalanced = Math.abs(weights.reduce((a, b) => a + b)) < 1e-8 * Math.max(...weights.map(Math.abs));
    const ratioOf = (value: number): number | null => (isBalanced ? orNull(Math.exp(value)) : null);
    return {
      contrast: name,
      estimate: orNull(estimate),
      stdError: orNull(error),
      lower: orNull(lower),
      upper: orNull(upper),
      ...(plan.hasRatios && { ratio: ratioOf(estimate), ratioLower: ratioOf(lower), ratioUpper: ratioOf(upper) }),
      ...(plan.hasDf && { df: orNull(df!) }),
      statistic,
      pValue:
        statistic === null
          ? null
          : orNull(tukey ? tukey(Math.SQRT2 * Math.abs(statistic), df) : twoSidedPValue(statistic, df)),
    };
  };
  const contrasts: MeanContrast[] = [];
  // In batches, as the gradients of all pairs might not fit in memory.
  for (let from = 0; from < comparisons.length; from += AT_ONCE) {
    const batch = comparisons.slice(from, from + AT_ONCE);
    const gaps = batch.map(({ places, weights }) =>
      combine(
        places.map((i) => values[i]),
        weights,
      ),
    );
    const errors = plan.measure(gaps);
    contrasts.push(...batch.map((one, k) => describe(one, gaps[k], errors[k])));
  }
  if (plan.adjust === 'holm') adjustByHolm(contrasts);
  return contrasts;
}
