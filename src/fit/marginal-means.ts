// Estimated marginal means and their pairwise contrasts, as R's emmeans defines them.
import { invalidOption, show, showList, TallyfitError } from '../core/errors.js';
import { columnName, isRecord, level, listOf, optional, readOptions, satisfying } from '../core/options.js';
import { fittedOf } from '../inference/fitted.js';
import type { Fitted, MeanRegression } from '../inference/model.js';
import { criticalValue, twoSidedPValue } from '../inference/wald.js';
import { difference, errorOf, estimateOnGrid, type GridEstimates, type Linearised, valueOf } from './grid-estimates.js';
import { type Printable, printable } from './printable.js';
import { type ReferenceGrid, referenceGrid } from './reference-grid.js';
import { formatNumber, formatPValue, formatTable, plainText } from './text-table.js';

/** A number, or a level of a factor. */
export type Value = string | number | boolean;

/** The options of `marginalMeans`. */
export interface MarginalMeansOptions {
  /** The columns to give a mean for each combination of. Without it there is one mean. */
  by?: string | readonly string[];
  /** By column, values in place of a number's training mean, or of all a factor's levels. */
  at?: Readonly<Record<string, Value | readonly Value[]>>;
  /** Of the limits. The default is 0.95. */
  level?: number;
  /** Which response, if the fit has several. */
  response?: string;
}

/** A mean on the response's scale, beside its value of each column in `by`. */
export interface MarginalMean {
  [column: string]: string | number | null;
  /** Null if it needs a combination that the training rows lack. */
  estimate: number | null;
  /** Null, like the limits, if it depends on a separated term. */
  stdError: number | null;
  /** The lower confidence limit. */
  lower: number | null;
  /** The upper confidence limit. */
  upper: number | null;
}

/** An earlier mean less a later one, on the link scale. */
export interface MeanContrast {
  /** Such as 'bay - reef'. */
  contrast: string;
  /** The estimated value. */
  estimate: number | null;
  /** The standard error of the estimate. */
  stdError: number | null;
  /** For a gaussian or lognormal mixed fit, as each mean has too: Satterthwaite's degrees of freedom. */
  df?: number | null;
  /** z, or t for a fit with degrees of freedom. */
  statistic: number | null;
  /** Adjusted by Holm's method, over all the pairs. */
  pValue: number | null;
}

/** `notes` say what was averaged and held, and how to read the numbers. */
export type MarginalMeans = Printable<{
  /** The response's column. */
  response: string;
  /** One for each combination of levels. */
  means: MarginalMean[];
  /** Comparisons between the means. */
  contrasts: MeanContrast[];
  /** What to know when reading them. */
  notes: string[];
}>;

const FIELDS = ['estimate', 'stdError', 'lower', 'upper'] as const;
const MOST_LISTED = 100;

const orNull = (value: number): number | null => (Number.isFinite(value) ? value + 0 : null);
const labelOf = (value: string | number): string => (typeof value === 'number' ? String(+value.toPrecision(6)) : value);

function chooseRegression(fitted: Fitted, response: string | undefined): MeanRegression {
  const all = fitted.model.regressions?.(fitted) ?? [];
  if (all.length === 0) {
    const message = `This ${fitted.model.name} fit is not a regression on predictors, so it has no marginal means. Read its means with \`predict\`.`;
    throw new TallyfitError('invalid-option', message);
  }
  const chosen = response === undefined && all.length === 1 ? all[0] : all.find(({ spec }) => spec.column === response);
  if (chosen) return chosen;
  throw invalidOption('response', response, `one of ${showList(all.map(({ spec }) => spec.column))}`);
}

type Degrees = (values: readonly Linearised[]) => (number | undefined)[];

