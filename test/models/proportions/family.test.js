import { expect, test } from 'vitest';
import { fitConditionalPoisson, fitGlm } from '../../../src/index.js';
import { fit, hs2, MODELS } from './support.js';

test("the beta-binomial is fitGlm's, with rho under its plain name", () => {
  const own = fit(hs2, 'beta-binomial');
  const glm = fitGlm(hs2, { response: 'x', trials: 'n', weights: 'w', family: 'beta-binomial' });
  expect(own.logLik).toBeCloseTo(glm.logLik, 8);
  for (const field of ['estimate', 'stdError'])
    expect(own.parameter('rho')[field]).toBeCloseTo(glm.parameter('rho(x)')[field], 8);
});

test('the proportions and the chain predict neither levels nor zeros', () => {
  const fits = [...MODELS.map((model) => fit(hs2, model)), fitConditionalPoisson(hs2, { responses: ['n', 'x'] })];
  for (const fitted of fits)
    for (const type of ['probabilities', 'zero']) expect(() => fitted.predict(hs2, { type })).toThrow(/`type`/);
});
