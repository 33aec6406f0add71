export { correlatedPass, kappaBound, maximizeKappa } from './correlated';
export {
  addLitterFrequencies,
  drawLitters,
  layOutLitterLaw,
  litterCdfs,
  litterLogProbabilities,
  litterMemberships,
} from './law';
export { layOutLitters, prepareMixtures } from './litters';
export { logMixtureGain, mixturePass, mixtureScratch } from './mixture';
