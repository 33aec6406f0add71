// The pool finds its worker beside the built entry, so these tests use the build.
import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import * as serial from '../../dist/esm/index.js';
import * as parallel from '../../dist/esm/parallel.js';

const data = { y: [3, 0, 2, 8, 4, 0, 1, 5], x: [1, 0, 1, 3, 2, 0, 1, 2] };
const options = { response: 'y', family: 'poisson', predictors: ['x'] };
const fit = serial.fitGlm(data, options);

describe('tallyfit/parallel', () => {
  test.each([1, 3])('a study on %i workers is the serial one', async (workers) => {
    const study = await parallel.simulationStudy(fit, { replicates: 50, seed: 9, workers });
    expect(study).toEqual(serial.simulationStudy(fit, { replicates: 50, seed: 9 }));
  });

  test('the tests are the serial ones', async () => {
    const flat = serial.fitGlm(data, { ...options, predictors: [] });
    const [some, pooled] = [{ replicates: 19 }, { replicates: 19, workers: 2 }];
    expect(await parallel.goodnessOfFit(fit, pooled)).toEqual(serial.goodnessOfFit(fit, some));
    expect(await parallel.bootstrapTest(flat, fit, pooled)).toEqual(serial.bootstrapTest(flat, fit, some));
  });

  test('all intervals come from one set of refits', async () => {
    const intervals = await parallel.bootstrapIntervals(fit, { replicates: 39, level: 0.8, workers: 2 });
    expect(intervals).toEqual(fit.confints({ method: 'bootstrap', replicates: 39, level: 0.8 }));
  });

  test('a collinear term has no interval', async () => {
    const twice = serial.fitGlm({ ...data, z: data.x }, { ...options, predictors: ['x', 'z'] });
    expect(await parallel.bootstrapInterval(twice, 'y ~ z')).toEqual({ lower: null, upper: null });
  });

  test('progress rises, and returning false keeps the replicates so far', async () => {
    const seen = [];
    const onProgress = ({ completed }) => seen.push(completed) < 3;
    const study = await parallel.simulationStudy(fit, { replicates: 64, workers: 1, onProgress });
    expect(seen).toEqual([4, 8, 12]);
    expect(study).toEqual(serial.simulationStudy(fit, { replicates: 12 }));
  });

  test('a mistake rejects with a TallyfitError', async () => {
    await expect(parallel.simulationStudy(fit, { workers: 0 })).rejects.toMatchObject({ code: 'invalid-option' });
    await expect(parallel.bootstrapInterval(fit, 'y ~ z')).rejects.toBeInstanceOf(serial.TallyfitError);
  });

  test.each([
    ['commonjs', 'require'],
    ['module', 'await import'],
  ])('works in a program of type %s, which then ends', (type, load) => {
    const program = `(async () => {
      const fit = (${load}('tallyfit')).fitGlm(${JSON.stringify(data)}, ${JSON.stringify(options)});
      const { bootstrapInterval } = ${load}('tallyfit/parallel');
      console.log(JSON.stringify(await bootstrapInterval(fit, 'y ~ x', { replicates: 39, workers: 2 })));
    })()`;
    const printed = execFileSync(process.execPath, [`--input-type=${type}`, '-e', program], { encoding: 'utf8' });
    expect(JSON.parse(printed)).toEqual(fit.confint('y ~ x', { method: 'bootstrap', replicates: 39 }));
  });
});
