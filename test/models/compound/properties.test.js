import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadFit } from '../../../src/index.ts';
import { memoryUse } from '../../../src/wasm/bridge.ts';
import { warningCodes } from '../../support/expect.js';
import { assertAccepting } from '../../support/share.js';
import { fit, MARKS, R } from './support.js';

const catches = {
  sparse: fc.oneof({ weight: 4, arbitrary: fc.constant(0) }, { weight: 1, arbitrary: fc.integer({ min: 1, max: 5 }) }),
  constant: fc.constantFrom(0, 7, 7, 7),
  skewed: fc.integer({ min: -3, max: 9 }).map((power) => Math.floor(2 ** power)),
  huge: fc.integer({ min: -4, max: 20 }).map((power) => (power < 0 ? 0 : 2 ** power)),
};

test.each(Object.keys(catches))('%s data give a finite fit with honest warnings, or a TallyfitError', (kind) => {
  const row = fc.record({ stratum: fc.nat(3), effort: fc.constantFrom(1, 1, 0.5, 3), y: catches[kind] });
  const units = fc.constantFrom(1, 1e-40, 1e40);
  const { used } = memoryUse();
  assertAccepting(kind === 'sparse' ? 0.45 : 0.75, [
    fc.array(row, { maxLength: 16, size: 'max' }),
    fc.constantFrom(...MARKS),
    units,
    (rows, marks, unit) => {
      const data = rows.map(({ stratum, effort, y }) => ({
        stratum,
        effort: effort / unit,
        y: marks === 'geometric' ? y : y * unit,
      }));
      let fitted;
      try {
        fitted = fit(data, marks);
      } catch (error) {
        expect(error).toMatchObject({ name: 'TallyfitError', code: 'not-estimable' });
        return 'refused';
      }
      const codes = warningCodes(fitted);
      expect(Number.isFinite(fitted.logLik)).toBe(true);
      expect(codes.includes('not-converged')).toBe(!fitted.converged);
      if (fitted.parameters.some(({ stdError }) => stdError === null)) {
        expect(codes.some((code) => ['boundary', 'singular-information', 'not-converged'].includes(code))).toBe(true);
      }
      expect(JSON.stringify(fitted)).not.toContain('NaN');
      expect(loadFit(fitted.toJSON()).strata).toEqual(fitted.strata);
      expect([...fitted.predict().y, ...fitted.simulate().y].every((value) => value !== null && value >= 0)).toBe(true);
    },
  ]);
  expect(memoryUse().used).toBe(used);
});

test('memory stays flat over many fits', () => {
  const { data } = R.fits.exponential;
  fit(data, 'exponential');
  const before = memoryUse();
  for (let i = 0; i < 200; i++) fit(data, 'exponential');
  expect(memoryUse()).toEqual(before);
});
