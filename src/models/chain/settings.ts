import { invalidOption, show, showList, TallyfitError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { type Check, columnName, isRecord, listOf, oneOf, optional, readOptions, record } from '../../core/options.js';
import { suggest } from '../../core/suggest.js';
import type { ResponseSpec } from '../../data/response.js';
import type { PredictorOptions } from '../../data/terms.js';
import { commonChecks, designChecks, offsetChecks, type OffsetOptions } from '../../fit/options.js';
import type { ModelOptions } from '../../inference/model.js';

export const CHAIN_LIMITS = {
  responses: 60,
  /** The exact search fits p·2^(p − 1) regressions: 2.4 million at this limit. */
  responsesForBest: 18,
  /** Their covariance is one dense matrix. */
  parameters: 3000,
} as const;

type ChainResponse = { column: string } & OffsetOptions;

export interface ChainSettings extends ModelOptions, PredictorOptions, OffsetOptions {
  responses: ChainResponse[];
  order: 'given' | 'greedy' | 'best';
  before: string[][];
}

const response: Check<ChainResponse> = (value, name) =>
  isRecord(value) ? record({ column: columnName, ...offsetChecks })(value, name) : { column: columnName(value, name) };

export const responseNames = ({ responses }: ChainSettings): string[] => responses.map(({ column }) => column);

export function responseSpec(options: ChainSettings, name: string): ResponseSpec {
  const { exposure = options.exposure, offset = options.offset } = options.responses.find(
    ({ column }) => column === name,
  )!;
  return { column: name, family: 'poisson', exposure, offset };
}

/** The responses that `before` puts straight in front of one. */
export function requiredBefore({ before }: ChainSettings, name: string): string[] {
  return before.flatMap((list) => list.filter((_, i) => list[i + 1] === name));
}

/** The responses in an order that `before` allows: as listed, if it allows that. */
export function allowedOrder(options: ChainSettings): string[] {
  const order: string[] = [];
  const waiting = new Map(responseNames(options).map((name) => [name, requiredBefore(options, name)]));
  while (waiting.size > 0) {
    const next = [...waiting].find(([, required]) => !required.some((other) => waiting.has(other)));
    if (!next) {
      const message = `\`before\` goes round in a circle, so none of ${showList([...waiting.keys()])} can come first among them. Remove one of its rules.`;
      throw new TallyfitError('invalid-option', message);
    }
    order.push(next[0]);
    waiting.delete(next[0]);
  }
  return order;
}

function checkResponses(options: ChainSettings): void {
  const names = responseNames(options);
  if (options.order === 'best') {
    checkLimit("responses for order 'best'", names.length, CHAIN_LIMITS.responsesForBest, "Use order 'greedy'.");
  }
  checkLimit('responses', names.length, CHAIN_LIMITS.responses, 'Leave out the rarest, or add some together.');
  const repeated = names.find((name, i) => names.indexOf(name) < i);
  if (repeated !== undefined) throw invalidOption('responses', repeated, 'a list that names each column once');
  for (const name of names) {
    const spec = responseSpec(options, name);
    const misused = (['exposure', 'offset'] as const).find((key) => names.some((other) => other === spec[key]));
    if (misused) throw invalidOption(misused, spec[misused], 'a column other than a response');
  }
  const unknown = options.before.flat().find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const message = `\`before\` names ${show(unknown)}, which is not one of the responses. ${suggest(unknown, names)}`;
    throw new TallyfitError('invalid-option', message);
  }
  const allowed = allowedOrder(options);
  const early = names.find((name, i) => name !== allowed[i]);
  if (options.order === 'given' && early !== undefined) {
    const message = `\`responses\` lists ${show(early)} earlier than \`before\` allows. List them in that order, or search with order 'best'.`;
    throw new TallyfitError('invalid-option', message);
  }
}

export function readSettings(given: unknown): ChainSettings {
  const options = readOptions(given, {
    responses: listOf(response, 1),
    order: optional(oneOf(['given', 'greedy', 'best']), 'given'),
    before: optional(listOf(listOf(columnName, 2)), []),
    ...designChecks,
    ...offsetChecks,
    ...commonChecks,
  });
  checkResponses(options);
  return options;
}
