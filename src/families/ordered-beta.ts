import { logit } from '../numeric/logit.js';
import { SCALES } from '../numeric/scales.js';
import { FamilyCode } from '../wasm/families.generated.js';
import { beta } from './beta.js';
import { clamp, type Family, type OwnParameter } from './family.js';

/** A threshold this far out leaves its end no chance. */
const FARTHEST = 100;

function threshold(end: 0 | 1): OwnParameter {
  const edge = { value: end ? Infinity : -Infinity, meaning: `no share is ${end}` };
  return {
    name: 'threshold',
    label: String(end),
    scale: 'identity',
    coordinate: SCALES.identity,
    bounds: [-FARTHEST, FARTHEST],
    edges: end ? [null, edge] : [edge, null],
    longestMove: 3,
  };
}

export const orderedBeta: Family<'ordered-beta'> = {
  ...beta,
  name: 'ordered-beta',
  code: FamilyCode.OrderedBeta,
  support: { range: 'bounded', isDiscrete: false, hasEnds: true, refusals: beta.support.refusals.slice(0, 1) },
  links: ['logit'],
  zeros: [],
  own: [...beta.own, threshold(0), threshold(1)],
  start: ({ mean, dispersion, shareOf }) => [
    clamp(1 / dispersion - 1, 2, 1e9),
    logit(mean) + logit(shareOf(0)),
    logit(mean) - logit(shareOf(1)),
  ],
};
