export { childSeed, fillUniform, seedGenerator } from './generator';
export { fillNormal } from './normal';
export {
  fillBeta,
  fillBinomial,
  fillGamma,
  fillMultinomial,
  fillMultivariateT,
  fillPoisson,
  fillScaledNormal,
} from './arrays';
