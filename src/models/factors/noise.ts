// The variance that a family's own noise has on the scale of its link. It joins the diagonal of the correlations.
import type { Link } from '../../families/family.js';
import { familyNamed } from '../../families/registry.js';
import type { DerivedParameter } from '../../inference/model.js';
import { firstOwn } from '../../regression/response-model.js';
import type { Part } from './parameters.js';

/** Of the logistic, normal and extreme-value distributions. */
const OF_LINK: Partial<Record<Link, number>> = { logit: Math.PI ** 2 / 3, probit: 1, cloglog: Math.PI ** 2 / 6 };
const STEP = 1e-6;

const ownValues = (part: Part): number[] => part.parameters.slice(firstOwn(part)).map(({ estimate }) => estimate!);

/** 0 for a response with a specific variance, which is its noise. */
export function noiseOf(part: Part, own?: number[]): number {
  if (part.kept.specific) return 0;
  const family = familyNamed(part.spec.family);
  if (family.relativeVariance) return Math.log1p(family.relativeVariance(own ?? ownValues(part), part.observedMean));
  return OF_LINK[part.spec.link ?? family.links[0]] ?? 0;
}

/** Its slopes in the family's own parameters, times a factor. */
export function noiseSlopes(part: Part, factor: number): DerivedParameter['gradient'] {
  if (part.kept.specific || !familyNamed(part.spec.family).relativeVariance) return [];
  const own = ownValues(part);
  return own.map((value, k) => {
    const [above, below] = [1 + STEP, 1 - STEP].map((ratio) => noiseOf(part, own.with(k, ratio * value)));
    return [part.firstLoading - own.length + k, (factor * (above - below)) / (2 * STEP * value)];
  });
}
