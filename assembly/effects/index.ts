export { addDeterminantSlopes, assembleCoupling, fillCovariances } from './assemble';
export { addCouplingProduct, fillCouplingPattern, layOutCoupling, layOutRegion, placeBlocks } from './coupling';
export { numberPairs, numberPairsScratch, pickInts } from './pairs';
export {
  addLaneProducts,
  addPanelProducts,
  addStrided,
  copyScaled,
  copyStrided,
  mixColumns,
  panelScratch,
  rootPanel,
} from './panel';
export { addPrior, addPriorProduct, fillPriorPattern, pickEntries, priorTrace, sumEntries } from './prior';
export { addCrossProducts, addRowForms, addWhereSet, gatherByGroup, gatherLane, setAside, spreadLane } from './rows';
export {
  keepDistinct,
  layOutChain,
  linkChain,
  numberNodes,
  rankTimes,
  runChain,
  setAutoregression,
  setWalk,
} from './chain';
export { combineLevels, fillKronecker, fillKroneckerPattern } from './kronecker';
