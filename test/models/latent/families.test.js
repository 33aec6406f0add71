import { expect, test } from 'vitest';
import { drawsOf } from '../../../src/families/distributions.js';
import { loadFamily } from '../../../src/families/load.js';
import { FAMILY_NAMES, familyNamed } from '../../../src/families/registry.js';
import { fitLatentGaussian } from '../../../src/index.js';
import { LATENT_FAMILIES, lawOf } from '../../../src/models/latent/families.js';
import { newGenerator } from '../../../src/numeric/random.js';
import { withArena } from '../../../src/wasm/bridge.js';

const TAKEN = ['bernoulli', 'binomial', 'gamma', 'gaussian', 'lognormal', 'poisson'];
const OTHERS = FAMILY_NAMES.filter((name) => !TAKEN.includes(name));

test('the model takes six families', () => {
  expect(LATENT_FAMILIES.toSorted()).toEqual(TAKEN);
});

test.each(OTHERS)('%s is refused by name', (family) => {
  expect(() => fitLatentGaussian({ y: [1, 2, 3] }, { responses: { y: family } })).toThrow(/responses\.y\.family/);
});

test.each([
  ['negative-binomial', { own: [1] }],
  ['binomial', { link: 'probit' }],
  ['poisson', { zeros: 'inflated' }],
])('the kernels take no %s with %j for another form', (name, choices) => {
  const family = familyNamed(name);
  const describe = () =>
    withArena((arena, { layOutLatent, setLatentResponse }) => {
      const [starts, block] = [arena.i32([0, 1]).ptr, arena.f64(2).ptr];
      const latent = arena.struct((at) => layOutLatent(at, 1, 0, block, starts, starts, starts, block, block));
      setLatentResponse(latent, 0, loadFamily(arena, { family, ...choices }), 1, -1, block, block, block, false);
    });
  expect(describe).toThrow(/unreachable/);
});

test('a known variance of 0 adds no noise to a draw', () => {
  const given = { ...lawOf({ family: 'lognormal', dispersion: 0 }), eta: new Float64Array(3) };
  const draws = withArena((arena) => drawsOf(given, newGenerator(arena, { seed: 1, stream: 0 })));
  expect([...draws]).toEqual([1, 1, 1]);
});
