export { chainLogMean, layOutChainMean } from './mean';
export { squaredCountErrors } from './squared-errors';
