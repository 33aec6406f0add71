export { chainLogMeans, layOutChainMean } from './mean';
export { squaredCountErrors } from './squared-errors';
