import { describeSuccesses } from '../../data/labelled-response.js';
import { countFamilies, LEAST_WIDE, rankEffects, slopesIn, strongest } from '../../fit/rankings.js';
import type { Description, Fitted, Ranking } from '../../inference/model.js';
import { layOut } from './layout.js';
import type { LatentSettings } from './options.js';
import { deriveLatent, freeEntries, latentNames, type LatentState, nameEntry, regressionsOf } from './parameters.js';

export function describeLatent(fitted: Fitted<LatentSettings, LatentState>): Description {
  const { options, state } = fitted;
  const names = latentNames(options);
  const notes = describeSuccesses(layOut(options).responses);
  const derived = freeEntries(state).map((one) => nameEntry(names, one, true).name);
  if (names.length < LEAST_WIDE) {
    const responses = options.responses.map(({ column, family }) => `${column} (${family})`);
    return { title: `Latent Gaussian model: ${responses.join(', ')}`, notes, derived };
  }
  const isFree = new Set(derived);
  const free = deriveLatent(fitted).filter(({ name }) => isFree.has(name));
  const bySize = (heading: string, kind: string): Ranking => {
    const candidates = free.filter(({ name }) => name.startsWith(kind));
    return { heading, total: candidates.length, leaders: strongest(candidates, ({ estimate }) => estimate) };
  };
  const rankings = [
    rankEffects(fitted, slopesIn(regressionsOf(state))),
    bySize('Largest latent standard deviations', 'sd('),
    bySize('Strongest latent correlations', 'cor('),
  ];
  return {
    title: `Latent Gaussian model: ${countFamilies(options.responses)}`,
    notes,
    highlights: { rankings, rest: ['covariance', 'correlation'] },
  };
}
