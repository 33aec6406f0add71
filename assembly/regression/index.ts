export { addGlmRows, markInsideRows } from './glm';
export { layOutGlm, prepareGlm } from './glm-response';
export { addJointRows, layOutJoint, pearsonStatistic, saturatedLogLikOf } from './joint';
export { addDeviations, quadraticForms, quantileResiduals } from './prediction';
export { residualScores } from './residual-scores';
export { fillScoreSlopes } from './score-slopes';
export { addByGroup } from './totals';
