import { TallyfitError } from '../core/errors.js';
import { substream } from '../numeric/random.js';
import { runModel, trainingTable } from './fitted.js';
import type { Fitted } from './model.js';
import { findParameter } from './parameters.js';
import { replicator } from './replicates.js';
import type { Limits } from './wald.js';

export interface BootstrapOptions {
  replicates?: number;
  seed?: number;
}

/** The percentile interval of a parametric bootstrap. `failed` counts the replicates that gave no estimate. */
export function bootstrapInterval(
  fitted: Fitted,
  name: string,
  level: number,
  options: BootstrapOptions,
): Limits & { failed: number } {
  const { replicates = 999, seed = fitted.options.seed } = options;
  const draw = replicator(fitted, trainingTable(fitted, 'A bootstrap'));
  const estimates: number[] = [];
  for (let i = 0; i < replicates; i++) {
    try {
      const refit = runModel(fitted.model, draw(substream({ seed, stream: 0 }, i)), fitted.options);
      const { estimate } = findParameter(refit, name);
      if (refit.converged && estimate !== null) estimates.push(estimate);
    } catch (error) {
      if (!(error instanceof TallyfitError)) throw error;
    }
  }
  if (estimates.length < replicates / 2) {
    throw new TallyfitError(
      'not-estimable',
      `Only ${estimates.length} of ${replicates} bootstrap refits gave an estimate.`,
    );
  }
  estimates.sort((a, b) => (a < b ? -1 : +(a > b)));
  const rank = Math.max(Math.floor(((estimates.length + 1) * (1 - level)) / 2 + 1e-9), 1);
  return {
    lower: estimates[rank - 1],
    upper: estimates[estimates.length - rank],
    failed: replicates - estimates.length,
  };
}
