import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import * as tallyfit from '../../src/index.js';
import { expectNear, warningCodes } from '../support/expect.js';
import { BLANK_FITS, blanks, useFit } from './blank-uses.js';

const { fitGlm, loadFit } = tallyfit;
const released = JSON.parse(readFileSync(new URL('../fixtures/blank-levels.json', import.meta.url), 'utf8'));
const replacing = (table, old, value) =>
  Object.fromEntries(Object.entries(table).map(([name, cells]) => [name, cells.map((v) => (v === old ? value : v))]));

describe.each(Object.entries(BLANK_FITS))('blank labels in %s', (id, [call, options]) => {
  test.each(['', ' \t'])('%j is missing', (blank) => {
    const tables = [blank, null].map((gap) => replacing(blanks, '', gap));
    const [fit, plain] = tables.map((table) => tallyfit[call](table, options));
    expect(warningCodes(fit)).toContain('rows-dropped');
    expect(fit.toJSON()).toEqual(plain.toJSON());
    expect(fit.predict(tables[0])).toEqual(plain.predict(tables[1]));
  });

  test('stay levels of a fit of format 2, also when it is saved again', () => {
    const { saved, answers } = released[id];
    const fit = loadFit(saved, { data: blanks });
    for (const opened of [fit, loadFit(JSON.stringify(fit)), loadFit(JSON.stringify(fit), { data: blanks })])
      expectNear(useFit(tallyfit, opened), answers, 1e-5);
    expect(fit.residuals().y).not.toContain(null);
  });
});

const y = [3, 5, 2, 8, 6, 13, 1, 4, 9, 2, 1, 7];
const table = { y, z: y.toReversed(), hours: y.map((_, i) => 1 + (i % 3)), g: y.map((_, i) => 'abc'[i >> 2]) };
const MODELS = [
  ['fitGlm', { response: 'y', family: 'poisson' }],
  ['fitMixed', { formula: 'y ~ (1 | g)', family: 'poisson' }],
  ['fitLatentGaussian', { responses: { y: 'poisson', z: 'poisson' } }],
  ['fitLatentFactors', { responses: ['y', 'z'], family: 'poisson', rank: 0 }],
  ['fitConditionalPoisson', { responses: ['y', 'z'] }],
];

describe('missing-or-zero', () => {
  const gappy = { ...table, y: y.with(2, null), n: y.map(() => 20) };
  test.each([
    ...MODELS,
    ['fitGlm', { response: 'y', family: 'tweedie' }],
    ['fitProportions', { successes: 'y', trials: 'n', model: 'beta-binomial' }],
    ['fitCompoundPoisson', { response: 'y', stratum: 'g', marks: 'geometric' }],
  ])('%s %j', (call, options) => {
    expect(warningCodes(tallyfit[call](gappy, options))).toContain('missing-or-zero');
    expect(warningCodes(tallyfit[call]({ ...gappy, y: gappy.y.with(0, 0) }, options))).not.toContain('missing-or-zero');
  });

  test.each([{ family: 'gamma' }, { family: 'gaussian' }, { family: 'poisson', exposure: 'hours' }])(
    'is not raised where no 0 could have been seen: %j',
    (options) => {
      const fit = fitGlm({ ...gappy, hours: table.hours.with(2, 0) }, { response: 'y', ...options });
      expect(warningCodes(fit)).not.toContain('missing-or-zero');
    },
  );

  test('beside a response with zeros, it takes many gaps', () => {
    const codes = (y) => warningCodes(tallyfit.fitLatentGaussian({ y, z: table.z.with(0, 0) }, MODELS[2][1]));
    expect(codes(gappy.y)).not.toContain('missing-or-zero');
    expect(codes(y.map((count) => (count < 3 ? '' : count)))).toContain('missing-or-zero');
  });
});

describe('exposure-twice', () => {
  const data = {
    ...table,
    logs: table.hours.map((hours) => +Math.log(hours).toFixed(3)),
    other: y.map((_, i) => i / 9),
  };
  test.each(MODELS)('%s', (call, options) => {
    const codes = (offset) => warningCodes(tallyfit[call](data, { ...options, exposure: 'hours', offset }));
    for (const offset of ['log(hours)', 'logs'])
      expect(codes(offset).filter((code) => code === 'exposure-twice')).toHaveLength(1);
    expect(codes('other')).not.toContain('exposure-twice');
  });

  test('among several offsets', () => {
    const fit = fitGlm(data, {
      formula: 'y ~ offset(other) + offset(log(hours))',
      family: 'poisson',
      exposure: 'hours',
    });
    expect(warningCodes(fit)).toContain('exposure-twice');
  });
});
