export { compoundCdfs, compoundDraws, compoundLogDensities, layOutClumpTerms } from './distribution';
export { ownClumps, stratumPosterior, surveyLogLik } from './likelihood';
export { effectRatioCdf } from './quantities';
export { layOutSurvey, loadSurvey, setSurveyPoint } from './survey';
