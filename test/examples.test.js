import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';

test('the example that `npm start` runs reports its three analyses', () => {
  const output = execFileSync(process.execPath, ['examples/start.js'], {
    cwd: new URL('..', import.meta.url),
    encoding: 'utf8',
  });
  expect(output).toMatch(/^\s*66 fishes/);
  expect(output).toMatch(/axis 1: depth -0\.\d+, bottom temperature -0\.78/);
  expect(output).toMatch(/axis 2: depth 0\.79,/);
  expect(output).toMatch(/dead ~ \(Intercept\) +-2\.280 +0\.04525/);
  expect(output).toMatch(/cor\(DriversKilled, front\): 0\.\d+ to 0\.\d+/);
  expect(output).not.toMatch(/NaN|undefined|NOT CONVERGED/);
});
