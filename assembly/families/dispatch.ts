// From a family's code to its definition.
import { Doubles, Layout } from '../memory';
import { defineBeta } from './beta';
import { defineBetaBinomial } from './beta-binomial';
import { defineBinomial } from './binomial';
import { Family } from './family';
import { defineGamma } from './gamma';
import { defineNegativeBinomial } from './negative-binomial';
import { defineGaussian, defineLognormal } from './normal';
import { defineOrdinal } from './ordinal';
import { definePoisson } from './poisson';
import { defineTweedie } from './tweedie';

/** Each description in src/families has its code. */
function define(family: Family, code: i32): void {
  if (code === 0) defineGaussian(family);
  else if (code === 1) defineLognormal(family);
  else if (code === 2) definePoisson(family);
  else if (code === 3) defineBinomial(family);
  else if (code === 4) defineGamma(family);
  else if (code === 5) defineNegativeBinomial(family);
  else if (code === 6) defineTweedie(family);
  else if (code === 7) defineBeta(family);
  else if (code === 8) defineBetaBinomial(family);
  else if (code === 9) defineOrdinal(family);
  else unreachable();
}

/** Follow it with `setOwn`. */
export function layOutFamily(ptr: usize, code: i32, link: i32, zeros: i32, ownCount: i32, scores: Doubles): usize {
  const family = Layout.begin<Family>(ptr);
  family.link = link;
  family.zeros = zeros;
  family.ownCount = ownCount;
  family.scores = scores;
  define(family, code);
  return Layout.end();
}

/** Points the family at its own parameters, which must stay in place. */
export function setOwn(family: Family, own: Doubles): void {
  family.own = own;
  family.prepare();
}
