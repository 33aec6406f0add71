// Each folder of test/fixtures/saved holds fits in one released format, their table, and what they gave when saved.
// SAVE_FIXTURES=1 adds those that the current format lacks. It never overwrites one.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { loadFit } from '../../src/index.js';
import { expectNear } from '../support/expect.js';
import { CASES, drawTable, fitCase } from './cases.js';

const root = new URL('../fixtures/saved/', import.meta.url);
const read = (path) => JSON.parse(readFileSync(new URL(path, root), 'utf8'));
const fieldsOf = (fit) => JSON.parse(JSON.stringify({ ...fit, vcov: fit.vcov }));
const current = `format-${fitCase('glm', drawTable()).toJSON().version}/`;

if (process.env.SAVE_FIXTURES) {
  const add = (file, make) => {
    const url = new URL(current + file, root);
    if (!existsSync(url)) writeFileSync(url, `${JSON.stringify(make())}\n`);
  };
  mkdirSync(new URL(current, root), { recursive: true });
  add('table.json', drawTable);
  for (const id of CASES) {
    add(`${id}.json`, () => {
      const fit = fitCase(id, read(`${current}table.json`));
      return { saved: fit, fields: fieldsOf(fit), predicted: fit.predict() };
    });
  }
}

/** A matcher that lets numbers differ in their last digits, as a derived one may after a change of algorithm. */
function approximately(value) {
  if (typeof value === 'number') return expect.closeTo(value, 8 - Math.log10(1 + Math.abs(value)));
  if (Array.isArray(value)) return value.map(approximately);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, approximately(inner)]));
}

test('the current format has a fixture of every model', () => {
  expect(CASES.filter((id) => !existsSync(new URL(`${current}${id}.json`, root)))).toEqual([]);
});

describe.each(readdirSync(root))('%s', (folder) => {
  test.each(readdirSync(new URL(folder, root)).filter((file) => file !== 'table.json'))('%s opens whole', (file) => {
    const { saved, fields, predicted } = read(`${folder}/${file}`);
    const fit = loadFit(saved, { data: read(`${folder}/table.json`) });
    expect(fieldsOf(fit)).toMatchObject(approximately(fields));
    for (const [response, values] of Object.entries(predicted)) {
      expectNear(fit.predict()[response], values, 1e-6 * Math.max(...values.map(Math.abs)));
    }
  });
});
