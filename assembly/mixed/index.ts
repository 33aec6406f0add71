export {
  addByLevel,
  addMeanSlopes,
  addSpreadSlopes,
  fillLevelCovariances,
  fillSpreads,
  fillVariate,
  gatherEffects,
  smoothColumn,
  spreadEffects,
} from './effects';
export { applyRoot, factorSystem, invertSystem, solveSystem } from './factor';
export { addConstantRows, fillFixed } from './fixed';
export { layOutGrouped, sortGroups } from './group';
export { addGroups } from './group-slopes';
export { addBendSlopes, addModeSlopes, dropNegatives, fillRowSlopes } from './laplace';
export { fillSiteTerms, layOutPropagation, moveRowSites } from './propagation';
export { countEntries, fillPattern, isNested, layOutSystem, patternScratch } from './system';
