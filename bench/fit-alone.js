// Times one fit in a process that does nothing else, so that its peak memory can be read. The job comes from a file,
// as drawing the table here could take more memory than fitting it.
import { readFileSync } from 'node:fs';
import { deserialize } from 'node:v8';
import * as tallyfit from '../dist/esm/index.js';
import { peakMemory } from './peak-memory.js';

const { call, data, options, warmUp, total } = deserialize(readFileSync(process.argv[2]));
if (warmUp) for (let i = 0; i < 3; i++) tallyfit[call](warmUp, options);
const started = performance.now();
const fit = tallyfit[call](data, options);
const totals = total && tallyfit.predictTotal(fit, ...total).map(({ estimate }) => estimate);
const ms = performance.now() - started;
if (!fit.converged) throw new Error(fit.warnings.at(-1).message);
console.log(JSON.stringify({ ms, megabytes: peakMemory(), totals }));
