// Sets of latents that nothing ties to the others. The likelihood is a product over them, so each is fitted alone.
import { entry, submatrix } from '../../numeric/dense.js';
import type { Coefficient } from './constraints.js';
import { type LatentPlan, weightsWhereSeen } from './problem.js';

export interface IndependentBlock {
  /** Its latents' places in the whole model, ascending. */
  latents: number[];
  plan(): LatentPlan;
}

/** Latents are tied by a covariance that is not 0, an equal variance, a shared coefficient or a response. */
function tiedSets({ layout, equalities: { fixed, groups }, shared }: LatentPlan): number[][] {
  const leaders = layout.latents.map((_, j) => j);
  const leaderOf = (j: number): number => (leaders[j] === j ? j : (leaders[j] = leaderOf(leaders[j])));
  const tie = (j: number, k: number): number => (leaders[leaderOf(j)] = leaderOf(k));
  groups.forEach((group, j) => {
    tie(j, group);
    for (let k = 0; k < j; k++) if (entry(fixed, j, k) !== 0) tie(j, k);
  });
  for (const group of shared) for (const [j] of group) tie(j, group[0][0]);
  for (const { meanLatent, varianceLatent } of layout.responses)
    if (varianceLatent >= 0) tie(meanLatent, varianceLatent);
  const found = leaders.map((_, j) => leaderOf(j));
  return [...new Set(found)].map((leader) => [...found.keys()].filter((j) => found[j] === leader));
}

/** The model of some latents alone, on the rows that show them. */
function restrict(plan: LatentPlan, latents: number[], blockCount: number): LatentPlan {
  const { layout, sample, equalities } = plan;
  const place = (j: number): number => latents.indexOf(j);
  const own = [...layout.responses.keys()].filter((k) => place(layout.responses[k].meanLatent) >= 0);
  const responses = own.map((k) => plan.responses[k]);
  const { weights, total } = weightsWhereSeen(sample, responses);
  const isSeen = (_: number, i: number): boolean => weights[i] > 0;
  return {
    ...plan,
    blockCount,
    layout: {
      latents: latents.map((j) => ({ ...layout.latents[j], owner: own.indexOf(layout.latents[j].owner) })),
      responses: own.map((k) => {
        const response = layout.responses[k];
        return { ...response, meanLatent: place(response.meanLatent), varianceLatent: place(response.varianceLatent) };
      }),
    },
    responses,
    sample:
      weights === sample.weights
        ? sample
        : { ...sample, rows: sample.rows.filter(isSeen), weights: weights.filter(isSeen), n: total },
    specs: latents.map((j) => plan.specs[j]),
    predictors: latents.map((j) => plan.predictors[j]),
    equalities: {
      fixed: submatrix(equalities.fixed, latents),
      groups: latents.map((j) => place(equalities.groups[j])),
    },
    shared: plan.shared
      .filter((group) => group.some(([j]) => place(j) >= 0))
      .map((group) => group.map(([j, term]): Coefficient => [place(j), term])),
  };
}

export function independentBlocks(plan: LatentPlan): IndependentBlock[] {
  const sets = tiedSets(plan);
  return sets.map((latents) => ({
    latents,
    plan: () => (sets.length === 1 ? plan : restrict(plan, latents, sets.length)),
  }));
}
