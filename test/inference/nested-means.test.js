import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fitGlm, loadFit, marginalMeans } from '../../src/index.js';

const { data, cases } = JSON.parse(readFileSync(new URL('../reference/nested-means.json', import.meta.url), 'utf8'));
const glm = (formula, rows = data, more = {}) => fitGlm(rows, { formula, family: 'poisson', ...more });
const rawMean = (rows, column, level) => {
  const values = rows.y.filter((_, row) => rows[column][row] === level);
  return values.reduce((sum, value) => sum + value) / values.length;
};

test.each(cases)('$formula by $by agrees with emmeans, also when loaded', ({ formula, by, estimate, stdError }) => {
  const fit = glm(formula);
  const { means } = marginalMeans(fit, { by });
  expect(means.map((mean) => mean.estimate)).toEqual(estimate.map((value) => expect.closeTo(value, 5)));
  expect(means.map((mean) => mean.stdError)).toEqual(stdError.map((value) => expect.closeTo(value, 4)));
  expect(marginalMeans(loadFit(JSON.stringify(fit)), { by }).means).toEqual(means);
});

test('`at` chooses within a nest, and a nested `by` brings its outer factor', () => {
  const fit = glm('y ~ region / site');
  const [a, b] = ['a', 'b'].map((site) => rawMean(data, 'site', site));
  expect(marginalMeans(fit, { at: { site: 'a' } }).means[0].estimate).toBeCloseTo(a, 6);
  expect(marginalMeans(fit, { at: { region: 'north' } }).means[0].estimate).toBeCloseTo(Math.sqrt(a * b), 6);
  expect(marginalMeans(fit, { by: 'site' }).means[2]).toMatchObject({ site: 'c', region: 'south' });
});

test('an empty cell of crossed factors is not taken for nesting', () => {
  const { means } = marginalMeans(glm('y ~ region * number'), { by: 'region' });
  expect(means.map(({ estimate }) => estimate === null)).toEqual([true, false]);
});

test('a mean over a separated level is called meaningless, and the remedies work', () => {
  const fit = glm('y ~ gear + site', { ...data, y: data.y.map((y, row) => (data.site[row] === 'b' ? 0 : y)) });
  const over = marginalMeans(fit, { by: 'gear' });
  expect(over.notes[0]).toMatch(/^Every mean here is meaningless.* of site,/);
  expect(over.contrasts[0].stdError).toBeGreaterThan(0);
  for (const options of [{ by: 'site' }, { by: 'gear', at: { site: ['a', 'c'] } }]) {
    const { means, notes } = marginalMeans(fit, options);
    expect(notes.join()).not.toMatch(/meaningless/);
    expect(means[0].lower).toBeGreaterThan(1);
  }
});

test.each(['hurdle', 'inflated'])('so is one over a level without zeros: %s', (model) => {
  const rows = { ...data, y: data.y.map((y, row) => (data.region[row] === 'south' && row % 3 === 0 ? 0 : y + 1)) };
  const fit = glm('y ~ gear + region', rows, { zeros: { model, formula: '~ region' } });
  const { means, contrasts, notes } = marginalMeans(fit, { by: 'gear' });
  expect([...means, ...contrasts].map(({ stdError }) => stdError)).toEqual([null, null, null]);
  expect(notes[0]).toMatch(/meaningless.* of region,/);
  expect(marginalMeans(fit, { by: 'region' }).means[1].stdError).toBeGreaterThan(0);
});
