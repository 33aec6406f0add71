export type { ReplicateFailure, ReplicateOptions, ReplicateProgress } from '../inference/replicates.js';
export { buildModel, type BuildOptions, type KnownModel } from './known-model.js';
export { simulationStudy, type Study, type StudyOptions } from './simulation-study.js';
export type { StudiedParameter } from './summarise.js';
export { combineJobs, createJobs, type Job, type JobResult, runJob } from './jobs.js';
