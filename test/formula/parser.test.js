import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readFormula } from '../../src/formula/formula.js';
import { fitGlm } from '../../src/index.js';
import { drawTable } from '../every-model/cases.js';
import { expectError, expectNear } from '../support/expect.js';

const read = (text) =>
  readFormula(text, { name: 'formula', hasResponse: true, structures: new Map(), others: () => ['x'] });
const names = (count) => Array.from({ length: count }, (_, i) => `v${i}`);
const data = drawTable({ rows: 30 });

const ATOMS = 'x site hours a . 0 1 2 .5 1e99 TRUE "s1" `x` `` __proto__ constructor'.split(' ');
const OPERATORS = '+ - * : / ^ ** %in% | || & < == != ~'.split(' ');
const FUNCTIONS = 'log log1p exp sqrt I scale factor poly ns offset cbind toString'.split(' ');
const among = (words) => fc.constantFrom(...words);
const joined = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.join(''));
const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 4 },
    among(['x', 'hours', 'site']),
    among(ATOMS),
    joined(tie('expression'), among(OPERATORS), tie('expression')),
    joined(among(['', '-', '!', ...FUNCTIONS]), '(', tie('expression'), ')'),
    joined(among(FUNCTIONS), '(', tie('expression'), among([',', ',df=', ',base=', ',x=']), tie('expression'), ')'),
  ),
}));
const soup = fc.array(among([...ATOMS, ...OPERATORS, ...FUNCTIONS, ...'(),=`"\\ \n'])).map((words) => words.join(''));
const formulas = fc.oneof(
  { arbitrary: joined('a ~ ', expression), weight: 4 },
  joined(expression, '~', expression),
  joined('a ~', soup),
  fc.string({ unit: 'binary' }),
);

test('any text gives terms, or an error that points at a place in it', () => {
  const property = fc.property(formulas, (text) => {
    try {
      read(text);
    } catch (error) {
      expect(error.name, error.stack).toBe('TallyfitError');
      const [, place] = /^In `formula`, at character (\d+): .+\n.*\n +\^$/s.exec(error.message);
      expect(Number(place)).toBeLessThanOrEqual(text.length + 1);
    }
  });
  fc.assert(property, { numRuns: 4000 });
});

test("any text gives a fit that predicts, or the library's own error", () => {
  let fitted = 0;
  const property = fc.property(formulas, (formula) => {
    let fit;
    try {
      fit = fitGlm(data, { formula, family: 'gaussian' });
    } catch (error) {
      return void expect(error.name, error.stack).toBe('TallyfitError');
    }
    fitted++;
    expect(Object.values(fit.predict(data))[0].every(Number.isFinite)).toBe(true);
  });
  fc.assert(property, { numRuns: 3000 });
  expect(fitted).toBeGreaterThan(200);
});

test.each([
  ['y ~ x + * z', 9, 'where a term should be'],
  ['y ~ lgo(x)', 5, 'has log, log1p'],
  ['y ~ x + `z', 9, 'never closed'],
  ['y ~ poly(x, 2.5)', 13, 'whole number'],
  ['y ~ sea state 2 + x', 9, 'backticks round it, as in `sea state 2`.'],
  ['cod kg ~ x', 5, 'as in `cod kg`.'],
  ['y ~ log(2019 catch)', 14, 'as in `2019 catch`.'],
  ['y ~ depth (m)', 5, 'backticks'],
  ['poly(y, 2) ~ x', 1, 'poly() cannot give a response'],
  ['factor(y, levels = z) ~ x', 20, 'the option `levels`'],
  ['factor(y) ~ y', 13, 'cannot be a predictor'],
  ['y ~ log(as.factor(x))', 9, 'inside another'],
  ['y ~ x | z', 7, '`zeros`'],
  ['y ~ x:offset(t)', 7, 'by itself'],
  ['y ~ constructor(x)', 5, 'no function'],
  ['y ~ I(globalThis.process.exit(1))', 7, 'no function'],
])('%s is wrong at character %i', (text, place, words) => {
  const { message } = expectError(() => read(text), { code: 'invalid-option' });
  expect(message).toContain(words);
  expect(message.split('\n').slice(1)).toEqual([`  ${text}`, `${' '.repeat(place + 1)}^`]);
});

