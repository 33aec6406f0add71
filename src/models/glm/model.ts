import { invalidOption, show, TallyfitError } from '../../core/errors.js';
import { columnName, oneOf, optional, readOptions } from '../../core/options.js';
import { valuesAt } from '../../data/column.js';
import { describeSuccesses, withResponseLevels } from '../../data/labelled-response.js';
import { listedLevels } from '../../data/levels.js';
import {
  checkEstimable,
  checkResponseSpec,
  readExposures,
  readOffset,
  readResponse,
  readValues,
  type ResponseSpec,
} from '../../data/response.js';
import { completeRows, type Observed, selectRows } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { type DesignSpec, predictorColumns, type PredictorOptions, specifyDesign } from '../../data/terms.js';
import { commonChecks, designChecks, offsetChecks } from '../../fit/options.js';
import { formatNumber } from '../../fit/text-table.js';
import type { Estimate, Model, ModelOptions, Profile, Specified } from '../../inference/model.js';
import { exactOutcome } from '../../inference/outcome.js';
import { familyKey, freeTerms } from '../../inference/structure.js';
import { type Dense, entry, largestSize, tabulate } from '../../numeric/dense.js';
import { newGenerator } from '../../numeric/random.js';
import { assumeCoefficients } from '../../regression/coefficients.js';
import { type Distributions, drawResponses, predictMeans, responseCdf } from '../../regression/family.js';
import type { GlmFamily } from '../../regression/fisher-scoring.js';
import { linearPredictor, predictorVariance } from '../../regression/linear-predictor.js';
import { fitRegression, profileRegression, type RegressionProblem } from '../../regression/single.js';
import { withArena } from '../../wasm/bridge.js';
import { dispersionOf, overdispersionWarnings } from './dispersion.js';

export interface GlmSettings extends ModelOptions, PredictorOptions, Omit<ResponseSpec, 'column' | 'levels'> {
  response: string;
  family: GlmFamily;
}

export interface GlmState {
  design: DesignSpec;
  deviance: number;
  /** Pearson's statistic. Fits of format 1 lack it. */
  pearson?: number;
}

type Glm = Specified<GlmSettings, GlmState>;

const specOf = ({ response, family, trials, exposure, offset, levels }: GlmSettings): ResponseSpec => ({
  column: response,
  family,
  trials,
  exposure,
  offset,
  levels: listedLevels(levels, response),
});
const varianceName = ({ response }: GlmSettings): string => `var(${response})`;

function observe(table: Table, options: GlmSettings): Observed {
  const responses = [readResponse(table, specOf(options))];
  const sample = selectRows(table, responses, predictorColumns(table, options, [options.response]), options.weights);
  return { sample, responses };
}

function pose(table: Table, options: GlmSettings): RegressionProblem {
  const {
    sample,
    responses: [response],
  } = observe(table, options);
  checkEstimable(response, options.family, sample.rows);
  return { table, sample, response, family: options.family, spec: specifyDesign(table, options, sample.rows) };
}

/** Adds a gaussian response's variance, as R's `summary.glm` estimates it, and scales the covariance by it. */
function withVariance(
  estimate: Estimate<GlmState> & { vcov: Dense },
  { response, sample }: RegressionProblem,
  name: string,
): Estimate<GlmState> {
  const residualDf = estimate.n - estimate.df;
  const variance = estimate.state.deviance / residualDf;
  const size = largestSize(valuesAt(response.y, sample.rows));
  if (!(residualDf > 0 && Math.sqrt(variance) > 1e-14 * size)) {
    const message = `The terms fit ${show(response.column)} exactly, so it has no variance to estimate. Use fewer terms or more rows.`;
    throw new TallyfitError('not-estimable', message, { column: response.column });
  }
  const p = estimate.parameters.length;
  const vcov = tabulate(p + 1, p + 1, (i, j) => {
    if (i < p && j < p) return variance * entry(estimate.vcov, i, j);
    return i === j ? (2 * variance ** 2) / residualDf : 0 * entry(estimate.vcov, Math.min(i, j), Math.min(i, j));
  });
  const parameters = [...estimate.parameters, { name, estimate: variance, scale: 'log' as const }];
  return { ...estimate, parameters, vcov, df: estimate.df + 1, residualDf };
}

