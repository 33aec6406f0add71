import { readFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import * as arquero from 'arquero';
import { csvFormat, csvParse } from 'd3-dsv';
import { describe, expect, test } from 'vitest';
import { Table } from '../../src/data/table.js';
import * as tallyfit from '../../src/index.js';
import { CASES, drawTable, fitCase } from '../every-model/cases.js';
import { expectError, expectNear, warningCodes } from '../support/expect.js';

const { bootstrapTest, combineJobs, createJobs, fitGlm, fitLatentGaussian, loadFit, runJob } = tallyfit;
const toRows = (table) =>
  Object.values(table)[0].map((_, row) => Object.fromEntries(Object.keys(table).map((key) => [key, table[key][row]])));
const poisson = (table, options) => fitGlm(table, { response: 'y', family: 'poisson', predictors: ['x'], ...options });
const termsOf = (fit) => fit.parameters.map(({ name }) => name.replace('y ~ ', ''));
const y = [3, 5, 2, 8, 6, 13];

describe.each(CASES.filter((id) => id !== 'latent-mcem'))('%s', (id) => {
  const table = drawTable();
  for (const name of ['x', 'hours', 'hits']) table[name][7] = null;
  test.each([
    ['text from d3', () => csvParse(csvFormat(toRows(table)))],
    ['an Arrow table', () => arrow.tableFromArrays(table)],
    ['Arrow vectors', () => Object.fromEntries(Object.entries(table).map(([k, v]) => [k, arrow.vectorFromArray(v)]))],
    ['an arquero table', () => arquero.table(table)],
  ])('gives the same fit from %s', (_, convert) => {
    const [plain, other] = [fitCase(id, table), fitCase(id, convert())];
    expect([other.parameters, other.warnings]).toEqual([plain.parameters, plain.warnings]);
    expect(other.residuals()).toEqual(plain.residuals());
    expect(plain.predict(convert())).toEqual(plain.predict(table));
  });
});

test("an arquero table's filter and order count", () => {
  const table = arquero
    .table({ x: [3, 1, 2, 4] })
    .filter('d.x < 4')
    .orderby('x');
  expect([...Table.from(table).numbers('x')]).toEqual([1, 2, 3]);
});

test("Arrow's nulls, chunks, long integers and decimals are read by value", () => {
  const chunk = (values) => arrow.vectorFromArray(values, new arrow.Int64());
  const words = Uint32Array.of(1250, 0, 0, 0, ...Int32Array.of(-75, -1, -1, -1), 0, 0, 0, 0);
  const decimals = arrow.makeVector(arrow.makeData({ type: new arrow.Decimal(2, 9, 128), length: 3, data: words }));
  const table = Table.from({ n: chunk([4n, null]).concat(chunk([6n])), decimals });
  expect([...table.numbers('n'), ...table.numbers('decimals')]).toEqual([4, NaN, 6, 12.5, -0.75, 0]);
});

describe('text', () => {
  test('few whole numbers stay a category, with a warning and without their gaps', () => {
    const x = ['1', '2', ' ', '1', 'NA', '2'];
    const fit = poisson({ y, x });
    expect([termsOf(fit), fit.n]).toEqual([['(Intercept)', 'x[2]'], 4]);
    expect(warningCodes(fit)).toEqual(['text-as-category', 'rows-dropped']);
    expect(warningCodes(poisson({ y, x }, { factors: ['x'] }))).toEqual(['rows-dropped']);
    expect(fit.predict({ x: ['', '2', 2] }).y.map((mean) => mean && Math.round(mean))).toEqual([null, 9, 9]);
  });

  test('21 whole numbers, or any among real numbers, are measurements', () => {
    const x = Array.from({ length: 21 }, (_, i) => String(i));
    expect(termsOf(poisson({ y: x, x }))).toEqual(['(Intercept)', 'x']);
    expect(termsOf(poisson({ y, x: [1, 2, 'NA', '3', 1, 2] }))).toEqual(['(Intercept)', 'x']);
  });

  test.each([
    ['2023-11-30', '2023-12-01'],
    ['30/11/2023', '1/12/2023'],
    ['2023-11-30T08:00:00Z', '2023-11-30 09:30'],
    ['30 Nov 2023', 'December 1, 2023'],
  ])('dates such as %s get a warning', (a, b) => {
    expect(poisson({ y, x: [a, b, a, b, a, b] }).warnings[0].message).toMatch(/"x".*dates/);
  });

  test('one word among numbers is named', () => {
    expect(poisson({ y, x: ['0.5', '1.5', 'n/a', '2.5', '3.5', '4'] }).warnings[0].message).toMatch(/"n\/a"/);
    expectError(() => poisson({ y: ['1', '', 'few'], x: [1, 2, 3] }), { code: 'invalid-value', column: 'y', row: 2 });
  });

  test('among words, NA is a label', () => {
    expect(termsOf(poisson({ y, x: ['EU', 'NA', 'EU', 'NA', 'EU', 'NA'] }))).toEqual(['(Intercept)', 'x[NA]']);
  });

  test('labels keep their spelling', () => {
    const fit = poisson({ y, x: ['1.1', '1.10', '1.1', '1.10', '1.1', '1.10'] }, { factors: ['x'] });
    expectNear(fit.predict({ x: ['1.1', '1.10'] }).y, [11 / 3, 26 / 3], 1e-9);
  });
});

describe('BigInt', () => {
  const x = [1n, 0n, 1n, 0n, 1n, 0n].map((last) => 2n ** 60n + last);

  test('labels keep every digit, in a job too', () => {
    const fit = poisson({ y, x: BigInt64Array.from(x) }, { factors: ['x'] });
    expect(termsOf(fit)).toEqual(['(Intercept)', 'x[1152921504606846977]']);
    expectNear(fit.predict({ x: x.slice(0, 2) }).y, [11 / 3, 26 / 3], 1e-9);
    const [flat, options] = [poisson({ y }, { predictors: [] }), { replicates: 9 }];
    const jobs = JSON.parse(JSON.stringify(createJobs('bootstrap-test', [flat, fit], options)));
    expect(combineJobs(jobs, jobs.map(runJob))).toEqual(bootstrapTest(flat, fit, options));
  });

  test('strata keep every digit', () => {
    const table = drawTable();
    const site = table.site.map((name) => 2n ** 60n + BigInt(name.slice(1)));
    expect(fitCase('compound-gamma', { ...table, site }).logLik).toBe(fitCase('compound-gamma', table).logLik);
  });

  test('as numbers they may be rounded, but not merged', () => {
    expectError(() => poisson({ y, x }), { code: 'invalid-value', column: 'x', row: 0 });
    const nanoseconds = y.map((_, day) => 1_700_000_000_000_000_001n + BigInt(day) * 86_400_000_000_000n);
    expectNear(poisson({ y, x: nanoseconds }).logLik, poisson({ y, x: [0, 1, 2, 3, 4, 5] }).logLik, 1e-9);
  });
});

describe('levels', () => {
  const x = ['a', 'b', 'c', 'a', 'b', 'c'];

  test('those listed come first, and make a number a category', () => {
    const fit = poisson({ y, x }, { levels: { x: ['c'] } });
    expect(termsOf(fit)).toEqual(['(Intercept)', 'x[a]', 'x[b]']);
    expectNear(fit.parameter('y ~ x[a]').estimate, Math.log(11 / 15), 1e-9);
    expect(termsOf(poisson({ y, x: [1, 2, 3, 1, 2, 3] }, { levels: { x: [3, 2] } })).slice(1)).toEqual([
      'x[2]',
      'x[1]',
    ]);
  });

  test.each(['latent-quadrature', 'chain', 'beta-binomial', 'logit-normal'])('%s takes them', (id) => {
    const fit = fitCase(id, drawTable(), { predictors: ['site'], levels: { site: ['s3'] } });
    expect(fit.parameters.slice(1, 6).map(({ name }) => name.at(-2))).toEqual([...'01245']);
  });

  test('a misspelt level or column is refused, but a whole list may have more', () => {
    expectError(() => poisson({ y, x }, { levels: { x: ['C'] } }), { code: 'unknown-level', column: 'x' });
    expectError(() => poisson({ y, x }, { levels: { X: ['c'] } }), { code: 'unknown-column' });
    expectError(() => poisson({ y, x }, { levels: { x: 'c' } }), { code: 'invalid-option' });
    expect(termsOf(poisson({ y, x }, { levels: { x: ['d', 'c', 'b', 'a'] } })).slice(1)).toEqual(['x[b]', 'x[a]']);
  });
});

describe('a response in words', () => {
  const table = drawTable();
  const seen = table.a.map((count, row) => (row === 3 ? null : +(count > 3)));
  const words = seen.map((value) => ['no', 'yes'][value] ?? '');
  const glm = (values, more) => poisson({ ...table, y: values }, { family: 'bernoulli', ...more });

  test('is the fit to 0 and 1, and says which is the success', () => {
    const [fit, plain] = [glm(words), glm(seen)];
    expect([fit.parameters, fit.residuals()]).toEqual([plain.parameters, plain.residuals()]);
    const bootstrap = (one) => one.confint('y ~ x', { method: 'bootstrap', replicates: 19 });
    expect(bootstrap(fit)).toEqual(bootstrap(plain));
    expect(loadFit(fit.toJSON()).summary()).toContain('the success is "yes"');
    expectNear(glm(words, { levels: { y: ['yes'] } }).parameters[1].estimate, -plain.parameters[1].estimate, 1e-9);
  });

  test('is read in a single new row as it was in the fit', () => {
    const options = { responses: { y: 'bernoulli', size: 'gaussian' } };
    const [fit, plain] = [words, seen].map((values) => fitLatentGaussian({ ...table, y: values }, options));
    const sizeGiven = (one, value) => one.predict([{ y: value }], { type: 'conditional' }).size;
    expect(sizeGiven(loadFit(fit.toJSON()), 'yes')).toEqual(sizeGiven(plain, 1));
    expect([fit.residuals(), fit.summary()]).toEqual([plain.residuals(), expect.stringContaining('"yes"')]);
    expectError(() => sizeGiven(fit, 'Yes'), { code: 'invalid-value', column: 'y' });
  });

  test('must have two values', () => {
    expectError(() => glm(words.with(9, 'Yes')), { code: 'invalid-value', row: 9 });
    expectError(() => glm(words.map(() => 'no')), { code: 'not-estimable' });
    expectError(() => glm(seen, { levels: { y: [1] } }), { code: 'invalid-option' });
  });
});

test('proportions given as successes are told how to give them', () => {
  const error = expectError(() => fitCase('beta-binomial', { hits: [0, 0.25], tries: [4, 4], x: [1, 2] }), { row: 1 });
  expect(error.message).toMatch(/not a proportion.*Multiply.*trials/);
});

describe('a fit of format 1 still reads its columns as it did', () => {
  const { data, fits } = JSON.parse(
    readFileSync(new URL('../fixtures/format-1-readings.json', import.meta.url), 'utf8'),
  );
  const rows = { ...data, id: data.id.map(BigInt) };
  test.each(Object.entries(fits))('%s', (_, { saved, predicted, profile }) => {
    for (const json of [saved, loadFit(saved).toJSON()]) {
      const fit = loadFit(json, { data: rows });
      expectNear([loadFit(json).predict(rows).y, fit.predict().y], [predicted, predicted], 1e-9);
      const { lower, upper } = fit.confint(fit.parameters.at(-1).name, { method: 'profile' });
      expectNear([lower, upper], [profile.lower, profile.upper], 1e-6);
    }
  });
});
