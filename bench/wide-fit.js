// One fit of 50 responses, in a process of its own so that its peak memory can be read.
import { fitLatentGaussian } from '../dist/esm/index.js';
import { mixedResponses } from './latent-designs.js';

const { data, options } = mixedResponses({ rows: 2000, responses: 50 });
const started = performance.now();
const { logLik, converged, iterations, warnings } = fitLatentGaussian(data, options);
const ms = performance.now() - started;
if (!converged) throw new Error(warnings.at(-1).message);
console.log(JSON.stringify({ ms, logLik, iterations, megabytes: process.resourceUsage().maxRSS / 1024 }));
