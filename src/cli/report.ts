// A fit as the command prints it.
import { level, nonNegative, oneOf, optional, readOptions, flag } from '../core/options.js';
import type { Fit } from '../fit/fit.js';
import { formatNumber, formatTable, plainText } from '../fit/text-table.js';
import { fittedOf } from '../inference/fitted.js';
import type { IntervalsOptions } from '../inference/intervals.js';
import { replicateCount } from '../inference/replicates.js';
import { CompoundPoissonFit } from '../models/compound/fit.js';
import { LatentFactorsFit } from '../models/factors/fit.js';
import { MixedFit } from '../models/mixed/fit.js';
import { type Given, toOptions } from './arguments.js';
import { usageError } from './failure.js';
import { GROUPS_FLAGS, PARTITION_FLAGS, REPORT_FLAGS, STRATA_FLAGS } from './flags.js';
import type { ProgressLine } from './progress.js';
import { groupTables, percent, strataTable } from './tables.js';

export interface ReportOptions {
  json: boolean;
  confint?: 'wald' | 'profile' | 'bootstrap';
  level: number;
  replicates?: number;
  strata: boolean;
  atEffort: number;
  groupEffects: boolean;
  partition: boolean;
}

export function readReportOptions(given: readonly Given[]): ReportOptions {
  const options = toOptions(given, { ...REPORT_FLAGS, ...STRATA_FLAGS, ...GROUPS_FLAGS, ...PARTITION_FLAGS });
  if ('atEffort' in options && !options.strata) throw usageError('--at-effort needs --strata.');
  if ('level' in options && !('confint' in options) && !options.strata)
    throw usageError('--level needs --confint, such as --confint wald.');
  if ('replicates' in options && options.confint !== 'bootstrap')
    throw usageError('--replicates needs --confint bootstrap.');
  return readOptions(options, {
    json: optional(flag, false),
    confint: optional(oneOf(['wald', 'profile', 'bootstrap'])),
    level: optional(level, 0.95),
    replicates: optional(replicateCount),
    strata: optional(flag, false),
    atEffort: optional(nonNegative, 1),
    groupEffects: optional(flag, false),
    partition: optional(flag, false),
  });
}

/** JSON has no infinities, and null means something else here, so they become "Infinity" and "-Infinity". */
export const toJsonText = (value: unknown): string =>
  `${JSON.stringify(value, (_, inner) => (typeof inner === 'number' && !Number.isFinite(inner) ? String(inner) : inner), 2)}\n`;

const MOST_FOR_CORRELATION = 1000;

/** The fit's fields and getters, including those of its own model. */
function membersOf(fit: Fit): Record<string, unknown> {
  const members: Record<string, unknown> = { ...fit };
  // A model that builds these only on demand can have too many parameters for a matrix.
  const { responses = [] } = members as { responses?: unknown[] };
  const isWide = fittedOf(fit, 'fit').model.covarianceAt !== undefined;
  const omitted = isWide ? ['vcov', ...(responses.length > MOST_FOR_CORRELATION ? ['correlation'] : [])] : [];
  for (let type = Object.getPrototypeOf(fit); type !== Object.prototype; type = Object.getPrototypeOf(type)) {
    for (const [name, { get }] of Object.entries(Object.getOwnPropertyDescriptors(type))) {
      if (get && !omitted.includes(name)) members[name] ??= get.call(fit);
    }
  }
  return members;
}

/** Something that a flag adds to the report: its members in JSON, and its table. */
interface Addition {
  members: object;
  text: string;
}

function strataOf(fit: Fit, { atEffort: effort, level }: ReportOptions): Addition {
  if (!(fit instanceof CompoundPoissonFit)) throw usageError('--strata is for a compound Poisson fit.');
  const predictedStrata = fit.predictStrata({ effort, level });
  return { members: { predictedStrata }, text: strataTable(predictedStrata, effort, level) };
}

function groupEffectsOf(fit: Fit): Addition {
  if (!(fit instanceof MixedFit)) throw usageError('--group-effects is for a mixed fit.');
  const groupEffects = fit.groupEffects();
  return { members: { groupEffects }, text: groupTables(groupEffects) };
}

function partitionOf(fit: Fit): Addition {
  if (!(fit instanceof LatentFactorsFit)) throw usageError('--partition is for a latent factor fit.');
  const variancePartition = fit.variancePartition();
  return { members: { variancePartition }, text: `${variancePartition.summary()}\n` };
}

function intervalsOf(
  fit: Fit,
  { confint: method, level, replicates }: ReportOptions,
  progress?: ProgressLine,
): Addition {
  const names = fit.parameters.map(({ name }) => name);
  const onProgress: IntervalsOptions['onProgress'] = (state) =>
    state.name === undefined
      ? progress?.replicate(state)
      : progress?.show(`interval ${names.indexOf(state.name) + 1} of ${names.length}, refit ${state.completed}`);
  const intervals = fit.confints(method === 'wald' ? { level } : { method, level, replicates, onProgress });
  const parameters = fit.parameters.map((parameter) => ({ ...parameter, ...intervals[parameter.name] }));
  const hasFailures = parameters.some(({ failed }) => failed);
  const rows = parameters.map(({ name, lower, upper, failed = '' }) => [
    plainText(name),
    formatNumber(lower),
    formatNumber(upper),
    hasFailures ? String(failed) : '',
  ]);
  const title = `${percent(level)} ${method} interval`;
  const header = [title, 'lower', 'upper', hasFailures ? 'failed refits' : ''];
  return { members: { parameters }, text: `${formatTable([header, ...rows]).join('\n')}\n` };
}

export function report(fit: Fit, options: ReportOptions, progress?: ProgressLine): string {
  const additions = [
    ...(options.confint ? [intervalsOf(fit, options, progress)] : []),
    ...(options.strata ? [strataOf(fit, options)] : []),
    ...(options.groupEffects ? [groupEffectsOf(fit)] : []),
    ...(options.partition ? [partitionOf(fit)] : []),
  ];
  if (options.json) return toJsonText(Object.assign(membersOf(fit), ...additions.map(({ members }) => members)));
  const summary = fit.summary().replace(/^For the rest: fit\..*/m, 'For the rest, add --json.');
  return [`${summary}\n`, ...additions.map(({ text }) => text)].join('\n');
}
