import type { ModelKind } from '../../fit/kind.js';
import { CompoundPoissonFit } from './fit.js';
import { compoundModel } from './model.js';
import type { CompoundSettings, CompoundState } from './settings.js';

export const compoundKind: ModelKind<CompoundSettings, CompoundState> = {
  model: compoundModel,
  present: (fitted) => new CompoundPoissonFit(fitted),
};
