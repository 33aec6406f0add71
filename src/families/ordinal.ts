import { FamilyCode } from '../wasm/families.generated.js';
import { CHANCE_LINKS, type Family } from './family.js';

/** Its own parameters are thresholds, which depend on the response's levels: see `ownParameters`. */
export const ordinal: Family<'ordinal'> = {
  name: 'ordinal',
  code: FamilyCode.Ordinal,
  support: { range: 'ordered', isDiscrete: true, refusals: [] },
  isLogConcave: true,
  links: CHANCE_LINKS,
  zeros: [],
  own: [],
};
