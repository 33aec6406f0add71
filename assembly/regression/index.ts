export { drawResponses, inverseLink } from './family';
export { addGlmRows, layOutGlm, markInsideRows, pearsonStatistic, prepareGlm } from './glm';
export { responseCdfs } from './marginal-cdf';
export { addDeviations, quadraticForms, quantileResiduals } from './prediction';
export { residualScores } from './residual-scores';
