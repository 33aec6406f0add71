// What the TypeScript layer knows of a response family. Its numbers come from assembly/families.
import { type Scale, SCALES, type Transform } from '../numeric/scales.js';
import type { Support } from './support.js';

export const LINKS = ['identity', 'log', 'logit', 'probit', 'cloglog'] as const;
/** How the linear predictor relates to the mean. */
export type Link = (typeof LINKS)[number];
export const CHANCE_LINKS: readonly Link[] = ['logit', 'probit', 'cloglog'];

export const ZERO_MODELS = ['inflated', 'hurdle'] as const;
/** 'inflated' adds zeros to the family's own. With 'hurdle', all zeros come from a part of their own. */
export type ZeroModel = (typeof ZERO_MODELS)[number];

/** An end of a parameter's range that is a fit like any other. Reaching an end that has none is an error. */
export interface Edge {
  /** What is reported there, if not the value at which the search stops. */
  value?: number;
  /** Completes a warning. */
  meaning: string;
}

export interface OwnParameter {
  /** Such as 'shape', for `shape(y)`. */
  name: string;
  /** Tells apart those of one name, as in `threshold(y, 0)`. */
  label?: string;
  scale: Scale;
  /** To the number that the kernels and the searches use. */
  coordinate: Pick<Transform, 'to' | 'from' | 'slope'>;
  /** The least and the most of that number. */
  bounds: readonly [number, number];
  edges?: readonly [Edge | null, Edge | null];
  /** The most that it may move in one step. */
  longestMove: number;
  /** Set for a coefficient of `spread`. */
  isCoefficient?: boolean;
  /** The curvature that a lone value can give it, where that is large though the slope is 0. Of all own coordinates. */
  loneCurvature?(own: Float64Array): number;
}

/** What the fit of a simpler model says of a response. */
export interface Pilot {
  mean: number;
  meanTrials: number;
  /** Pearson's statistic for each row. */
  dispersion: number;
  /** The share of the rows that have this response. */
  shareOf(value: number): number;
}

/** A shape of the log density in η that kernels have fused loops for: see `Form` in assembly/families/family.ts. */
export type Form = 'normal' | 'exponential' | 'reciprocal' | 'logistic';

export interface Family<Name extends string = string> {
  name: Name;
  /** Its `FamilyCode`, from assembly/families/dispatch.ts. */
  code: number;
  support: Support;
  /** The default first. */
  links: readonly Link[];
  zeros: readonly ZeroModel[];
  own: readonly OwnParameter[];
  /** The family that it becomes at the lower edge of its first own parameter. */
  base?: Family;
  /** The family whose fit starts the coefficients, if not `base` or this one. It must be log-concave in η. */
  pilot?: Family;
  /** The own parameters to hold while this family is a pilot. */
  held?(mean: number): number[];
  /** A first guess at the own parameters. */
  start?(pilot: Pilot): number[];
  /** Further guesses, for a likelihood that can have several maxima. */
  restarts?: readonly number[][];
  /** The same from the first guess, where a maximum that looks clear may not be the highest. These are always tried. */
  rivals?(start: readonly number[]): number[][];
  /** Whether the log density is concave in η, which expectation propagation needs. */
  isLogConcave: boolean;
  /** Whether it, or its log, is normal about η, so that least squares is exact. */
  isNormal?: boolean;
  /** Under its default link. */
  form?: Form;
  /** Whether the own parameters change the mean. */
  isMeanShifted?: boolean;
  /** Under a log link: its variance over its squared mean, apart from a Poisson count's. `mean` is a typical one. */
  relativeVariance?(own: readonly number[], mean?: number): number;
  /** What turns twice the shortfall from the saturated likelihood into R's deviance, if the family has one. */
  devianceScale?(own: readonly number[]): number;
}

export type FamilyWithForm<Name extends string> = Family<Name> & { form: Form };

/** A positive parameter that is searched in its log, and has no edge. */
export function positiveParameter(name: string, least: number, most: number): OwnParameter {
  return { name, scale: 'log', coordinate: SCALES.log, bounds: [Math.log(least), Math.log(most)], longestMove: 2 };
}

export const clamp = (value: number, least: number, most: number): number =>
  value > least ? Math.min(value, most) : least;
