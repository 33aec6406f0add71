// The option `spread` of fitGlm.
import { invalidOption, TallyfitError } from '../../core/errors.js';
import { isRecord } from '../../core/options.js';
import { familyNamed } from '../../families/registry.js';
import { spreadIndex } from '../../families/spread.js';
import type { ResponseSettings } from '../../fit/response-options.js';

export function checkSpread(options: ResponseSettings): void {
  if (!options.spread) return;
  if (spreadIndex(familyNamed(options.family)) < 0)
    throw invalidOption(
      'family',
      options.family,
      "one whose spread can have predictors, such as 'gaussian' or 'negative-binomial', as `spread` is given",
    );
  const given: unknown = options;
  for (const name of ['errors', 'priorWeights'])
    if (isRecord(given) && given[name] !== undefined && given[name] !== 'model')
      throw new TallyfitError('invalid-option', `\`spread\` cannot be combined with \`${name}\`. Leave one out.`);
}
