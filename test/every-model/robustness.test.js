import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadFit, TallyfitError } from '../../src/index.js';
import { memoryUse } from '../../src/wasm/bridge.js';
import { mapColumns } from '../support/data.js';
import { expectError, warningCodes } from '../support/expect.js';
import { assertAccepting } from '../support/share.js';
import { CASES, DETERMINISTIC, drawTable, fitCase, holes } from './cases.js';

const SPOILERS = {
  none: (column) => column,
  constant: (column) => column.map(() => column[0]),
  gaps: (column) => column.map((value, row) => (row % 3 === 0 ? null : value)),
  empty: (column) => column.map(() => null),
  outlier: (column) => (typeof column[0] === 'number' ? column.with(0, 1e9) : column),
};

const tables = fc.record({
  rows: fc.constantFrom(1, 2, 3, 7, 30),
  seed: fc.integer({ min: 1, max: 1e6 }),
  level: fc.constantFrom(0.05, 0.5, 3, 1e3, 1e8),
  spread: fc.constantFrom(1e-9, 0.7, 3),
  spoiled: fc.constantFrom('x', 'site', 'hours', 'a', 'b', 'hits', 'tries', 'size', 'haul', 'grade', 'mass', 'cover'),
  spoiler: fc.constantFrom('none', ...Object.keys(SPOILERS)),
});

/** The result, or null for a TallyfitError. */
function orRefusal(action) {
  try {
    return action();
  } catch (error) {
    if (error instanceof TallyfitError) return null;
    throw error;
  }
}

function stop() {
  throw new RangeError('from the callback');
}

describe.each(CASES)('%s', (id) => {
  test('tiny, sparse, constant and huge data give a finite fit with honest warnings, or a TallyfitError', () => {
    const check = ({ spoiled, spoiler, ...settings }) => {
      // A mixed model of a continuous response needs more rows than sites.
      if (['mixed-exact', 'mixed-hurdle'].includes(id) && settings.rows > 1) settings.rows += 6;
      const data = mapColumns(drawTable(settings), (column, name) =>
        name === spoiled ? SPOILERS[spoiler](column) : column,
      );
      const fit = orRefusal(() => fitCase(id, data, DETERMINISTIC.includes(id) ? {} : { maxIterations: 10 }));
      if (!fit) return 'refused';
      expect(holes({ ...fit, vcov: fit.vcov })).toEqual([]);
      expect(Number.isFinite(fit.logLik)).toBe(true);
      expect(warningCodes(fit).includes('not-converged')).toBe(!fit.converged);
      // A missing standard error needs a warning, unless the parameter is not free, or is a loading.
      const lacking = fit.parameters.filter(
        ({ name, stdError }) => stdError === null && !name.startsWith('loading('),
      ).length;
      const unexplained =
        lacking > Math.max(fit.parameters.length - fit.df, 0) &&
        warningCodes(fit).every((code) => code === 'rows-dropped' || code === 'missing-or-zero');
      expect(unexplained, fit.summary()).toBe(false);
      expect(fit.summary()).not.toMatch(/NaN|undefined/);
      expect(loadFit(JSON.stringify(fit)).summary()).toBe(fit.summary());
      const uses = [
        () => fit.predict(undefined, { interval: 0.9 }),
        () => fit.simulate(),
        () => fit.residuals(),
        () => fit.confint(fit.parameters[0].name),
      ];
      const results = uses.map(orRefusal);
      expect(holes(results)).toEqual([]);
      if (results.includes(null)) return 'refused';
    };
    assertAccepting(0.3, [tables, check], DETERMINISTIC.includes(id) ? {} : { numRuns: 10 });
  });

  test('a fit, its uses and an error in its midst give back all their memory', () => {
    const data = drawTable({ rows: 30 });
    const round = () => {
      const fit = fitCase(id, data, { maxIterations: 2 });
      fit.summary();
      fit.predict(data, { interval: 0.9 });
      fit.simulate();
      fit.residuals();
      expect(() => fitCase(id, data, { onProgress: stop })).toThrow(RangeError);
    };
    const { used } = memoryUse();
    round();
    const { size } = memoryUse();
    for (let i = 0; i < 3; i++) round();
    expect(memoryUse()).toEqual({ used, size });
  });

  test('bad input names its cause', () => {
    const data = drawTable();
    const [response] = Object.keys(fitCase(id, data, { maxIterations: 1 }).predict(data));
    const refused = (changes, error, options) =>
      expectError(() => fitCase(id, { ...data, ...changes }, options), error);
    if (!['size', 'grade'].includes(response))
      refused({ [response]: data[response].with(4, -1) }, { code: 'invalid-value', column: response, row: 4 });
    refused({ [response]: data[response].with(5, 'n/a') }, { code: 'invalid-value', column: response, row: 5 });
    refused({ [response]: data[response].with(6, Infinity) }, { code: 'invalid-value', column: response, row: 6 });
    const zeros = { [response]: data[response].map(() => 0) };
    if (id.startsWith('factors'))
      expect(warningCodes(fitCase(id, { ...data, ...zeros }))).toContain('responses-dropped');
    else {
      const code = ['mass', 'cover'].includes(response) ? 'invalid-value' : 'not-estimable';
      refused(zeros, { code, column: response });
    }
    refused({ [response]: data[response].slice(1) }, { code: 'invalid-value' });
    refused(
      mapColumns(data, () => []),
      { code: 'not-estimable' },
    );
    refused({}, { code: 'unknown-column', column: 'Tries' }, { weights: 'Tries' });
    expect(refused({}, { code: 'invalid-option' }, { weight: 'tries' }).message).toContain('"weights"');
  });
});

test.each(['glm', 'latent-quadrature', 'factors', 'chain', 'beta-binomial'])(
  '%s refuses an ID column as a predictor before allocating',
  (id) => {
    const data = drawTable({ rows: 20_000 });
    const { size } = memoryUse();
    expectError(() => fitCase(id, { ...data, id: data.x.map((_, row) => `id${row}`) }, { predictors: ['id'] }), {
      code: 'limit-exceeded',
      column: 'id',
    });
    expect(memoryUse().size - size).toBeLessThan(8e6);
  },
);

test('memory stays flat over 10,000 fits and errors', () => {
  const data = drawTable({ rows: 12 });
  const quick = ['glm', 'latent-quadrature', 'chain', 'beta-binomial', 'compound-geometric'];
  const round = () => {
    for (const id of quick) {
      fitCase(id, data, { maxIterations: 1 });
      expect(() => fitCase(id, data, { onProgress: stop })).toThrow(RangeError);
    }
  };
  round();
  const before = memoryUse();
  for (let i = 0; i < 1000; i++) round();
  expect(memoryUse()).toEqual(before);
});
