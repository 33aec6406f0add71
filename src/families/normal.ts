import { FamilyCode } from '../wasm/families.generated.js';
import { type FamilyWithForm, positiveParameter } from './family.js';
import { AMOUNTS, REALS } from './support.js';

export const gaussian: FamilyWithForm<'gaussian'> = {
  name: 'gaussian',
  code: FamilyCode.Gaussian,
  form: 'normal',
  support: REALS,
  isLogConcave: true,
  links: ['identity'],
  zeros: [],
  own: [positiveParameter('var', 1e-250, 1e250)],
  held: () => [1],
  start: ({ dispersion }) => [dispersion],
  isNormal: true,
};

export const lognormal: FamilyWithForm<'lognormal'> = {
  ...gaussian,
  name: 'lognormal',
  code: FamilyCode.Lognormal,
  support: AMOUNTS,
  zeros: ['hurdle'],
  own: [positiveParameter('var', 1e-20, 1e6)],
  isMeanShifted: true,
};