function meansWithErrors(
  { means, toResponse }: GridEstimates,
  coverage: number,
  degrees: readonly (number | undefined)[],
): Pick<MarginalMean, (typeof FIELDS)[number]>[] {
  const [centres, errors] = [Float64Array.from(means, valueOf), Float64Array.from(means, errorOf)];
  const moved = (by: (i: number) => number): Float64Array => toResponse(centres.map((centre, i) => centre + by(i)));
  const step = 1e-4;
  const [estimates, lower, upper, below, above] = [
    moved(() => 0),
    ...[-1, 1].map((sign) => moved((i) => sign * criticalValue(coverage, degrees[i]) * errors[i])),
    ...[-step, step].map((k) => moved((i) => k * errors[i])),
  ];
  return means.map((_, i) => ({
    estimate: orNull(estimates[i]),
    // The identity needs no differences, which would lose the digits of a mean far from 0.
    stdError: orNull(estimates[i] === centres[i] ? errors[i] : (above[i] - below[i]) / (2 * step)),
    lower: orNull(lower[i]),
    upper: orNull(upper[i]),
  }));
}

function contrastPairs(values: Linearised[], labels: string[], degreesOf: Degrees, showsDf: boolean): MeanContrast[] {
  const contrasts = values.flatMap((earlier, i) => {
    const gaps = values.slice(i + 1).map((later) => difference(earlier, later));
    const degrees = degreesOf(gaps);
    return gaps.map((gap, k): MeanContrast => {
      const [estimate, error] = [valueOf(gap), errorOf(gap)];
      const statistic = orNull(estimate / error);
      const pValue = statistic === null ? null : twoSidedPValue(statistic, degrees[k]);
      return {
        contrast: `${labels[i]} - ${labels[i + 1 + k]}`,
        estimate: orNull(estimate),
        stdError: orNull(error),
        ...(showsDf && { df: orNull(degrees[k]!) }),
        statistic,
        pValue,
      };
    });
  });
  const tested = contrasts.filter(({ pValue }) => pValue !== null).sort((a, b) => a.pValue! - b.pValue!);
  let highest = 0;
  tested.forEach(
    (one, rank) => (one.pValue = highest = Math.min(1, Math.max(highest, (contrasts.length - rank) * one.pValue!))),
  );
  return contrasts;
}

function separationNote({ means, separated }: GridEstimates, labels: string[]): string | false {
  const arbitrary = labels.filter((_, i) => means[i].isArbitrary && !Number.isNaN(valueOf(means[i])));
  if (arbitrary.length === 0) return false;
  const which = arbitrary.length === means.length ? 'Every mean here' : `The mean for ${showList(arbitrary)}`;
  return (
    `${which} is meaningless: it averages over separated terms of ${separated.join(', ')}, whose coefficients are infinite. ` +
    'Put that factor in `by`, leave its separated levels out with `at`, or average `predict` over the rows.'
  );
}

function notesOn(
  fitted: Fitted,
  regression: MeanRegression,
  { axes, by, nests }: ReferenceGrid,
  means: MarginalMean[],
): string[] {
  const others = [...axes].filter(([column]) => !by.includes(column));
  const averaged = others.filter(([, values]) => values.length > 1).map(([column]) => column);
  const held = others
    .filter(([, values]) => values.length === 1)
    .map(([column, [value]]) => `${column} = ${labelOf(value)}`);
  return [
    averaged.length > 0 && `Averaged with equal weights over ${averaged.join(', ')}.`,
    ...nests.map(
      ({ column, within }) => `Levels of ${column} are nested in ${within.join(', ')}, and count only there.`,
    ),
    held.length > 0 && `Held at ${held.join(', ')}.`,
    regression.spec.trials !== undefined && 'Means are shares of the trials.',
    regression.zeroDesign && 'Means and contrasts are of the overall mean, zeros included.',
    regression.categories && "Means are of the levels' values, and contrasts are of the linear predictor.",
    regression.note,
    means.some(({ estimate }) => estimate === null) &&
      'A mean with no estimate needs a combination that the data lack.',
    means.some(({ estimate, stdError }) => estimate !== null && stdError === null) &&
      'A mean with no limits depends on a term that has no standard error, such as a separated one.',
    !fitted.converged && 'The fit did not converge.',
  ].filter((note) => typeof note === 'string');
}

