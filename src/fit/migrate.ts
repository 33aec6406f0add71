// What a fit of an earlier format needs, so that its refits are of the model that was saved.
import type { Fingerprint } from '../data/fingerprint.js';
import type { Predictor } from '../data/terms.js';

interface WithPredictors {
  predictors?: Predictor[];
  responses?: unknown[];
}

/** In format 1 a column counted once in an interaction, where now it is squared. */
export function optionsOfFormat1<Options extends object>(options: Options, fingerprint: Fingerprint): Options {
  const withoutRepeats = (predictor: Predictor): Predictor => {
    if (fingerprint.columns.some(({ name }) => name === predictor)) return predictor;
    const columns = typeof predictor === 'string' ? predictor.split(':') : predictor;
    return new Set(columns).size < columns.length ? [...new Set(columns)] : predictor;
  };
  const { predictors, responses } = options as WithPredictors;
  const migrate = (response: unknown): unknown =>
    typeof response === 'object' ? optionsOfFormat1(response as object, fingerprint) : response;
  return {
    ...options,
    ...(predictors && { predictors: predictors.map(withoutRepeats) }),
    ...(responses && { responses: responses.map(migrate) }),
  };
}
