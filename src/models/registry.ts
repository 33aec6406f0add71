import { anything, optional, readOptions } from '../core/options.js';
import type { Data } from '../data/table.js';
import type { Fit } from '../fit/fit.js';
import type { ModelKind } from '../fit/kind.js';
import { restoreFit, type SavedFit } from '../fit/saved.js';
import type { Model } from '../inference/model.js';
import { type ConditionalPoissonFit, chainKind } from './chain/fit.js';
import { type CompoundPoissonFit, compoundKind } from './compound/fit.js';
import { type LatentFactorsFit, factorsKind } from './factors/fit.js';
import { type GlmFit, glmKind } from './glm/fit.js';
import { type LatentGaussianFit, latentKind } from './latent/fit.js';
import { type MixedFit, mixedKind } from './mixed/fit.js';
import { type ProportionsFit, proportionsKind } from './proportions/fit.js';

/** A fit of any model. A test of `model` narrows it to that model's class. */
export type AnyFit =
  | GlmFit
  | MixedFit
  | LatentGaussianFit
  | LatentFactorsFit
  | ConditionalPoissonFit
  | CompoundPoissonFit
  | ProportionsFit;

const KINDS: readonly ModelKind[] = [
  glmKind,
  latentKind,
  factorsKind,
  mixedKind,
  chainKind,
  compoundKind,
  proportionsKind,
];

export const MODELS: readonly Model[] = KINDS.map(({ model }) => model);

/**
 * Opens what `fit.toJSON()` gave, or its JSON as text or UTF-8 bytes.
 * Profiles, bootstraps and residuals also need `data`: the rows that the model was fitted to.
 * Test `model` to narrow the result, or name the expected class as the type argument.
 */
export function loadFit<Loaded extends Fit = AnyFit>(
  json: SavedFit | string | object,
  options?: {
    /** The rows that the model was fitted to, in the same order. */
    data?: Data;
  },
): Loaded {
  const { data } = readOptions(options, { data: optional(anything) });
  const fitted = restoreFit(json, MODELS, data);
  return KINDS[MODELS.indexOf(fitted.model)].present(fitted) as Loaded;
}
