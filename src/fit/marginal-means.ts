// Estimated marginal means and their contrasts, as R's emmeans defines them.
import { invalidOption, show, showList, TallyfitError } from '../core/errors.js';
import {
  type Check,
  type Checked,
  columnName,
  finite,
  isRecord,
  level,
  listOf,
  oneOf,
  optional,
  readOptions,
  satisfying,
} from '../core/options.js';
import { fittedOf } from '../inference/fitted.js';
import type { Fitted, MeanRegression } from '../inference/model.js';
import { criticalValue } from '../inference/wald.js';
import { errorOf, estimateOnGrid, type GridEstimates, type Measure, valueOf } from './grid-estimates.js';
import { contrastsAmong, type MeanContrast, orNull } from './mean-contrasts.js';
import { checkTrend, estimateTrends } from './mean-trends.js';
import { type Printable, printable } from './printable.js';
import { type ReferenceGrid, referenceGrid } from './reference-grid.js';
import { averageOverRows } from './row-averages.js';
import { formatNumber, formatPValue, formatTable, plainText } from './text-table.js';

export type { MeanContrast };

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
  /** Columns at each of whose levels the means are given, compared and adjusted apart. */
  within?: string | readonly string[];
  /** A level of `by` to compare each other level with, in place of all pairs. For several columns, a value of each. */
  versus?: Value | readonly Value[];
  /** By name, a weight for each mean of `by`, in place of all pairs. */
  contrasts?: Readonly<Record<string, readonly number[]>>;
  /** Of the contrasts' p-values. The default is 'holm'. 'tukey' is for all pairs. */
  adjust?: 'holm' | 'tukey' | 'none';
  /** A numeric column. Slopes in it take the place of means. */
  trend?: string;
  /** 'grid', the default, weights other factors' levels equally. 'rows' averages the predictions for the training rows. */
  over?: 'grid' | 'rows';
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

const ADJUSTED = { holm: "Holm's", tukey: "Tukey's", none: 'unadjusted' };

const labelOf = (value: string | number): string => (typeof value === 'number' ? String(+value.toPrecision(6)) : value);

const columnList: Check<string[]> = (value, name) =>
  listOf(columnName)(typeof value === 'string' ? [value] : value, name);

const levelLabel: Check<string> = (value, name) =>
  listOf(
    satisfying<Value>((one) => ['string', 'number', 'boolean'].includes(typeof one), 'a level of `by`'),
    1,
  )(Array.isArray(value) ? value : [value], name)
    .map((one) => labelOf(typeof one === 'boolean' ? String(one) : one))
    .join(', ');

const namedWeights: Check<Record<string, number[]>> = (value, name) => {
  if (!isRecord(value) || Object.keys(value).length === 0)
    throw invalidOption(name, value, 'weights by name, such as { treated: [-1, 0.5, 0.5] }');
  return Object.fromEntries(Object.entries(value).map(([key, list]) => [key, listOf(finite)(list, `${name}.${key}`)]));
};

const CHECKS = {
  by: optional(columnList, []),
  at: optional(satisfying<Record<string, unknown>>(isRecord, 'values by column, such as { depth: [50, 100] }'), {}),
  level: optional(level, 0.95),
  response: optional(columnName),
  within: optional(columnList, []),
  versus: optional(levelLabel),
  contrasts: optional(namedWeights),
  adjust: optional(oneOf(['holm', 'tukey', 'none'])),
  trend: optional(columnName),
  over: optional(oneOf(['grid', 'rows']), 'grid'),
};
type Given = Checked<typeof CHECKS>;

function readGiven(options: unknown): Given {
  const given = readOptions(options, CHECKS);
  const { versus, contrasts, adjust } = given;
  if (versus !== undefined && contrasts) throw invalidOption('versus', versus, 'left out if `contrasts` is given');
  if (adjust === 'tukey' && (versus !== undefined || contrasts))
    throw invalidOption('adjust', adjust, "'holm' or 'none' for chosen contrasts, as Tukey's method is for all pairs");
  return given;
}

