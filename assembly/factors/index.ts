export { addFactorCurvature } from './curvature';
export { sampleFactorRows } from './importance';
export { addLinkedSites, attachLinks, fillLinkedMoments, fillLinkPattern, layOutLinks } from './links';
export { addFactorSites, copyFactorSites, fillCavities, loadBlock as loadFactorRows } from './posterior';
export { layOutFactorResponse, layOutFactors, prepareFactorResponse, rowsInBlock } from './problem';
export { clearSlopes, copyBlock, factorBlocks, finishSlopes, solveBlocks } from './slopes';
export { combineResiduals, fillResiduals, projectResiduals } from './start';
export { followThresholds, sweepFactorRows } from './sweep';
