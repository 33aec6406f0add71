import { expect } from 'vitest';

/** Asserts that numbers, or arrays of them at any depth, differ by at most `within`. NaN and null fail. */
export function expectNear(actual, wanted, within, label = 'value') {
  if (typeof wanted === 'number') {
    const near = typeof actual === 'number' && (actual === wanted || Math.abs(actual - wanted) <= within);
    expect(near, `${label}: got ${actual}, want ${wanted} ± ${within}`).toBe(true);
    return;
  }
  expect(actual.length, `${label}: length`).toBe(wanted.length);
  Array.from(wanted).forEach((one, i) => expectNear(actual[i], one, within, `${label}[${i}]`));
}

/** Asserts that `action` throws a TallyfitError with the given fields, and returns it. */
export function expectError(action, fields) {
  let thrown;
  try {
    action();
  } catch (error) {
    thrown = error;
  }
  expect(thrown?.name, thrown?.stack ?? 'nothing was thrown').toBe('TallyfitError');
  expect(thrown).toMatchObject(fields);
  return thrown;
}

export const warningCodes = (fit) => fit.warnings.map(({ code }) => code);
