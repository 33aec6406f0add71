import type { ModelKind } from '../../fit/kind.js';
import { ConditionalPoissonFit } from './fit.js';
import { chain } from './model.js';
import type { ChainState } from './results.js';
import type { ChainSettings } from './settings.js';

export const chainKind: ModelKind<ChainSettings, ChainState> = {
  model: chain,
  present: (fitted) => new ConditionalPoissonFit(fitted),
};
