// A fit as the command prints it.
import { level, oneOf, optional, readOptions, flag } from '../core/options.js';
import type { Fit } from '../fit/fit.js';
import { formatNumber, formatTable, plainText } from '../fit/text-table.js';
import type { IntervalsOptions } from '../inference/intervals.js';
import { replicateCount } from '../inference/replicates.js';
import { type Given, toOptions } from './arguments.js';
import { usageError } from './failure.js';
import { REPORT_FLAGS } from './flags.js';
import type { ProgressLine } from './progress.js';

export interface ReportOptions {
  json: boolean;
  confint?: 'wald' | 'profile' | 'bootstrap';
  level: number;
  replicates?: number;
}

export function readReportOptions(given: readonly Given[]): ReportOptions {
  const options = toOptions(given, REPORT_FLAGS);
  if ('level' in options && !('confint' in options))
    throw usageError('--level needs --confint, such as --confint wald.');
  if ('replicates' in options && options.confint !== 'bootstrap')
    throw usageError('--replicates needs --confint bootstrap.');
  return readOptions(options, {
    json: optional(flag, false),
    confint: optional(oneOf(['wald', 'profile', 'bootstrap'])),
    level: optional(level, 0.95),
    replicates: optional(replicateCount),
  });
}

/** JSON has no infinities, and null means something else here, so they become "Infinity" and "-Infinity". */
export const toJsonText = (value: unknown): string =>
  `${JSON.stringify(value, (_, inner) => (typeof inner === 'number' && !Number.isFinite(inner) ? String(inner) : inner), 2)}\n`;

/** The fit's fields and getters, including those of its own model. */
function membersOf(fit: Fit): Record<string, unknown> {
  const members: Record<string, unknown> = { ...fit };
  for (let type = Object.getPrototypeOf(fit); type !== Object.prototype; type = Object.getPrototypeOf(type)) {
    for (const [name, { get }] of Object.entries(Object.getOwnPropertyDescriptors(type))) {
      if (get) members[name] ??= get.call(fit);
    }
  }
  return members;
}

export function report(
  fit: Fit,
  { json, confint: method, level, replicates }: ReportOptions,
  progress?: ProgressLine,
): string {
  if (!method) return json ? toJsonText(membersOf(fit)) : `${fit.summary()}\n`;
  const names = fit.parameters.map(({ name }) => name);
  const onProgress: IntervalsOptions['onProgress'] = ({ completed, replicates: total, name }) =>
    progress?.show(
      name === undefined
        ? `replicate ${completed} of ${total}`
        : `interval ${names.indexOf(name) + 1} of ${names.length}, refit ${completed}`,
    );
  const intervals = fit.confints(method === 'wald' ? { level } : { method, level, replicates, onProgress });
  const parameters = fit.parameters.map((parameter) => ({ ...parameter, ...intervals[parameter.name] }));
  if (json) return toJsonText({ ...membersOf(fit), parameters });
  const hasFailures = parameters.some(({ failed }) => failed);
  const rows = parameters.map(({ name, lower, upper, failed = '' }) => [
    plainText(name),
    formatNumber(lower),
    formatNumber(upper),
    hasFailures ? String(failed) : '',
  ]);
  const title = `${Number((100 * level).toPrecision(12))}% ${method} interval`;
  const header = [title, 'lower', 'upper', hasFailures ? 'failed refits' : ''];
  return `${fit.summary()}\n\n${formatTable([header, ...rows]).join('\n')}\n`;
}