test.each([
  ['length', 'x'.repeat(1e6)],
  ['symbols', 'x+'.repeat(2000) + 'x'],
  ['brackets', `${'('.repeat(1000)}x${')'.repeat(1000)}`],
  ['calls', `${'log('.repeat(500)}x${')'.repeat(500)}`],
  ['signs', `${'-'.repeat(2000)}x`],
  ['powers', `I(${'x^'.repeat(1000)}x)`],
  ['a power of a sum', `(${names(40).join('+')})^9`],
  ['a product', names(60).join('*')],
  [
    'work that cancels',
    names(50)
      .fill(`(${names(10).join('+')})^9`)
      .join('-'),
  ],
  [
    'work in groups',
    names(50)
      .fill(`((${names(10).join('+')})^9 | g)`)
      .join('+'),
  ],
  ['groupings', `(1 | (${names(10).join('+')})^9)`],
])('refuses too much of %s', (_, right) => {
  expectError(() => read(`y ~ ${right}`), { code: 'limit-exceeded' });
});

test('many dots ask for the columns once, and stand for them once', () => {
  let asked = 0;
  const use = (count) => ({ name: 'formula', hasResponse: true, others: () => (asked++, names(count)) });
  const dots = (operator) => `y ~ ${Array(1400).fill('.').join(operator)}`;
  expect(readFormula(dots('+'), use(300)).predictors).toEqual(names(300).map((name) => ({ variables: [name] })));
  expect(asked).toBe(1);
  expectError(() => readFormula(dots(':'), use(300)), { code: 'limit-exceeded' });
  expectError(() => readFormula(dots('+'), use(20_000)), { code: 'limit-exceeded' });
});

test('a huge power of few terms is their product', () => {
  expect(read('y ~ (a + b)^1e9')).toEqual(read('y ~ a * b'));
});

test("columns may have the names of an object's members", () => {
  const odd = Object.fromEntries([
    ['__proto__', data.x],
    ['constructor', data.site],
    ['valueOf', data.a],
  ]);
  const estimates = (table, formula) => fitGlm(table, { formula, family: 'poisson' }).parameters.map((p) => p.estimate);
  expectNear(estimates(odd, 'valueOf ~ exp(`__proto__`) + constructor'), estimates(data, 'a ~ exp(x) + site'), 0);
  expectError(() => estimates(data, 'a ~ constructor'), { code: 'unknown-column' });
});

test.each([
  ['(1 | g)', [[[], true, ['g'], true]]],
  ['(x | g)', [[['x'], true, ['g'], true]]],
  ['(0 + log(x) | g)', [[['log(x)'], false, ['g'], true]]],
  ['(x || g)', [[['x'], true, ['g'], false]]],
  ['(1 | a:b)', [[[], true, ['a', 'b'], true]]],
  [
    '(1 | a/b)',
    [
      [[], true, ['a'], true],
      [[], true, ['a', 'b'], true],
    ],
  ],
])('reads the group term %s', (term, wanted) => {
  const { groups, predictors, intercept } = read(`y ~ z + ${term}`);
  expect([predictors, intercept]).toEqual([[{ variables: ['z'] }], true]);
  expect(
    groups.map((one) => [one.predictors.flatMap(({ variables }) => variables), one.intercept, one.by, one.correlated]),
  ).toEqual(wanted);
});

test.each([
  ['température', 'température'],
  ['深さ', '深さ'],
  ['e\u0301te\u0301.2', 'e\u0301te\u0301.2'],
  ['.x_1', '.x_1'],
  ['°C', '`°C`'],
  ['.2x', '`.2x`'],
])('the name %s needs backticks only where R does', (column, written) => {
  const fit = fitGlm({ ...data, [column]: data.x }, { formula: `a ~ I(\`${column}\`^2)`, family: 'poisson' });
  const again = fitGlm({ ...data, [column]: data.x }, { formula: `a ~ I(${written}^2)`, family: 'poisson' });
  expect(fit.parameters[1].name).toBe(`a ~ I(${written}^2)`);
  expect(again.parameters).toEqual(fit.parameters);
});