/** The restricted likelihood, whose maximum is the variance that is reported. */
function profileVariance(deviance: number, residualDf: number): Profile {
  return (value) => ({ value, logLik: -(residualDf * Math.log(value) + deviance / value) / 2 });
}

function distributions({ options, parameters, state }: Glm, table: Table): Distributions {
  const { trials, offset } = readExposures(table, specOf(options));
  const eta = linearPredictor(table, { design: state.design, first: 0 }, parameters, offset);
  return {
    family: options.family,
    eta,
    size: options.family === 'gaussian' ? Math.sqrt(parameters.at(-1)!.estimate!) : trials,
  };
}

export const glm: Model<GlmSettings, GlmState> = {
  name: 'glm',
  predictionTypes: ['mean', 'link', 'conditional'],
  learn: (table, options) => withResponseLevels(table, options, [specOf(options)]),
  observe,

  readOptions(given) {
    const options = readOptions(given, {
      response: columnName,
      family: oneOf(['poisson', 'binomial', 'bernoulli', 'gaussian']),
      trials: optional(columnName),
      ...designChecks,
      ...offsetChecks,
      ...commonChecks,
    });
    checkResponseSpec(specOf(options));
    return options;
  },

  estimate(table, options, onProgress) {
    const problem = pose(table, options);
    const { parameters, vcov, rank, deviance, pearson, logLik, log, warnings } = fitRegression(problem, {
      ...options,
      onProgress,
    });
    if (log.converged) warnings.push(...overdispersionWarnings(problem, pearson, problem.sample.n - rank));
    const estimate = {
      ...exactOutcome('fisher-scoring', problem.sample, log, { logLik, df: rank, warnings }),
      parameters,
      vcov,
      state: { design: problem.spec, deviance, pearson },
    };
    return options.family === 'gaussian' ? withVariance(estimate, problem, varianceName(options)) : estimate;
  },

  assume(table, options, valueOf) {
    const design = specifyDesign(
      table,
      options,
      completeRows(table, predictorColumns(table, options, [options.response])),
    );
    const parameters = assumeCoefficients(options.response, design, valueOf);
    if (options.family === 'gaussian') {
      const name = varianceName(options);
      if (!(valueOf(name) > 0)) throw invalidOption(name, valueOf(name), 'positive');
      parameters.push({ name, estimate: valueOf(name), scale: 'log' });
    }
    return { parameters, state: { design, deviance: 0 } };
  },

  derive: () => [],

  predict(specified, table, { type, interval }) {
    const { options, parameters, state } = specified;
    const regression = { design: state.design, first: 0 };
    const given: Distributions =
      type === 'link'
        ? { family: 'gaussian', eta: linearPredictor(table, regression, parameters, readOffset(table, options)) }
        : distributions(specified, table);
    const limits = interval && {
      ...interval,
      variance: predictorVariance(table, regression, parameters, interval.vcov),
    };
    return new Map([[options.response, predictMeans(given, limits)]]);
  },

  simulate(specified, table, stream) {
    const given = distributions(specified, table);
    return new Map([
      [specified.options.response, withArena((arena) => drawResponses(given, newGenerator(arena, stream)))],
    ]);
  },

  cdf(specified, table) {
    const { response } = specified.options;
    return new Map([
      [response, responseCdf(distributions(specified, table), readValues(table, specOf(specified.options)))],
    ]);
  },

  profile({ options, parameters, state, residualDf }, table, name) {
    const term = parameters.findIndex((parameter) => parameter.name === name);
    if (term === state.design.terms.length) return profileVariance(state.deviance, residualDf!);
    return profileRegression(pose(table, options), parameters, term);
  },

  structure({ options, state }) {
    const spreads = options.family === 'gaussian' ? [varianceName(options)] : [];
    const free = [...freeTerms(options.response, state.design), ...spreads];
    return { families: familyKey([specOf(options)]), variation: null, free, spreads, restrictions: [] };
  },

  describe(fitted) {
    const { options, state } = fitted;
    const { residualDf, dispersion } = dispersionOf(fitted);
    const spread = dispersion === null ? '' : `; dispersion ${formatNumber(dispersion)}`;
    return {
      title: `Generalised linear model: ${options.response} (${options.family})`,
      notes: [
        `deviance ${formatNumber(state.deviance)} on ${residualDf} residual degrees of freedom${spread}`,
        ...describeSuccesses([specOf(options)]),
      ],
    };
  },
};
