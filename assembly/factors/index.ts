export { addFactorCurvature } from './curvature';
export { sampleFactorRows } from './importance';
export { fillCavities, loadBlock as loadFactorRows } from './posterior';
export { layOutFactorResponse, layOutFactors, prepareFactorResponse, rowsInBlock } from './problem';
export { clearSlopes, copyBlock, factorBlocks, finishSlopes, solveBlocks } from './slopes';
export { fillResiduals, multiplyByResiduals } from './start';
export { sweepFactorRows } from './sweep';
