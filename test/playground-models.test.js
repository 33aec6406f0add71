import { expect, test } from 'vitest';
import { likelyFamily, MODELS, resolveFields } from '../examples/playground/src/models.js';
import { likeTogether } from '../examples/playground/src/order.js';
import { FAMILIES, FAMILY_NAMES } from '../src/families/registry.ts';

test("the playground offers the registry's families, and asks for what each takes", () => {
  const { choices } = MODELS.fitGlm.fields.find(({ option }) => option === 'family');
  expect(choices.toSorted()).toEqual(FAMILY_NAMES.toSorted());
  for (const { name, support, links } of FAMILIES) {
    const asked = resolveFields({ fit: 'fitGlm', options: { family: name } }).fields.map(({ option }) => option);
    expect([name, asked.includes('trials'), asked.includes('exposure')]).toEqual([
      name,
      support.hasTrials === true,
      links.includes('log'),
    ]);
  }
});

test('a rare count is not taken for Bernoulli, and marks are gamma by default', () => {
  const ones = (count) => Array.from({ length: 200 }, (_, i) => +(i < count));
  expect([ones(4), ones(90), [true, false]].map(likelyFamily)).toEqual(['poisson', 'bernoulli', 'bernoulli']);
  expect(resolveFields({ fit: 'fitCompoundPoisson', options: {} }).options.marks).toBe('gamma');
});

test('responses along a gradient are put in its order', () => {
  const places = [3, 0, 5, 1, 4, 2];
  const order = likeTogether(places.map((a) => places.map((b) => 0.8 ** Math.abs(a - b))));
  expect(['012345', '543210']).toContain(order.map((i) => places[i]).join(''));
});
