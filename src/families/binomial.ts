import { FamilyCode } from '../wasm/families.generated.js';
import { CHANCE_LINKS, type FamilyWithForm } from './family.js';
import { PRESENCES, SUCCESSES } from './support.js';

export const binomial: FamilyWithForm<'binomial'> = {
  name: 'binomial',
  code: FamilyCode.Binomial,
  form: 'logistic',
  support: SUCCESSES,
  isLogConcave: true,
  links: CHANCE_LINKS,
  zeros: ['inflated'],
  own: [],
};

export const bernoulli: FamilyWithForm<'bernoulli'> = { ...binomial, name: 'bernoulli', support: PRESENCES, zeros: [] };
