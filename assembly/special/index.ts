export { digammaEach, lgammaEach, trigammaEach } from './arrays';
export { digamma } from './digamma';
export { betaCdf, betaTail } from './incomplete-beta';
export { gammaCdf } from './incomplete-gamma';
export { lgamma } from './lgamma';
export { normalCdf, normalQuantile } from './normal';
export { betaQuantile, gammaQuantile, quantileOdds } from './quantiles';
export { trigamma } from './trigamma';
