export { compoundCdfs, compoundDraws, compoundLogDensities, countCatches, layOutClumpTerms } from './distribution';
export { ownClumps, stratumPosterior, surveyLogLik } from './likelihood';
export { effectRatioCdf } from './quantities';
export { layOutClumpSampler, sampleClumps } from './sampler';
export { layOutCoefficients, layOutSurvey, loadSurvey, setSurveyPoint } from './survey';
export { addEffectRatios } from './total';
