import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { noWorse, sameAnswer } from '../../bench/harness.js';
import { withHeadlines } from '../../bench/headlines.js';
import { checkResult, readRows, toTable, withTable } from '../../bench/tables.js';

const near = (path) => new URL(`../../${path}`, import.meta.url);
const result = { task: 'a fit', ms: 2, peer: { name: 'R', ms: 9 } };

test.each([
  { ms: NaN },
  { ms: undefined },
  { megabytes: 0 },
  { megabytes: null },
  { peer: { name: 'R', ms: Infinity } },
  { check: 'logLik NaN' },
])('a result with %o fails the run', (fault) => {
  expect(checkResult(result)).toBe(result);
  expect(() => checkResult({ ...result, ...fault })).toThrow('finite');
});

test('answers that disagree fail the run, as does one that the peer did not give', () => {
  expect(sameAnswer('x', 1, 1.05, 0.1)).toBe('x 1, both within 0.1');
  expect(noWorse('logLik', -5, -5.5, 1)).toBe("logLik -5.000, the peer's -5.500");
  for (const theirs of [1.2, NaN, undefined]) expect(() => sameAnswer('x', 1, theirs, 0.1)).toThrow('differs');
  for (const theirs of [-4.9, -7, NaN, undefined]) expect(() => noWorse('logLik', -5, theirs, 1)).toThrow("peer's");
});

test("a suite's table replaces its own and no other", () => {
  const page = withTable(withTable('# Page\n', 'one', toTable([result])), 'two', toTable([{ task: 'b', ms: 1 }]));
  expect(readRows(withTable(page, 'one', toTable([{ ...result, ms: 3 }])))).toEqual([
    { task: 'a fit', 'ours, ms': '3', peer: 'R', 'peer, ms': '9', 'times as fast': '3' },
    { task: 'b', 'ours, ms': '1' },
  ]);
  expect(() => withTable(page.replace('<!-- end: one -->', ''), 'one', '')).toThrow('needs both');
});

test("the README's speeds are those of the benchmarks page", () => {
  const [readme, page] = ['README.md', 'docs/benchmarks.md'].map((path) => readFileSync(near(path), 'utf8'));
  expect(readRows(readme).filter((row) => row['times as fast'] > 0).length).toBeGreaterThan(5);
  expect(readme).toBe(withHeadlines(readme, page));
});

test("a process's peak memory counts what it takes, and not its parent's", () => {
  const held = Buffer.alloc(300 * 2 ** 20, 1);
  const input = `import { peakMemory } from '${near('bench/peak-memory.js')}';
    const before = peakMemory();
    Buffer.alloc(100 * 2 ** 20, 1);
    console.log(JSON.stringify([before, peakMemory()]));`;
  const [before, after] = JSON.parse(execFileSync(process.execPath, ['--input-type=module'], { input }));
  expect(before).toBeLessThan(held.length / 2 ** 21);
  expect(after - before).toBeGreaterThan(90);
  expect(after - before).toBeLessThan(120);
});
