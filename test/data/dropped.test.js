import { expect, test } from 'vitest';
import { fitCompoundPoisson, fitConditionalPoisson, fitGlm, fitLatentGaussian } from '../../src/index.ts';

const data = {
  a: [3, null, 2, 0, 4, 1, null, 7, 0],
  b: [1, 2, null, 0, 5, 0, null, 2, 3],
  x: [0, 1, null, 2, 1, 3, 2, 0, 1],
  hours: [1, 2, 1, 0, 2, 1, 1, 3, 1],
  site: [...'ppppqqqqq'],
};
const design = { predictors: ['x'], exposure: 'hours' };
const messageOf = ({ warnings }) => warnings.find(({ code }) => code === 'rows-dropped').message;

test('the warning names each column that cost a row', () => {
  expect(messageOf(fitGlm(data, { response: 'a', family: 'poisson', ...design }))).toBe(
    '4 rows were left out: "a" is missing in rows 1, 6; "x" is missing in row 2; "hours" is 0 in row 3 (counting from 0).',
  );
  expect(
    messageOf(fitCompoundPoisson(data, { response: 'a', stratum: 'site', effort: 'hours', marks: 'geometric' })),
  ).toBe('3 rows were left out: "a" is missing in rows 1, 6; "hours" is 0 in row 3 (counting from 0).');
  expect(messageOf(fitConditionalPoisson(data, { responses: ['a', 'b'] }))).toBe(
    '3 rows were left out: "a" is missing in rows 1, 6; "b" is missing in rows 2, 6 (counting from 0).',
  );
});

test('a response that a row can do without is not blamed', () => {
  expect(messageOf(fitLatentGaussian(data, { responses: { a: 'poisson', b: 'poisson' }, predictors: ['x'] }))).toBe(
    '2 rows were left out: "x" is missing in row 2; "a" is missing in row 6; "b" is missing in row 6 (counting from 0).',
  );
});

test('a column without any value is named alone', () => {
  const options = { response: 'a', family: 'poisson', ...design };
  expect(() => fitGlm({ ...data, x: data.x.map(() => null) }, options)).toThrow('there is no value in "x".');
});
