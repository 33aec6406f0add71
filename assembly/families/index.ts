export {
  fillDensities,
  fillDraws,
  fillGapsWhere,
  fillMoments,
  fromOpenScale,
  layOutDistributions,
  toOpenScale,
} from './columns';
export { layOutFamily, setOwn } from './dispatch';
export { etaAt } from './links';
export { fillCdfs, fillMarginalDensities } from './marginal';
export { layOutSpread, spreadCoordinate } from './spread';
export { averageLogits } from './zero-chance';
