export { type ConditionalPoissonFit, type ConditionalPoissonOptions, fitConditionalPoisson } from './fit.js';
export type { ChainProgress, ChainRSquared, ChainSelection } from './results.js';
