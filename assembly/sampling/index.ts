export { configureSampler, sampleLatentRows } from './pass';
export { layOutSampler } from './sampler';
