import * as arrow from 'apache-arrow';
import * as arquero from 'arquero';
import { describe, expect, test } from 'vitest';
import { Table } from '../../src/data/table.js';
import { bootstrapTest, buildModel, combineJobs, createJobs, fitGlm, loadFit, runJob } from '../../src/index.js';
import { expectNear } from '../support/expect.js';

const ROUTES = {
  Arrow: (columns) => new arrow.Table(columns),
  'an arquero table of vectors': (columns) => arquero.table(columns),
  'arquero from a table': (columns) => arquero.fromArrow(new arrow.Table(columns)),
  'arquero from a file': (columns) => arquero.fromArrow(arrow.tableToIPC(new arrow.Table(columns))),
};

function decimals(bits, wholes) {
  const wordsOf = (whole) =>
    Array.from({ length: bits / 32 }, (_, k) => Number(BigInt.asUintN(32, whole >> BigInt(32 * k))));
  const data = Uint32Array.from(wholes.flatMap(wordsOf));
  return arrow.makeVector(arrow.makeData({ type: new arrow.Decimal(2, 9, bits), length: wholes.length, data }));
}

function dictionary(labels, codes, isOrdered = false) {
  const values = arrow.vectorFromArray(labels, typeof labels[0] === 'string' ? new arrow.Utf8() : new arrow.Int32());
  const type = new arrow.Dictionary(values.type, new arrow.Int32(), undefined, isOrdered);
  return arrow.makeVector(
    arrow.makeData({ type, length: codes.length, data: Int32Array.from(codes), dictionary: values }),
  );
}

const rows = Array.from({ length: 60 }, (_, i) => i);
const counts = rows.map((i) => 1 + ((i * 7) % 11));
const y = arrow.vectorFromArray(counts);
const poisson = { formula: 'y ~ x', family: 'poisson' };
const namesOf = (fit) => fit.parameters.map(({ name }) => name);

describe.each(Object.entries(ROUTES))('through %s', (_, route) => {
  test.each([32, 64, 128, 256])('decimals of %i bits', (bits) => {
    const x = decimals(bits, [-150n, 225n, 0n, bits > 32 ? -123456789012n : -1n]);
    expect([...Table.from(route({ x })).numbers('x')]).toEqual([-1.5, 2.25, 0, bits > 32 ? -1234567890.12 : -0.01]);
  });

  test.each(['DateDay', 'DateMillisecond', 'TimestampSecond', 'TimestampMicrosecond'])('%s', (type) => {
    const x = arrow.vectorFromArray([new Date('1970-01-03'), null], new arrow[type]());
    expect([...Table.from(route({ x })).numbers('x')]).toEqual([172_800_000, NaN]);
  });

  test.each([String, Number])('a dictionary of 30 numbers is a category', (spell) => {
    const [labels, codes] = [rows.slice(0, 30).map((i) => spell(100 + i)), rows.map((i) => i % 30)];
    const fit = fitGlm(route({ y, x: dictionary(labels, codes) }), poisson);
    const plain = fitGlm({ y: counts, x: codes.map((code) => labels[code]) }, { ...poisson, factors: ['x'] });
    expect(fit.parameters).toHaveLength(30);
    expect(fit.parameters).toEqual(plain.parameters);
  });
});

describe('an ordered dictionary', () => {
  const [labels, codes] = [['low', 'mid', 'unused', 'high'], rows.map((i) => [3, 0, 1][i % 3])];
  const data = new arrow.Table({ y, x: dictionary(labels, codes, true) });
  const plain = { y: counts, x: codes.map((code) => labels[code]) };

  test("orders a predictor's levels, after those in `levels`", () => {
    expect(namesOf(fitGlm(data, poisson)).slice(1)).toEqual(['y ~ x[mid]', 'y ~ x[high]']);
    const fit = fitGlm(data, { ...poisson, levels: { x: ['high'] } });
    expect(namesOf(fit).slice(1)).toEqual(['y ~ x[low]', 'y ~ x[mid]']);
  });

  test('orders a response', () => {
    const options = { formula: 'x ~ y', family: 'ordinal' };
    expect(fitGlm(data, options).parameters).toEqual(fitGlm(plain, { ...options, levels: { x: labels } }).parameters);
    const x = dictionary(['dead', 'alive'], [0, 1, 1, 1], true);
    expectNear(fitGlm({ x }, { response: 'x', family: 'bernoulli' }).parameters[0].estimate, Math.log(3), 1e-6);
  });

  test('keeps its order in a saved fit, a job and a known model', () => {
    const fit = loadFit(JSON.stringify(fitGlm(data, poisson)), { data: plain });
    const [flat, options] = [fitGlm(data, { ...poisson, formula: 'y ~ 1' }), { replicates: 9 }];
    const jobs = JSON.parse(JSON.stringify(createJobs('bootstrap-test', [flat, fit], options)));
    expect(combineJobs(jobs, jobs.map(runJob))).toEqual(bootstrapTest(flat, fit, options));
    const parameters = Object.fromEntries(fit.parameters.map(({ name, estimate }) => [name, estimate]));
    expectNear(buildModel('glm', { ...poisson, data, parameters }).predict().y, fit.predict().y, 1e-9);
  });
});
