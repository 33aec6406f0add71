// From a family's code to its definition.
import { Doubles, Layout } from '../memory';
import { defineBeta } from './beta';
import { defineBetaBinomial } from './beta-binomial';
import { defineBinomial } from './binomial';
import { Family } from './family';
import { defineGamma } from './gamma';
import { defineNegativeBinomial } from './negative-binomial';
import { defineNegativeBinomial1 } from './negative-binomial-1';
import { defineGaussian, defineLognormal } from './normal';
import { defineOrderedBeta } from './ordered-beta';
import { defineOrdinal } from './ordinal';
import { definePoisson } from './poisson';
import { defineStudent } from './student';
import { defineTweedie } from './tweedie';

/** Each description in src/families has one. */
export enum FamilyCode {
  Gaussian,
  Lognormal,
  Poisson,
  Binomial,
  Gamma,
  NegativeBinomial,
  Tweedie,
  Beta,
  BetaBinomial,
  Ordinal,
  NegativeBinomial1,
  Student,
  OrderedBeta,
}

function define(family: Family, code: i32): void {
  if (code === FamilyCode.Gaussian) defineGaussian(family);
  else if (code === FamilyCode.Lognormal) defineLognormal(family);
  else if (code === FamilyCode.Poisson) definePoisson(family);
  else if (code === FamilyCode.Binomial) defineBinomial(family);
  else if (code === FamilyCode.Gamma) defineGamma(family);
  else if (code === FamilyCode.NegativeBinomial) defineNegativeBinomial(family);
  else if (code === FamilyCode.Tweedie) defineTweedie(family);
  else if (code === FamilyCode.Beta) defineBeta(family);
  else if (code === FamilyCode.BetaBinomial) defineBetaBinomial(family);
  else if (code === FamilyCode.Ordinal) defineOrdinal(family);
  else if (code === FamilyCode.NegativeBinomial1) defineNegativeBinomial1(family);
  else if (code === FamilyCode.Student) defineStudent(family);
  else if (code === FamilyCode.OrderedBeta) defineOrderedBeta(family);
  else unreachable();
}

/** Follow it with `setOwn`. */
export function layOutFamily(ptr: usize, code: i32, link: i32, zeros: i32, ownCount: i32, scores: Doubles): usize {
  const family = Layout.begin<Family>(ptr);
  family.largestY = Infinity;
  family.link = link;
  family.zeros = zeros;
  family.ownCount = ownCount;
  family.scores = scores;
  family.unit = 1;
  define(family, code);
  return Layout.end();
}

/** Points the family at its own parameters, which must stay in place. */
export function setOwn(family: Family, own: Doubles): void {
  family.own = own;
  family.prepare();
}
