// The families that this model takes, which are those with a form, and what it asks of them.
import type { Form } from '../../families/family.js';
import type { Law } from '../../families/load.js';
import { FAMILIES, familyNamed } from '../../families/registry.js';

export type LatentFamily = Extract<(typeof FAMILIES)[number], { form: Form }>['name'];

export const LATENT_FAMILIES = FAMILIES.filter(({ form }) => form).map(({ name }) => name as LatentFamily);

interface Dispersed {
  family: LatentFamily;
  dispersion: number;
}

export const formOf = (family: LatentFamily): Form => familyNamed(family).form!;

export const isNormal = (family: LatentFamily): boolean => formOf(family) === 'normal';

export const isLogistic = (family: LatentFamily): boolean => formOf(family) === 'logistic';

/** Whether the dispersion is 1/shape, which a second latent can stand in for. */
export const hasShape = (family: LatentFamily): boolean => formOf(family) === 'reciprocal';

export const isDiscrete = (family: LatentFamily): boolean => familyNamed(family).support.isDiscrete;

/** Whether the mean is proportional to e^θ. */
export const hasLogMean = (family: LatentFamily): boolean => familyNamed(family).support.range === 'positive';

/** Whether the mean is θ itself. */
export const hasLinearMean = (family: LatentFamily): boolean => familyNamed(family).support.range === 'real';

/** The log of such a proportional mean, less the mean of θ, when θ has this variance. */
export const logMeanShift = ({ family, dispersion }: Dispersed, variance: number): number =>
  (variance + (familyNamed(family).isMeanShifted ? dispersion : 0)) / 2;

/** The family at a known dispersion. That is never searched for, so it has no bounds: a variance may be 0. */
export function lawOf({ family: name, dispersion }: Dispersed): Law {
  const family = familyNamed(name);
  return {
    family: { ...family, own: family.own.map((own) => ({ ...own, bounds: [-Infinity, Infinity] })) },
    own: family.own.map(() => (hasShape(name) ? 1 / dispersion : dispersion)),
  };
}
