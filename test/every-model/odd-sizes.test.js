// Vector loops run one lane past an odd length, into padding. Whatever a kernel leaves there must not reach a result,
// so a table must give the fit that it gives with one row stored twice, at half the weight.
import { describe, expect, test } from 'vitest';
import { FAMILIES } from '../../src/families/registry.js';
import * as tallyfit from '../../src/index.js';
import { LATENT_FAMILIES } from '../../src/models/latent/families.js';
import { mapColumns } from '../support/data.js';
import { expectNear } from '../support/expect.js';
import { spoiltPaddingOf } from '../support/guard-words.js';
import { CASES, drawTable, fitCase, holes, LINKED } from './cases.js';

/** Each is paired with the next size up: a short table, and both sides of the block of 128 rows. */
const SIZES = [41, 127, 128];

const COLUMNS = {
  poisson: { response: 'a', exposure: 'hours' },
  'negative-binomial': { response: 'a', exposure: 'hours' },
  'negative-binomial-1': { response: 'a', exposure: 'hours' },
  student: { response: 'size' },
  bernoulli: { response: 'isHigh' },
  binomial: { response: 'hits', trials: 'tries' },
  'beta-binomial': { response: 'hits', trials: 'tries' },
  ordinal: { response: 'grade' },
  gaussian: { response: 'size' },
  lognormal: { response: 'mass', exposure: 'hours' },
  gamma: { response: 'mass', exposure: 'hours' },
  tweedie: { response: 'haul', exposure: 'hours' },
  beta: { response: 'cover' },
  'ordered-beta': { response: 'clipped' },
};
const WITH_ZEROS = { mass: 'haul', cover: 'patchy' };

/** Every family in every model and method that takes it, as a name, a function and its options. */
function* analyses() {
  for (const { name: family, zeros: zeroModels, isNormal, isLogConcave } of FAMILIES) {
    const { response: column, ...rest } = COLUMNS[family];
    for (const zeros of [undefined, ...zeroModels]) {
      const [y, options] = [(zeros && WITH_ZEROS[column]) || column, { family, zeros, ...rest }];
      const name = [zeros, family].join(' ').trim();
      yield [`glm, ${name}`, 'fitGlm', { formula: `${y} ~ x`, ...options }];
      const hasEp = isLogConcave && !zeros;
      for (const method of [
        'quadrature',
        'laplace',
        ...(hasEp ? ['ep'] : []),
        ...(isNormal && !zeros ? ['exact'] : []),
      ])
        yield [`mixed ${method}, ${name}`, 'fitMixed', { formula: `${y} ~ x + (1 | site)`, method, ...options }];
    }
    const responses = (own) => [
      { column, family, ...rest, ...own },
      { column: 'b', family: 'poisson' },
    ];
    if (isLogConcave) {
      const three = [...responses(), { column: 'other', family: 'gaussian' }];
      yield [`factors, ${family}`, 'fitLatentFactors', { responses: three, predictors: ['x'], rank: 1 }];
    }
    for (const method of LATENT_FAMILIES.includes(family) ? ['quadrature', 'ep', 'pql', 'mcem'] : []) {
      const two = responses(family === 'gamma' ? { dispersion: 0.1 } : {});
      yield [`latent ${method}, ${family}`, 'fitLatentGaussian', { responses: two, predictors: ['x'], method }];
    }
  }
}

/** `whole` has `rows` rows, the last of weight 2. `split` has that row twice, a hair apart so that they are not merged. */
function tablesOf(rows) {
  const drawn = drawTable({ rows });
  const whole = {
    ...drawn,
    isHigh: drawn.grade.map((grade) => Number(grade > 1)),
    patchy: drawn.cover.map((cover, row) => (drawn.haul[row] > 0 ? cover : 0)),
    clipped: drawn.cover.map((cover, row) => (row % 5 === 0 ? row % 2 : cover)),
    other: drawTable({ rows, seed: 2 }).size,
    times: drawn.x.map((_, row) => (row === rows - 1 ? 2 : 1)),
  };
  const split = mapColumns(whole, (column) => [...column, column.at(-1)]);
  split.times.fill(1);
  split.x[rows] += 1e-12;
  return { whole, split };
}

function expectSameFit(fitTo, { whole, split }) {
  let fit, other;
  // A weight of 0 cancels only what is finite.
  expect(spoiltPaddingOf(() => ([fit, other] = [fitTo(whole, { weights: 'times' }), fitTo(split, {})]))).toEqual([]);
  const isSampled = fit.logLikKind === 'monte-carlo';
  expect(other.converged).toBe(fit.converged);
  expect(holes([fit.logLik, fit.parameters, other.logLik, other.parameters])).toEqual([]);
  if (fit.logLik !== null) expectNear(other.logLik, fit.logLik, isSampled ? 0.5 : 1e-4, 'logLik');
  fit.parameters.forEach(({ name, estimate, stdError }, i) => {
    if (stdError === null) return;
    expectNear(other.parameters[i].estimate, estimate, stdError * (isSampled ? 0.3 : 0.01), name);
    expectNear(other.parameters[i].stdError, stdError, stdError * (isSampled ? 0.2 : 0.01), `error of ${name}`);
  });
  if (isSampled) return;
  const longer = fit.predict(split);
  for (const [name, values] of Object.entries(fit.predict(whole)))
    expect([...values]).toEqual([...longer[name]].slice(0, -1).map((value) => expect.closeTo(value, 6)));
}

describe.each(SIZES)('%i rows and one more give the same fit', (rows) => {
  const tables = tablesOf(rows);
  // Monte Carlo EM is slow, so it gets only the short table.
  const isWanted = (name) => rows === SIZES[0] || !name.includes('mcem');

  test.each([...analyses()].filter(([name]) => isWanted(name)))('%s', (_, call, options) => {
    expectSameFit((data, more) => tallyfit[call](data, { ...options, ...more }), tables);
  });

  test.each(CASES.filter((id) => isWanted(id) && !LINKED.includes(id)))('%s', (id) => {
    expectSameFit((data, more) => fitCase(id, data, more), tables);
  });
});
