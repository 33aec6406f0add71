export { fillRowCavities } from './cavities';
export { addConstantRows, fillFixed, unitOfEta } from './fixed';
export { layOutGrouped, mostNodesOf, sortGroups } from './group';
export { fillGroupEvidence } from './group-evidence';
export { leaveRowsOut } from './group-left-out';
export { addGroups } from './group-slopes';
export { addBendSlopes, addBent, addModeSlopes, fillCrossBends, fillRowSlopes, temperBends } from './laplace';
export { fillSiteTerms, layOutPropagation, moveRowSites } from './propagation';