/**
 * The mean response at each level of `by`, with pairwise contrasts. Other factors are averaged with equal weights on
 * the link scale, and numbers are held at their training means.
 */
export function marginalMeans(fit: object, options?: MarginalMeansOptions): MarginalMeans {
  const fitted = fittedOf(fit, 'fit');
  const given = readOptions(options, {
    by: optional((value, name) => listOf(columnName)(typeof value === 'string' ? [value] : value, name), []),
    at: optional(satisfying<Record<string, unknown>>(isRecord, 'values by column, such as { depth: [50, 100] }'), {}),
    level: optional(level, 0.95),
    response: optional(columnName),
  });
  const { residualDf } = fitted;
  const regression = chooseRegression(fitted, given.response);
  const grid = referenceGrid(fitted, regression, given.by, given.at);
  const { by } = grid;
  const clash = FIELDS.find((field) => by.includes(field));
  if (clash)
    throw new TallyfitError(
      'invalid-option',
      `\`by\` names ${show(clash)}, which is also a field of each mean. Rename the column.`,
    );
  const estimates = estimateOnGrid(fitted, regression, grid);
  const cells = grid.cells.map((places) => places.map((place, k) => grid.axes.get(by[k])![place]));
  const labels = cells.map((values) => values.map(labelOf).join(', ') || 'overall');
  const hasDf = !!regression.degreesOf;
  const degreesOf: Degrees = (values) =>
    Array.from(regression.degreesOf?.(values.map(({ gradient }) => gradient)) ?? values.map(() => residualDf));
  const degrees = degreesOf(estimates.means);
  const means = meansWithErrors(estimates, given.level, degrees).map((mean, i): MarginalMean => ({
    ...Object.fromEntries(by.map((column, k) => [column, cells[i][k]])),
    ...mean,
    ...(hasDf && !by.includes('df') && { df: orNull(degrees[i]!) }),
  }));
  const contrasts = contrastPairs(estimates.compared, labels, degreesOf, hasDf);
  const ifDf = (cell = ''): string[] => (hasDf ? [cell] : []);
  const [response, notes] = [regression.spec.column, notesOn(fitted, regression, grid, means)];
  const caution = separationNote(estimates, labels);
  if (caution) notes.unshift(caution);
  const meanLines = (): string[] =>
    formatTable([
      [by.join(', '), 'estimate', 'std. error', 'lower', 'upper', ...ifDf('df')],
      ...means.map((mean, i) => [
        labels[i],
        ...FIELDS.map((field) => formatNumber(mean[field])),
        ...ifDf(degrees[i]?.toFixed(1)),
      ]),
    ]);
  const contrastLines = (): string[] => [
    '',
    `Contrasts on the ${estimates.scale === 'identity' ? "response's" : estimates.scale} scale, with Holm's p-values`,
    ...formatTable([
      ['', 'estimate', 'std. error', residualDf === undefined && !hasDf ? 'z' : 't', ...ifDf('df'), 'p'],
      ...contrasts
        .slice(0, MOST_LISTED)
        .map((one) => [
          one.contrast,
          ...[one.estimate, one.stdError, one.statistic].map(formatNumber),
          ...ifDf(one.df?.toFixed(1)),
          formatPValue(one.pValue),
        ]),
    ]),
    ...(contrasts.length > MOST_LISTED ? [`${contrasts.length - MOST_LISTED} more are in \`contrasts\`.`] : []),
  ];
  return printable({ response, means, contrasts, notes }, () =>
    [
      `Marginal means of ${response}, with ${labelOf(100 * given.level)}% limits`,
      ...meanLines(),
      ...(contrasts.length > 0 ? contrastLines() : []),
      ...(notes.length > 0 ? ['', ...notes] : []),
    ].map(plainText),
  );
}
