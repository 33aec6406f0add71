import fc from 'fast-check';
import { expect, test } from 'vitest';
import { writeCsv } from '../../src/cli/write-csv.ts';

test('numbers keep their signs, and what is missing is empty', () => {
  expect(
    writeCsv([
      ['a', [-1.5, '-2e-3', null]],
      ['b', ['x, y', 'a-b', 'c']],
    ]),
  ).toBe('a,b\n-1.5,"x, y"\n-2e-3,a-b\n,c\n');
});

test('a number is written as it was, in any spelling', () => {
  const spellings = ['-.25', '+.5', '-5.', '-.5E-3', '+1e+05', '-007', '-Inf', '+Infinity', '-1 234', "-1'234.5"];
  expect(writeCsv([['a', spellings]])).toBe(`a\n${spellings.join('\n')}\n`);
  expect(writeCsv([['a', ['-.25+A1', '-1-1']]])).toBe(`a\n"'-.25+A1"\n"'-1-1"\n`);
});

test('no field starts a formula, at whichever delimiter a spreadsheet splits', () => {
  const text = fc.string({ unit: fc.constantFrom(...'=+-@;\t\n"A('), minLength: 1 });
  const property = fc.property(text, text, (name, cell) => {
    expect(writeCsv([[name, [cell]]])).not.toMatch(/(^|[;\t\n])"*[=+\-@]/);
  });
  fc.assert(property, { numRuns: 500 });
});
