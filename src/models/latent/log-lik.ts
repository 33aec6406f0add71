// The true log-likelihood of any rows, whatever the method of the fit.
import { show, TallyfitError } from '../../core/errors.js';
import type { Table } from '../../data/table.js';
import { checkDetermined, usableRows } from '../../inference/log-lik.js';
import { withArena } from '../../wasm/bridge.js';
import { knownCovariance } from './constraints.js';
import { deterministicMethod, layOut } from './layout.js';
import { sampleLogLik } from './mcem/log-lik.js';
import { isQuasi } from './options.js';
import type { LatentSpecified } from './parameters.js';
import { latentMeans, priorOf } from './posterior.js';
import { loadProblem, observeLatent } from './problem.js';

export function latentLogLik(specified: LatentSpecified, source: Table): number {
  const { options } = specified;
  const quasi = options.responses.find(isQuasi);
  if (quasi) {
    const message = `Response ${show(quasi.column)} has a dispersion of ${quasi.dispersion}, and such a quasi-likelihood gives rows no probability.`;
    throw new TallyfitError('not-estimable', message, { column: quasi.column });
  }
  const layout = layOut(options);
  const { sample, responses } = observeLatent(source, options, layout);
  const table = usableRows(source, sample);
  const determined = latentMeans(specified, table);
  layout.responses.forEach(({ meanLatent, varianceLatent }, k) => {
    for (const mean of [determined[meanLatent], determined[varianceLatent]])
      if (mean) checkDetermined(sample, mean, responses[k].y);
  });
  // Each latent's mean becomes its only term, as these rows need not span the fit's design.
  const { means, sigma } = priorOf(specified, table);
  const names = means.map((_, j) => `\0mean ${j}`);
  const method = options.method === 'ep' ? 'ep' : (deterministicMethod(layout.responses) ?? 'mcem');
  return withArena((arena) => {
    const problem = loadProblem(arena, table.with(names.map((name, j) => [name, means[j]])), {
      options,
      layout,
      method,
      sample,
      responses,
      specs: names.map((name) => ({ terms: [{ name, parts: [{ column: name }] }], factors: [] })),
      predictors: names.map((name) => [name]),
      shared: [],
      equalities: knownCovariance(options, layout, []),
      blockCount: 1,
    });
    const beta = Float64Array.from(
      problem.designs.flatMap(({ transform }) => [...transform.data]),
      (unit) => 1 / unit,
    );
    if (method === 'mcem') return sampleLogLik(problem, { beta, sigma }, options.seed).value;
    return problem.rows.sum({ beta, sigma }, { method, digits: 24, tolerance: 1e-7 }, 'gradient', sample.n).value;
  });
}
