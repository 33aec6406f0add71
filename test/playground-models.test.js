import { expect, test } from 'vitest';
import { MODELS, resolveFields } from '../examples/playground/src/models.js';
import { FAMILIES, FAMILY_NAMES } from '../src/families/registry.ts';

// The playground uses only the library's public names, and the registry is not one.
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
