import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const root = new URL('../../', import.meta.url);
const MISTAKE = "fitGlm({ y: [1, 2] }, { response: 'z', family: 'poisson' })";

test.each([
  ['module', `import { fitGlm } from 'tallyfit'; ${MISTAKE}`, /no column/],
  ['commonjs', `require('tallyfit').${MISTAKE}`, /no column/],
  ['module', "import { readCsv } from 'tallyfit/csv'; readCsv(5)", /TallyfitError/],
])('an uncaught error prints a short message: %s, %s', (type, code, message) => {
  const { status, stderr } = spawnSync(process.execPath, [`--input-type=${type}`, '-e', code], {
    cwd: root,
    encoding: 'utf8',
  });
  expect(status).toBe(1);
  expect(stderr).toMatch(message);
  expect(stderr.length).toBeLessThan(3000);
});

test.each(['esm/shared/library.js', 'cjs/shared/library.cjs'])('%s is ASCII, which Node reads fastest', (file) => {
  expect(readFileSync(new URL(`dist/${file}`, root)).findIndex((byte) => byte > 127)).toBe(-1);
});
