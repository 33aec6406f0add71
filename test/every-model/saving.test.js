import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compareFits, fitGlm, loadFit } from '../../src/index.js';
import { expectError } from '../support/expect.js';
import { CASES, drawTable, fitCase, LINKED } from './cases.js';

const data = drawTable();

describe.each(CASES)('%s', (id) => {
  test('a loaded fit is the fit', () => {
    const fit = fitCase(id, data);
    const text = JSON.stringify(fit);
    const [bare, whole] = [loadFit(text), loadFit(JSON.parse(text), { data })];
    expect(bare.constructor).toBe(fit.constructor);
    expect({ ...bare, vcov: bare.vcov }).toEqual({ ...fit, vcov: fit.vcov });
    expect(JSON.stringify(bare)).toBe(text);
    expect(bare.predict(data, { interval: 0.9 })).toEqual(fit.predict(data, { interval: 0.9 }));
    expect(bare.simulate({ data, seed: 4 })).toEqual(fit.simulate({ seed: 4 }));
    expect(whole.residuals()).toEqual(fit.residuals());
    const { name } = fit.parameters.findLast((one) => !one.name.startsWith('loading('));
    const method = LINKED.includes(id) ? 'wald' : 'profile';
    expect(whole.confint(name, { method })).toEqual(fit.confint(name, { method }));
    expectError(() => bare.residuals(), { code: 'needs-data' });
    expectError(() => bare.confint(name, { method: 'profile' }), { code: 'needs-data' });
    expectError(() => loadFit(text, { data: drawTable({ seed: 2 }) }), { code: 'needs-data' });
  });

  test('a damaged saved fit is refused, unless it still means the same', () => {
    const text = JSON.stringify(fitCase(id, data));
    const damage = fc.tuple(
      fc.nat(text.length - 1),
      fc.nat(12),
      fc.string({ unit: fc.constantFrom(...'0123456789"{}[],:-.enul x'), maxLength: 3 }),
    );
    const property = fc.property(damage, ([at, removed, inserted]) => {
      let loaded;
      try {
        loaded = loadFit(text.slice(0, at) + inserted + text.slice(at + removed));
      } catch (error) {
        return void expect(error).toMatchObject({ name: 'TallyfitError', code: 'invalid-file' });
      }
      expect(JSON.stringify(loaded)).toBe(text);
    });
    fc.assert(property, { numRuns: 100 });
  });
});

test.each(['glm', 'glm-ordinal', 'glm-hurdle', 'glm-formula', 'factors', 'mixed-exact', 'mixed-laplace'])(
  'a saved fit of %s does not grow with its rows',
  (id) => {
    const [small, large] = [60, 3000].map((rows) => JSON.stringify(fitCase(id, drawTable({ rows }))).length);
    expect(large).toBeLessThan(1.2 * small);
  },
);

test('what is not a saved fit is refused', () => {
  for (const other of [null, 3, '', '[]', {}, { ...fitCase('glm', data).toJSON(), version: 99 }])
    expectError(() => loadFit(other), { code: 'invalid-file' });
});

test('a store that reorders keys does no harm', () => {
  const fit = fitGlm(data, { response: 'size', family: 'gaussian' });
  const reverse = (_, value) =>
    value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;
  expect(compareFits([fit, loadFit(JSON.stringify(fit, reverse, 2))])[1].deltaAic).toBe(0);
});
