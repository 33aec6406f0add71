import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';

test('the example that `npm start` runs reports both analyses', () => {
  const output = execFileSync(process.execPath, ['examples/start.js'], {
    cwd: new URL('..', import.meta.url),
    encoding: 'utf8',
  });
  expect(output).toMatch(/dead ~ \(Intercept\) +-2\.280 +0\.04525/);
  expect(output).toMatch(/cor\(DriversKilled, front\): 0\.\d+ to 0\.\d+/);
  expect(output).not.toMatch(/NaN|undefined|NOT CONVERGED/);
});
