// One whole GLM, from a table to coefficients in the user's units.
import { type FitWarning, singularInformation } from '../core/warnings.js';
import { buildDesign, type Design, refocusDesign } from '../data/design.js';
import type { Response } from '../data/response.js';
import { loadRows, type Sample } from '../data/sample.js';
import type { Table } from '../data/table.js';
import type { DesignSpec } from '../data/terms.js';
import { type Law, toPlaces } from '../families/load.js';
import type { ParameterValue, Profile } from '../inference/model.js';
import { type Dense, sandwich, tabulate } from '../numeric/dense.js';
import type { IterationControl } from '../optimize/iteration-log.js';
import { type Arena, type Block, withArena } from '../wasm/bridge.js';
import { blankOut, reportCoefficients } from './coefficients.js';
import {
  fisherScoring,
  type GlmResponse,
  invertInformation,
  loadGlmResponse,
  type ResponseBlocks,
  type Scoring,
} from './fisher-scoring.js';
import { addColumns, combineTerms } from './linear-predictor.js';

export interface RegressionProblem extends Law {
  table: Table;
  sample: Sample;
  response: Response;
  spec: DesignSpec;
}

export interface RegressionResult extends Pick<Scoring, 'deviance' | 'logLik' | 'log'> {
  parameters: ParameterValue[];
  /** For a normal family, at a variance of 1. */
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

type OfResponse = Pick<RegressionProblem, 'sample' | 'response' | keyof Law>;

/** `weights` holds the sample's frequencies. */
export function loadBlocks(arena: Arena, { sample, response, categories }: OfResponse, weights: Block): ResponseBlocks {
  const [trials, offset] = [response.trials, response.offset].map(
    (values) => values && loadRows(arena, values, sample.rows),
  );
  return { y: loadRows(arena, toPlaces(response.y, categories), sample.rows), trials, offset, weights };
}

export function loadResponse(arena: Arena, problem: OfResponse, weights: Block): GlmResponse {
  return loadGlmResponse(arena, problem, loadBlocks(arena, problem, weights), problem.sample.n);
}

/** Pearson's statistic. For a normal family it is that of the logs, if it takes them, at a variance of 1. */
export function pearsonOf(
  loaded: GlmResponse,
  columns: readonly number[],
  { coefficients, deviance }: Scoring,
): number {
  if (loaded.family.isNormal) return deviance;
  return withArena((arena, { layOutJoint, pearsonStatistic }) => {
    const list = arena.i32(columns).ptr;
    const joint = arena.struct((at) => layOutJoint(at, loaded.ptr, list, columns.length, 0, 0));
    return pearsonStatistic(joint, arena.f64(coefficients).ptr);
  });
}

/** `sandwichOf` finds another covariance, while the rows are still in memory. */
export function fitRegression(
  problem: RegressionProblem,
  control: IterationControl = {},
  sandwichOf?: (arena: Arena, scored: ReturnType<typeof scoreRegression>) => Dense | null,
): RegressionResult & { pearson: number; robust: Dense | null } {
  return withArena((arena) => {
    const { design, scoring, loaded } = scoreRegression(arena, problem, control);
    const pearson = pearsonOf(loaded, design.columns, scoring);
    const robust = sandwichOf?.(arena, { design, scoring, loaded }) ?? null;
    return { ...reportRegression(problem.response.column, design, scoring), pearson, robust };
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

/** The profile of one term's coefficient. Holding it makes the term an offset. */
export function profileRegression(
  problem: RegressionProblem,
  parameters: readonly ParameterValue[],
  term: number,
): Profile {
  const { table, response, spec } = problem;
  const held = combineTerms(table, { ...spec, terms: [spec.terms[term]] }, [1]);
  const terms = spec.terms.filter((_, j) => j !== term && parameters[j].estimate !== null);
  return (value) => {
    const offset = addColumns(response.offset ?? new Float64Array(table.rowCount), held, value);
    const smaller = { ...problem, response: { ...response, offset }, spec: { ...spec, terms } };
    const { logLik, log } = maximizeGlm(smaller);
    return { value, logLik: log.converged ? logLik : NaN };
  };
}
