export { addDeterminantSlopes, assembleCoupling, fillCovariances } from './assemble';
export { addCouplingProduct, fillCouplingPattern, layOutCoupling, layOutRegion, placeBlocks } from './coupling';
export { numberPairs, numberPairsScratch, pickInts } from './pairs';
export {
  addLaneProducts,
  addPanelProducts,
  addStrided,
  copyStrided,
  mixColumns,
  panelScratch,
  rootPanel,
} from './panel';
export { addPrior, addPriorProduct, fillPriorPattern, pickEntries, priorTrace, sumEntries } from './prior';
export { addCrossProducts, addRowForms, addWhereSet, gatherByGroup, gatherLane, setAside, spreadLane } from './rows';
