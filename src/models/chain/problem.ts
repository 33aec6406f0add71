// From a table to the regressions of a chain.
import { checkLimit } from '../../core/limits.js';
import { checkDesignSize } from '../../data/design.js';
import { checkEstimable, readResponse, type Response } from '../../data/response.js';
import { type Observed, type Sample, selectRows } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { checkDistinctNames, type DesignSpec, predictorColumns, specifyDesign } from '../../data/terms.js';
import { poisson } from '../../families/poisson.js';
import { addColumns, type Regression } from '../../regression/linear-predictor.js';
import type { RegressionProblem } from '../../regression/single.js';
import type { ChainState } from './results.js';
import { CHAIN_LIMITS, type ChainSettings, responseNames, responseSpec } from './settings.js';

export interface ChainProblem {
  table: Table;
  sample: Sample;
  responses: Map<string, Response>;
  design: DesignSpec;
}

/** A row needs every response, as each is a predictor of the later ones. */
export function observe(table: Table, options: ChainSettings): Observed {
  const names = responseNames(options);
  const responses = names.map((name) => readResponse(table, responseSpec(options, name)));
  // NaN wherever one of them is; an offset is infinite only where its response is NaN.
  const sum = responses.flatMap(({ y, offset }) => (offset ? [y, offset] : [y])).reduce((a, b) => addColumns(a, b));
  const all = { ...responses[0], y: sum, offset: null };
  return { sample: selectRows(table, [all], predictorColumns(table, options, names), options.weights), responses };
}

/** A design with the earlier responses as further terms. */
export function withEarlier(design: DesignSpec, earlier: readonly string[]): DesignSpec {
  return { ...design, terms: [...design.terms, ...earlier.map((name) => ({ name, parts: [{ column: name }] }))] };
}

/** Where the parameters of the response in the given place begin. */
const firstParameter = ({ terms }: DesignSpec, place: number): number =>
  place * terms.length + (place * (place - 1)) / 2;

export function regressionAt({ design, order }: Pick<ChainState, 'design' | 'order'>, place: number): Regression {
  return { design: withEarlier(design, order.slice(0, place)), first: firstParameter(design, place) };
}

export function specifyChain(table: Table, options: ChainSettings, rows: Int32Array): DesignSpec {
  const design = specifyDesign(table, options, rows);
  const names = responseNames(options);
  const count = firstParameter(design, names.length);
  checkLimit('parameters', count, CHAIN_LIMITS.parameters, 'Use fewer responses or terms.');
  checkDistinctNames(withEarlier(design, names).terms);
  return design;
}

export function pose(table: Table, options: ChainSettings): ChainProblem {
  const { sample, responses } = observe(table, options);
  for (const response of responses) checkEstimable(response, 'poisson', sample.rows);
  const design = specifyChain(table, options, sample.rows);
  checkDesignSize(sample.rows.length, design.terms.length + responses.length);
  return { table, sample, design, responses: new Map(responses.map((response) => [response.column, response])) };
}

export function poseRegression(problem: ChainProblem, name: string, earlier: readonly string[]): RegressionProblem {
  const { table, sample, responses, design } = problem;
  return { table, sample, response: responses.get(name)!, family: poisson, spec: withEarlier(design, earlier) };
}

/** The columns that the linear predictors need, apart from the responses. */
export function inputColumns(options: ChainSettings, { terms }: DesignSpec): string[] {
  const specs = responseNames(options).map((name) => responseSpec(options, name));
  const offsets = specs.flatMap(({ exposure, offset }) => [exposure, offset].filter((name) => name !== undefined));
  return [...terms.flatMap(({ parts }) => parts.map(({ column }) => column)), ...offsets];
}
