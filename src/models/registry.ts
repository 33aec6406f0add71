import { anything, optional, readOptions } from '../core/options.js';
import type { Data } from '../data/table.js';
import type { Fit } from '../fit/fit.js';
import type { ModelKind } from '../fit/kind.js';
import { restoreFit, type SavedFit } from '../fit/saved.js';
import type { Model } from '../inference/model.js';
import { chainKind } from './chain/fit.js';
import { compoundKind } from './compound/fit.js';
import { factorsKind } from './factors/fit.js';
import { glmKind } from './glm/fit.js';
import { latentKind } from './latent/fit.js';
import { mixedKind } from './mixed/fit.js';
import { proportionsKind } from './proportions/fit.js';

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
 * The type argument names the class of fit that is expected.
 */
export function loadFit<Loaded extends Fit = Fit>(json: SavedFit | string | object, options?: { data?: Data }): Loaded {
  const { data } = readOptions(options, { data: optional(anything) });
  const fitted = restoreFit(json, MODELS, data);
  return KINDS[MODELS.indexOf(fitted.model)].present(fitted) as Loaded;
}
