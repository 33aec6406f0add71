import { show, showList } from '../../core/errors.js';
import type { FitWarning } from '../../core/warnings.js';
import type { Table } from '../../data/table.js';
import { implausibleMeanWarnings } from '../../inference/implausible-mean.js';
import type { Estimate } from '../../inference/model.js';
import { exactOutcome } from '../../inference/outcome.js';
import { type Dense, entry, sandwich, tabulate } from '../../numeric/dense.js';
import type { IterationControl } from '../../optimize/iteration-log.js';
import { withArena } from '../../wasm/bridge.js';
import { fitExact, type Solution } from './exact.js';
import { fitMonteCarlo } from './mcem.js';
import { logJacobian, parametersOf, SHAPE, valuesOf } from './point.js';
import { predict } from './predict.js';
import { readSamples, tooManyClumps } from './samples.js';
import type { CompoundSettings, CompoundState } from './settings.js';
import { Survey } from './survey.js';

function parameterCovariance({ point, covariance }: Solution, { marks }: CompoundSettings): Dense {
  const logs = sandwich(logJacobian(point, marks), covariance);
  const sizes = valuesOf(point, marks).map((value, i) => {
    const coordinate = i === SHAPE ? i : i | 1;
    return entry(covariance, coordinate, coordinate) > 0 ? value : NaN;
  });
  return tabulate(sizes.length, sizes.length, (i, j) => sizes[i] * sizes[j] * entry(logs, i, j));
}

function infiniteMeanWarnings({ point, strata }: CompoundState, { marks, response }: CompoundSettings): FitWarning[] {
  const c = valuesOf(point, marks)[2];
  if (c > 1) return [];
  const sparse = strata
    .filter(({ positives }) => c + positives * Math.exp(point[SHAPE]) <= 1)
    .map(({ stratum }) => stratum);
  const message =
    `Clumps can be so large that the mean of ${show(response)} is infinite for a new stratum` +
    `${sparse.length > 0 ? `, and for ${showList(sparse)}` : ''}. The median and its interval, which \`predict\` gives, are finite.`;
  return [{ code: 'infinite-mean', message }];
}

export function estimate(
  table: Table,
  options: CompoundSettings,
  onProgress?: IterationControl['onProgress'],
): Estimate<CompoundState> {
  const samples = readSamples(table, options);
  return withArena((arena) => {
    const survey = new Survey(arena, samples, options);
    const solution =
      options.method === 'mcem'
        ? fitMonteCarlo(survey, options, onProgress)
        : fitExact(survey, options, { ...options, onProgress });
    const { method, point, logLik, covariance, monteCarloErrors, log, warnings } = solution;
    const state = { point, covariance: Array.from(covariance.data), strata: survey.posteriors(point) };
    if (state.strata.some(({ clumps }) => clumps.length === 0)) throw tooManyClumps(options);
    const parameters = parametersOf(point, options.marks);
    monteCarloErrors?.forEach(
      (error, i) => (parameters[i].monteCarloError = error >= 0 ? error * parameters[i].estimate! : null),
    );
    warnings.push(...infiniteMeanWarnings(state, options));
    const mean = predict({ options, parameters, state }, table, { type: 'mean' }).estimate;
    if (!mean.includes(Infinity)) {
      const check = { column: options.response, y: table.numbers(options.response), mean };
      const advice = {
        cause: 'It rests on clumps larger than any that were seen.',
        advice: 'The default prediction, the median, does not depend on that tail.',
      };
      warnings.push(...implausibleMeanWarnings([check], samples.sample, advice));
    }
    return {
      ...exactOutcome(method, samples.sample, log, { logLik, df: parameters.length, warnings }),
      parameters,
      vcov: parameterCovariance(solution, options),
      state,
    };
  });
}