function estimate(
  fitted: Fitted,
  regression: MeanRegression,
  grid: ReferenceGrid,
  { over, at, trend }: Given,
): GridEstimates & { measure: Measure } {
  if (trend !== undefined) checkTrend(regression, grid, trend);
  if (over === 'rows') return averageOverRows(fitted, regression, grid, Object.keys(at), trend);
  const measure: Measure = (values) => {
    const degrees = regression.degreesOf?.(values.map(({ gradient }) => gradient));
    return values.map((value, i) => ({ error: errorOf(value), df: degrees?.[i] ?? fitted.residualDf }));
  };
  return {
    ...(trend === undefined
      ? estimateOnGrid(fitted, regression, grid)
      : estimateTrends(fitted, regression, grid, trend)),
    measure,
  };
}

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

function meansWithErrors(
  { means, toResponse }: GridEstimates,
  coverage: number,
  measured: ReturnType<Measure>,
): Pick<MarginalMean, (typeof FIELDS)[number]>[] {
  const [centres, errors] = [Float64Array.from(means, valueOf), measured.map(({ error }) => error)];
  const moved = (by: (i: number) => number): Float64Array => toResponse(centres.map((centre, i) => centre + by(i)));
  const step = 1e-4;
  const [estimates, lower, upper, below, above] = [
    moved(() => 0),
    ...[-1, 1].map((sign) => moved((i) => sign * criticalValue(coverage, measured[i].df) * errors[i])),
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
  { over, at, trend }: Given,
): string[] {
  const isGrid = over === 'grid';
  const others = [...axes].filter(([column]) => !by.includes(column) && (isGrid || Object.hasOwn(at, column)));
  const averaged = others.filter(([, values]) => values.length > 1).map(([column]) => column);
  const held = others
    .filter(([, values]) => values.length === 1)
    .map(([column, [value]]) => `${column} = ${labelOf(value)}`);
  return [
    !isGrid && 'Predictions are averaged over the training rows, each with its own values of the other columns.',
    averaged.length > 0 && `Averaged with equal weights over ${averaged.join(', ')}.`,
    ...(isGrid ? nests : []).map(
      ({ column, within }) => `Levels of ${column} are nested in ${within.join(', ')}, and count only there.`,
    ),
    held.length > 0 && `Held at ${held.join(', ')}.`,
    regression.spec.trials !== undefined && (trend === undefined || !isGrid) && 'Means are shares of the trials.',
    regression.zeroDesign && 'Means and contrasts are of the overall mean, zeros included.',
    isGrid &&
      trend === undefined &&
      regression.categories &&
      "Means are of the levels' values, and contrasts are of the linear predictor.",
    isGrid && regression.note,
    means.some(({ estimate }) => estimate === null) &&
      'A mean with no estimate needs a combination that the data lack.',
    means.some(({ estimate, stdError }) => estimate !== null && stdError === null) &&
      'A mean with no limits depends on a term that has no standard error, such as a separated one.',
    !fitted.converged && 'The fit did not converge.',
  ].filter((note) => typeof note === 'string');
}

/**
 * The mean response at each level of `by`, with contrasts, by default of all pairs. Other factors are averaged with equal weights on
 * the link scale, and numbers are held at their training means.
 */
export function marginalMeans(fit: object, options?: MarginalMeansOptions): MarginalMeans {
  const fitted = fittedOf(fit, 'fit');
  const given = readGiven(options);
  const { within, trend, adjust = 'holm' } = given;
  const regression = chooseRegression(fitted, given.response);
  const grid = referenceGrid(fitted, regression, given.by, given.at, within);
  const { by } = grid;
  const clash = FIELDS.find((field) => by.includes(field));
  if (clash)
    throw new TallyfitError(
      'invalid-option',
      `\`by\` names ${show(clash)}, which is also a field of each mean. Rename the column.`,
    );
  const estimates = estimate(fitted, regression, grid, given);
  const cells = grid.cells.map((places) => places.map((place, k) => grid.axes.get(by[k])![place]));
  const labels = cells.map((values) => values.map(labelOf).join(', ') || 'overall');
  const measured = estimates.measure(estimates.means);
  const degrees = measured.map(({ df }) => df);
  const isT = degrees.some((df) => df !== undefined);
  const hasDf = !!regression.degreesOf && isT;
  const means = meansWithErrors(estimates, given.level, measured).map((mean, i): MarginalMean => ({
    ...Object.fromEntries(by.map((column, k) => [column, cells[i][k]])),
    ...mean,
    ...(hasDf && !by.includes('df') && { df: orNull(degrees[i]!) }),
  }));
  const hasRatios = trend === undefined && ['log', 'logit'].includes(estimates.scale);
  const plan = { ...given, adjust, measure: estimates.measure, hasDf, hasRatios };
  const families = new Map<string, number[]>();
  cells.forEach((values, i) => {
    const key = JSON.stringify(within.map((column) => values[by.indexOf(column)]));
    families.set(key, [...(families.get(key) ?? []), i]);
  });
  const contrasts = [...families.values()].flatMap((members) => {
    const names = members.map(
      (i) =>
        cells[i]
          .filter((_, k) => !within.includes(by[k]))
          .map(labelOf)
          .join(', ') || 'overall',
    );
    const found = contrastsAmong(
      members.map((i) => estimates.compared[i]),
      names,
      plan,
    );
    if (within.length === 0) return found;
    const place = Object.fromEntries(within.map((column) => [column, cells[members[0]][by.indexOf(column)]]));
    return found.map(({ contrast, ...rest }): MeanContrast => ({ contrast, within: { ...place }, ...rest }));
  });
  // Plain pairs keep their short table.
  const isDetailed =
    within.length > 0 ||
    given.over === 'rows' ||
    [given.versus, given.contrasts, given.adjust, trend].some((one) => one !== undefined);
  const showsRatios =
    isDetailed && hasRatios && contrasts.every(({ ratio, estimate }) => ratio !== null || estimate === null);
  const extras = showsRatios
    ? (['ratio', 'ratioLower', 'ratioUpper'] as const)
    : isDetailed
      ? (['lower', 'upper'] as const)
      : [];
  const extraNames = showsRatios ? [estimates.scale === 'log' ? 'ratio' : 'odds ratio', 'lower', 'upper'] : extras;
  const scale = `the ${estimates.scale === 'identity' ? "response's" : estimates.scale} scale`;
  const ifDf = (cell = ''): string[] => (hasDf ? [cell] : []);
  const [response, notes] = [regression.spec.column, notesOn(fitted, regression, grid, means, given)];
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
    `Contrasts on ${scale}, with ${ADJUSTED[adjust]} p-values${within.length > 0 ? ` within each ${within.join(', ')}` : ''}`,
    ...formatTable([
      ['', 'estimate', 'std. error', ...extraNames, isT ? 't' : 'z', ...ifDf('df'), 'p'],
      ...contrasts
        .slice(0, MOST_LISTED)
        .map((one) => [
          one.within
            ? `${within.map((column) => labelOf(one.within![column])).join(', ')}: ${one.contrast}`
            : one.contrast,
          ...[one.estimate, one.stdError, ...extras.map((field) => one[field] ?? null), one.statistic].map(
            formatNumber,
          ),
          ...ifDf(one.df?.toFixed(1)),
          formatPValue(one.pValue),
        ]),
    ]),
    ...(contrasts.length > MOST_LISTED ? [`${contrasts.length - MOST_LISTED} more are in \`contrasts\`.`] : []),
  ];
  return printable({ response, means, contrasts, notes }, () =>
    [
      `${trend === undefined ? `Marginal means of ${response}` : `Slopes of ${response} in ${trend}, on ${scale}`}, with ${labelOf(100 * given.level)}% limits`,
      ...meanLines(),
      ...(contrasts.length > 0 ? contrastLines() : []),
      ...(notes.length > 0 ? ['', ...notes] : []),
    ].map(plainText),
  );
}
