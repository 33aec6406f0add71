// Whether residuals, draws and scores take the random effects as new, or as the training rows show them.
import { TallyfitError } from '../core/errors.js';
import { oneOf, optional } from '../core/options.js';
import type { Model, RowDistribution } from './model.js';

/** 'marginal' takes the random effects as new. 'conditional' uses what the training rows say of them. */
export type EffectsType = 'marginal' | 'conditional';

export const effectsType = (value: unknown, name: string): EffectsType =>
  optional(oneOf(['marginal', 'conditional']), 'marginal')(value, name);

export function rowDistribution(model: Model, type: EffectsType): RowDistribution {
  if (type === 'marginal') return model;
  if (model.conditional) return model.conditional;
  const message = `\`type\` is "conditional", which a ${model.name} fit does not offer here. It must be "marginal", the default.`;
  throw new TallyfitError('invalid-option', message);
}
