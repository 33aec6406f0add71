// Which responses have an infinite mean. That depends on the slopes between responses, and on nothing else.
import { showList } from '../../core/errors.js';
import type { FitWarning } from '../../core/warnings.js';
import type { ParameterValue } from '../../inference/model.js';
import { hasPositiveMixture } from './positive-mixture.js';
import { regressionAt } from './problem.js';
import type { ChainState } from './results.js';

interface Chain {
  parameters: readonly ParameterValue[];
  state: Pick<ChainState, 'design' | 'order'>;
}

/** A response, after those that reach it by slopes other than 0. */
export interface Lineage {
  /** Their places in the chain. */
  places: number[];
  /** For each of them, its slope on each but the last. */
  slopes: number[][];
}

export function lineages({ parameters, state }: Chain): Lineage[] {
  const all = state.order.map((_, place) => {
    const first = regressionAt(state, place).first + state.design.terms.length;
    return parameters.slice(first, first + place).map(({ estimate }) => estimate ?? 0);
  });
  return all.map((_, place) => {
    const places = [place];
    for (let j = place - 1; j >= 0; j--) if (places.some((later) => all[later][j] !== 0)) places.unshift(j);
    return { places, slopes: places.map((k) => places.slice(0, -1).map((j) => all[k][j] ?? 0)) };
  });
}

/**
 * Earlier counts of size N have a log probability of about −N·log N. If they give a driver g the rate exp(cN), and
 * g raises the response, the log of its mean gains a multiple of exp(cN), and so the sum diverges. Two things can
 * prevent that: g in turn raises a driver that lowers the response, or another driver's rate grows faster than g's,
 * so that keeping its count small costs more than g gains.
 */
export function hasInfiniteMean({ slopes }: Lineage): boolean {
  const effects = slopes.at(-1)!;
  return effects.some((effect, g) => {
    if (!(effect > 0 && g > 0)) return false;
    const rivals = slopes.slice(0, g);
    const huge = [g];
    for (let later = g + 1; later < effects.length; later++) {
      const push = huge.map((j) => slopes[later][j]).findLast((slope) => slope !== 0);
      if (push === undefined) rivals.push(slopes[later]);
      else if (push > 0 && effects[later] < 0) return false;
      else if (push > 0) huge.push(later);
    }
    return hasPositiveMixture(rivals.map((rival) => rival.slice(0, g).map((slope, j) => slopes[g][j] - slope)));
  });
}

export function infiniteMeanWarnings(chain: Chain): FitWarning[] {
  const exploding = lineages(chain).flatMap((lineage, k) => (hasInfiniteMean(lineage) ? [chain.state.order[k]] : []));
  if (exploding.length === 0) return [];
  const message =
    `Given the predictors alone, the mean of ${showList(exploding)} is infinite: one count raises a second, which ` +
    'raises this one, and their rare large values outweigh all others. Means given the earlier responses are finite.';
  return [{ code: 'infinite-mean', message }];
}
