import { describe, expect, test } from 'vitest';
import { buildModel, combineJobs, createJobs, fitGlm, loadFit, runJob, simulationStudy } from '../../src/index.js';

/** What a queue does to a message. */
const send = (value) => JSON.parse(JSON.stringify(value));
const runAll = (jobs) => jobs.map((job) => send(runJob(send(job))));

const data = Object.fromEntries([
  ['y', [3, 0, 2, 8, null, 0, 1, 5]],
  ['__proto__', ['a', 'b', 'a', 'c', 'c', 'b', 'b', 'c']],
  ['wet', [true, false, false, true, true, true, false, false]],
  ['w', [1, 2, 1, 3, 1, 1, 1, 2]],
]);
const fit = fitGlm(data, { response: 'y', family: 'poisson', predictors: ['__proto__', 'wet'], weights: 'w' });
const sparse = buildModel('glm', { rows: 4, response: 'y', family: 'poisson', parameters: { 'y ~ (Intercept)': -1 } });

describe('jobs', () => {
  test.each([1, 3, 100])('%i of them give the serial study, with its failures and infinities', (count) => {
    for (const model of [sparse, fit]) {
      const jobs = createJobs('simulation-study', model, { replicates: 20, seed: 5, jobs: count });
      expect(jobs).toHaveLength(Math.min(count, 20));
      expect(combineJobs(send(jobs), runAll(jobs))).toEqual(simulationStudy(model, { replicates: 20, seed: 5 }));
    }
  });

  test('results may come in any order, and twice', () => {
    const jobs = createJobs('bootstrap-interval', fit, { name: 'y ~ wet[true]', replicates: 39, jobs: 4 });
    const results = runAll(jobs);
    const serial = fit.confint('y ~ wet[true]', { method: 'bootstrap', replicates: 39 });
    expect(combineJobs(jobs, [...results.toReversed(), results[1]])).toEqual(serial);
  });

  test('a missing or foreign result is refused, and so is a changed job', () => {
    const [jobs, others] = [1, 2].map((seed) => createJobs('simulation-study', fit, { replicates: 4, jobs: 2, seed }));
    expect(() => combineJobs(jobs, runAll(jobs).slice(0, 1))).toThrow(/lacks replicate 2/);
    expect(() => combineJobs(jobs, runAll(others))).toThrow(/not what `runJob` gave/);
    expect(() => runJob({ ...jobs[0], work: others[0].work })).toThrow(/cannot be read/);
    expect(() => runJob({ ...jobs[0], to: 5 })).toThrow(/job.to/);
    expect(() => runJob(null)).toThrow(/cannot be read/);
  });

  test('mistakes are found before any job runs', () => {
    expect(() => createJobs('study', fit)).toThrow(/`task`/);
    expect(() => createJobs('simulation-study', [fit, fit])).toThrow(/`models`/);
    expect(() => createJobs('simulation-study', loadFit(fit.toJSON()))).toThrow(/needs the rows/);
    expect(() => createJobs('bootstrap-interval', sparse, { name: 'y ~ (Intercept)' })).toThrow(/not a fit/);
    expect(() => createJobs('bootstrap-interval', fit, { name: 'y ~ wt' })).toThrow(/no parameter/);
  });
});
