// The flags of the latent Gaussian model, whose responses each have settings of their own.
import { LATENT_FAMILIES } from '../models/latent/families.js';
import { type Given, toOptions } from './arguments.js';
import { usageError } from './failure.js';
import { column, columns, DESIGN_FLAGS, type Flags, number, OFFSET_FLAGS, word } from './flags.js';

export const RESPONSE_FLAGS: Flags = {
  response: columns('one or more responses; repeat it for others with other settings'),
  family: word('NAME', `${LATENT_FAMILIES.slice(0, -1).join(', ')} or ${LATENT_FAMILIES.at(-1)}`),
  trials: column('for binomial: the number of trials'),
  dispersion: number('a known dispersion'),
  variance: word('latent', 'for gamma: give the variance a latent of its own'),
  latent: word('NAME', "share this response's latent"),
  'own-predictors': columns('in place of --predictors; "" for none'),
  'own-exposure': column('in place of --exposure'),
  'own-offset': column('in place of --offset'),
};

export const LATENT_FLAGS: Flags = {
  ...DESIGN_FLAGS,
  ...OFFSET_FLAGS,
  covariance: word('NAME', 'full or diagonal; give constraints through --options'),
  method: word('NAME', 'auto, quadrature, ep, pql or mcem'),
  sampler: word('NAME', 'for mcem: importance or metropolis'),
};

const withoutOwn = (name: string): string => name.replace(/^own(.)/, (_, letter: string) => letter.toLowerCase());

/** A setting belongs to the --response before it. One that comes before them all is a default. */
export function latentOptions(given: readonly Given[], names: readonly string[]): Record<string, unknown> {
  const groups: Given[][] = [[]];
  for (const flag of given) {
    if (flag.name === 'response') groups.push([]);
    groups.at(-1)!.push(flag);
  }
  const [defaults, ...settings] = groups.map((group) =>
    Object.fromEntries(
      Object.entries(toOptions(group, RESPONSE_FLAGS, names)).map(([name, value]) => [withoutOwn(name), value]),
    ),
  );
  const responses = settings.flatMap(({ response, ...own }) =>
    (response as string[]).map((column) => {
      if (!('family' in own || 'family' in defaults))
        throw usageError(`--response ${column} needs a --family after it.`);
      return { column, ...defaults, ...own };
    }),
  );
  if (responses.length === 0 && Object.keys(defaults).length > 0) throw usageError('--response is missing.');
  return { ...toOptions(given, LATENT_FLAGS, names), ...(responses.length > 0 && { responses }) };
}
