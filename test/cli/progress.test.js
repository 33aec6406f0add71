import { expect, test } from 'vitest';
import { ProgressLine } from '../../src/cli/progress.ts';

/** What is written for iterations at the given times, in milliseconds. */
function written(isTTY, times) {
  const writes = [];
  let now = 0;
  const progress = new ProgressLine({ isTTY, write: (text) => writes.push(text) }, () => now);
  times.forEach((time, i) => {
    now = time;
    progress.iteration({ iteration: i + 1, logLik: i === 0 ? null : -5 });
  });
  progress.clear();
  return writes;
}

test('quick work shows nothing', () => expect(written(true, [10, 900])).toEqual([]));

test('a terminal gets one line, rewritten and at last cleared', () => {
  const erase = '\r\x1B[K';
  const wanted = [`${erase}iteration 1`, `${erase}iteration 3, log-likelihood -5.000`, erase];
  expect(written(true, [1000, 1050, 1200])).toEqual(wanted);
});

test('a log gets none', () => expect(written(false, [1000, 2000, 3500])).toEqual([]));

test('a large file is announced at once, and a small one is not', () => {
  const writes = [];
  for (const bytes of [1e6, 45e6])
    new ProgressLine({ isTTY: true, write: (text) => writes.push(text) }, () => 0).reading(bytes);
  expect(writes).toEqual(['\r\x1B[Kreading 45 MB']);
});
