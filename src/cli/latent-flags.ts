// The flags of the latent Gaussian and latent factor models, whose responses each have settings of their own.
import { CHANCE_LINKS } from '../families/family.js';
import { FAMILIES } from '../families/registry.js';
import { LATENT_FAMILIES } from '../models/latent/families.js';
import { type Given, toOptions } from './arguments.js';
import { termOptions } from './design-flags.js';
import { usageError } from './failure.js';
import { anyOf, responses, column, columns, DESIGN_FLAGS, type Flags, number, OFFSET_FLAGS, word } from './flags.js';

const RESPONSE_FLAG = responses('one or more responses; repeat it for others with other settings');

const OWN_FLAGS: Flags = {
  'own-predictors': columns('in place of --predictors; "" for none'),
  'own-exposure': column('in place of --exposure'),
  'own-offset': column('in place of --offset'),
};

export const RESPONSE_FLAGS: Flags = {
  response: RESPONSE_FLAG,
  family: word('NAME', anyOf(LATENT_FAMILIES)),
  trials: column('for binomial: the number of trials'),
  dispersion: number('a known dispersion'),
  variance: word('latent', 'for gamma: give the variance a latent of its own'),
  latent: word('NAME', "share this response's latent"),
  ...OWN_FLAGS,
};

export const LATENT_FLAGS: Flags = {
  ...DESIGN_FLAGS,
  ...OFFSET_FLAGS,
  covariance: word('NAME', 'full or diagonal; give constraints through --options'),
  method: word('NAME', 'auto, quadrature, ep, pql or mcem'),
  sampler: word('NAME', 'for mcem: importance or metropolis'),
};

export const FACTOR_RESPONSE_FLAGS: Flags = {
  response: RESPONSE_FLAG,
  family: word('NAME', anyOf(FAMILIES.filter(({ isLogConcave }) => isLogConcave).map(({ name }) => name))),
  link: word('NAME', `for a family of chances: ${anyOf(CHANCE_LINKS)}`),
  trials: RESPONSE_FLAGS.trials,
  ...OWN_FLAGS,
};

export const FACTOR_FLAGS: Flags = {
  ...DESIGN_FLAGS,
  formula: word('FORMULA', "in quotes, with any groups, series and fields: '~ depth + (1 | site) + matern(x, y)'"),
  ...OFFSET_FLAGS,
  rank: number('how many factors; the default is 2'),
  shrinkage: number('the weight of the penalty; the default is 1, and 0 is maximum likelihood'),
  starts: number('how many searches to run; the default is 1'),
  ranks: { kind: 'list', value: 'N,N', help: 'in place of --rank: cross-validate these; --save keeps the best' },
  folds: word('N|COLUMN', 'for --ranks: how many, 5 by default, or a column whose groups are left out whole'),
};

const withoutOwn = (name: string): string => name.replace(/^own(.)/, (_, letter: string) => letter.toLowerCase());

/** A setting belongs to the --response before it. One that comes before them all is a default. */
function responsesOf(given: readonly Given[], flags: Flags, names: readonly string[]): Record<string, unknown>[] {
  const groups: Given[][] = [[]];
  for (const flag of given) {
    if (flag.name === 'response') groups.push([]);
    groups.at(-1)!.push(flag);
  }
  const [defaults, ...settings] = groups.map((group) =>
    Object.fromEntries(
      Object.entries(toOptions(group, flags, names)).map(([name, value]) => [withoutOwn(name), value]),
    ),
  );
  const listed = settings.flatMap(({ response, ...own }) =>
    (response as string[]).map((column) => {
      if (!('family' in own || 'family' in defaults))
        throw usageError(`--response ${column} needs a --family after it.`);
      return { column, ...defaults, ...own };
    }),
  );
  if (listed.length === 0 && Object.keys(defaults).length > 0) throw usageError('--response is missing.');
  return listed;
}

export function latentOptions(given: readonly Given[], names: readonly string[]): Record<string, unknown> {
  const listed = responsesOf(given, RESPONSE_FLAGS, names);
  return { ...toOptions(given, LATENT_FLAGS, names), ...(listed.length > 0 && { responses: listed }) };
}

export function factorOptions(given: readonly Given[], names: readonly string[]): Record<string, unknown> {
  const listed = responsesOf(given, FACTOR_RESPONSE_FLAGS, names);
  const options = { ...toOptions(given, FACTOR_FLAGS, names), ...termOptions(given) };
  if (typeof options.folds === 'string')
    options.folds = /^[-+.\d]+$/.test(options.folds) ? Number(options.folds) : options.folds.normalize();
  if ('folds' in options && !('ranks' in options)) throw usageError('--folds needs --ranks, such as --ranks 0,1,2,3.');
  if ('rank' in options && 'ranks' in options) throw usageError('Give --rank or --ranks, not both.');
  if (listed.length === 0) return options;
  // Settings that all share are given once, so that errors name their flags and the saved fit stays small.
  const { family, link, trials } = listed[0];
  const shared: Record<string, unknown> = { family, link, trials };
  const isAlike = (one: Record<string, unknown>): boolean =>
    Object.keys({ ...shared, ...one }).every((key) => key === 'column' || one[key] === shared[key]);
  if (!listed.every(isAlike)) return { ...options, responses: listed };
  const settings = Object.entries(shared).filter(([, value]) => value !== undefined);
  return { ...options, ...Object.fromEntries(settings), responses: listed.map(({ column }) => column) };
}
