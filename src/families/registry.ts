import { show, TallyfitError } from '../core/errors.js';
import { beta } from './beta.js';
import { betaBinomial } from './beta-binomial.js';
import { bernoulli, binomial } from './binomial.js';
import type { Family } from './family.js';
import { gamma } from './gamma.js';
import { negativeBinomial } from './negative-binomial.js';
import { negativeBinomial1 } from './negative-binomial-1.js';
import { gaussian, lognormal } from './normal.js';
import { orderedBeta } from './ordered-beta.js';
import { ordinal } from './ordinal.js';
import { poisson } from './poisson.js';
import { student } from './student.js';
import { tweedie } from './tweedie.js';

export const FAMILIES = [
  poisson,
  negativeBinomial,
  negativeBinomial1,
  bernoulli,
  binomial,
  betaBinomial,
  ordinal,
  gaussian,
  student,
  lognormal,
  gamma,
  tweedie,
  beta,
  orderedBeta,
] as const;

/** The distribution of a response. */
export type FamilyName = (typeof FAMILIES)[number]['name'];

export const FAMILY_NAMES: readonly FamilyName[] = FAMILIES.map(({ name }) => name);

export function familyNamed(name: FamilyName): Family {
  const family = FAMILIES.find((one) => one.name === name);
  if (!family) throw new TallyfitError('invalid-option', `There is no family ${show(name)}.`);
  return family;
}
