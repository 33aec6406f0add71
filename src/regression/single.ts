// One whole GLM, from a table to coefficients in the user's units.
import { type FitWarning, singularInformation } from '../core/warnings.js';
import { buildDesign, type Design, refocusDesign } from '../data/design.js';
import type { Response } from '../data/response.js';
import { loadRows, type Sample } from '../data/sample.js';
import type { Table } from '../data/table.js';
import type { DesignSpec } from '../data/terms.js';
import type { ParameterValue, Profile } from '../inference/model.js';
import { type Dense, sandwich, tabulate } from '../numeric/dense.js';
import type { IterationControl } from '../optimize/iteration-log.js';
import { type Arena, type Block, withArena } from '../wasm/bridge.js';
import { blankOut, reportCoefficients } from './coefficients.js';
import {
  fisherScoring,
  type GlmFamily,
  type GlmResponse,
  invertInformation,
  loadGlmResponse,
  type Scoring,
} from './fisher-scoring.js';
import { addColumns, combineTerms } from './linear-predictor.js';

export interface RegressionProblem {
  table: Table;
  sample: Sample;
  response: Response;
  family: GlmFamily;
  spec: DesignSpec;
}

export interface RegressionResult extends Pick<Scoring, 'deviance' | 'logLik' | 'log'> {
  parameters: ParameterValue[];
  /** For gaussian, at a variance of 1. */
  vcov: Dense;
  rank: number;
  /** About the terms. The log has those about convergence. */
  warnings: FitWarning[];
}

/** Builds the design, which lives as long as the arena's scope, and fits the GLM on it. */
export function scoreRegression(
  arena: Arena,
  problem: RegressionProblem,
  control: IterationControl = {},
): { design: Design; scoring: Scoring; loaded: GlmResponse } {
  const { table, sample, spec } = problem;
  const weights = arena.f64(sample.weights);
  const design = buildDesign(arena, table, spec, sample.rows, weights, sample.n);
  const refocus = refocusDesign.bind(null, design);
  const loaded = loadResponse(arena, problem, weights);
  return { design, scoring: fisherScoring(loaded, design.columns, { ...control, refocus }), loaded };
}

/** `weights` holds the sample's frequencies. */
export function loadResponse(
  arena: Arena,
  { sample, response, family }: Pick<RegressionProblem, 'sample' | 'response' | 'family'>,
  weights: Block,
): GlmResponse {
  const [trials, offset] = [response.trials, response.offset].map(
    (values) => values && loadRows(arena, values, sample.rows),
  );
  const y = loadRows(arena, response.y, sample.rows);
  return loadGlmResponse(arena, family, { y, trials, offset, weights }, sample.n);
}

/** With Pearson's statistic. */
export function fitRegression(
  problem: RegressionProblem,
  control: IterationControl = {},
): RegressionResult & { pearson: number } {
  return withArena((arena, { pearsonStatistic }) => {
    const { design, scoring, loaded } = scoreRegression(arena, problem, control);
    const [columns, beta] = [arena.i32(design.columns), arena.f64(scoring.coefficients)];
    const pearson = pearsonStatistic(loaded.ptr, columns.ptr, columns.length, beta.ptr);
    return { ...reportRegression(problem.response.column, design, scoring), pearson };
  });
}

export function reportRegression(response: string, design: Design, scoring: Scoring): RegressionResult {
  const { coefficients, information, separation, deviance, logLik, log } = scoring;
  const { parameters, collinear, warnings } = reportCoefficients(response, design, coefficients, separation);
  const inverse = invertInformation(information, separation);
  if (!inverse) warnings.push(singularInformation());
  const p = parameters.length;
  const vcov = inverse ? blankOut(sandwich(design.transform, inverse), collinear) : tabulate(p, p, () => NaN);
  return { parameters, vcov, rank: design.kept.length, deviance, logLik, log, warnings };
}

/** The maximum alone, for callers that report no coefficients. */
export function maximizeGlm(problem: RegressionProblem): Scoring {
  return withArena((arena) => scoreRegression(arena, problem).scoring);
}

/** The profile of one term's coefficient. Holding it makes the term an offset, and `maximize` fits the rest. */
export function profileRegression<Problem extends RegressionProblem>(
  problem: Problem,
  parameters: readonly ParameterValue[],
  term: number,
  maximize: (smaller: Problem) => Pick<Scoring, 'logLik' | 'log'> = maximizeGlm,
): Profile {
  const { table, response, spec } = problem;
  const held = combineTerms(table, { ...spec, terms: [spec.terms[term]] }, [1]);
  const terms = spec.terms.filter((_, j) => j !== term && parameters[j].estimate !== null);
  return (value) => {
    const offset = addColumns(response.offset ?? new Float64Array(table.rowCount), held, value);
    const smaller = { ...problem, response: { ...response, offset }, spec: { ...spec, terms } };
    const { logLik, log } = maximize(smaller);
    return { value, logLik: log.converged ? logLik : NaN };
  };
}
