import type { ModelKind } from '../../fit/kind.js';
import { ProportionsFit } from './fit.js';
import { proportions } from './model.js';
import type { Settings } from './settings.js';

export const proportionsKind: ModelKind<Settings> = {
  model: proportions,
  present: (fitted) => new ProportionsFit(fitted),
};
