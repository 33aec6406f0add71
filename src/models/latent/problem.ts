// From a table and options to all that a method needs.
import { checkLimit } from '../../core/limits.js';
import { buildDesign, checkDesignSize, type Design } from '../../data/design.js';
import { checkEstimable, readResponse, type Response } from '../../data/response.js';
import { loadRows, mergeEqualRows, type Observed, type Sample, selectRows } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { type DesignSpec, predictorColumns, specifyDesign } from '../../data/terms.js';
import type { Equalities } from '../../numeric/nearest-covariance.js';
import { type BetaEquation, covarianceSpace, restrictBeta, type Space } from '../../optimize/covariance/space.js';
import type { Arena, Block } from '../../wasm/bridge.js';
import { type Coefficient, floorOf, knownCovariance, sharedCoefficients, sharingEquations } from './constraints.js';
import { isLogistic } from './families.js';
import { chooseMethod, type Layout, layOut } from './layout.js';
import type { LatentMethod, LatentSettings } from './options.js';
import { type Cells, LatentRows } from './rows.js';
import { hasSelection } from './selection.js';

/** A checked model and its data, before anything is in WebAssembly memory. */
export interface LatentPlan {
  options: LatentSettings;
  layout: Layout;
  method: LatentMethod;
  sample: Sample;
  /** In the order of the layout's responses, on all the table's rows. */
  responses: Response[];
  /** By latent: its terms, and the columns that they read. */
  specs: DesignSpec[];
  predictors: string[][];
  shared: Coefficient[][];
  equalities: Equalities;
  /** Above 1 if this is one of a model's independent blocks. Then `layout`, not `options`, lists its responses. */
  blockCount: number;
}

/** Valid until its arena's scope ends. Its sample is the distinct rows. */
export interface LatentProblem extends LatentPlan {
  /** By latent. β is their working coefficients, one design after another. */
  designs: Design[];
  /** For shared coefficients. */
  betaEquations: BetaEquation[];
  space: Space;
  rows: LatentRows;
  /** Whether a response is recorded only at one value of another. */
  hasSelection: boolean;
}

/** Rows times latents, and coefficients in all. */
const MOST_CELLS = 20_000_000;
const MOST_COEFFICIENTS = 2000;

/** Latents with the same predictors share what is made from them. */
const designKey = ({ latents }: Layout, j: number): string =>
  JSON.stringify([latents[j].predictors, latents[j].intercept]);

function predictorsByLatent(table: Table, { latents, responses }: Layout): string[][] {
  const names = responses.map(({ column }) => column);
  return latents.map((latent) => predictorColumns(table, latent, names));
}

export const allPredictorColumns = (table: Table, layout: Layout): string[] => [
  ...new Set(predictorsByLatent(table, layout).flat()),
];

export function observeLatent(table: Table, options: LatentSettings, layout: Layout = layOut(options)): Observed {
  checkLimit(
    'cells (rows times latents)',
    table.rowCount * layout.latents.length,
    MOST_CELLS,
    'Use fewer rows or responses.',
  );
  const responses = layout.responses.map((response) => readResponse(table, response));
  return { responses, sample: selectRows(table, responses, allPredictorColumns(table, layout), options.weights) };
}

export function specifyDesigns(table: Table, layout: Layout, rows: Int32Array): DesignSpec[] {
  const known = new Map<string, DesignSpec>();
  return layout.latents.map((latent, j) => {
    const key = designKey(layout, j);
    if (!known.has(key)) known.set(key, specifyDesign(table, latent, rows));
    return known.get(key)!;
  });
}

/** The latents that are seen only through one trial a row. `trialsOf` gives a binomial response's trials. */
export function singleTrialLatents(
  { latents, responses }: Layout,
  trialsOf: (k: number) => Float64Array | null,
  rows: Int32Array,
): number[] {
  return [...latents.keys()].filter((j) => {
    const k = latents[j].owner;
    if (!isLogistic(responses[k].family) || responses.some(({ meanLatent }, other) => meanLatent === j && other !== k))
      return false;
    const trials = trialsOf(k);
    return !trials || !rows.some((row) => trials[row] > 1);
  });
}

/** Copies a response's columns for the given rows. Bernoulli gets its single trials. */
export function loadCells(
  arena: Arena,
  response: Cells['response'],
  { y, trials, offset }: Pick<Response, 'y' | 'trials' | 'offset'>,
  rows: Int32Array,
): Cells {
  const load = (values: Float64Array | null, fallback: number): Block => {
    const block = values ? loadRows(arena, values, rows) : arena.f64(rows.length);
    if (!values) block.view.fill(fallback);
    return block;
  };
  return {
    response,
    y: load(y, 0),
    trials: isLogistic(response.family) ? load(trials, 1) : null,
    offset: load(offset, 0),
  };
}

/** The sample's frequencies, with 0 for each row in which all the given responses are missing. */
export function weightsWhereSeen(
  { rows, weights, n }: Sample,
  responses: readonly Response[],
): { weights: Float64Array; total: number } {
  let seen = weights;
  let total = n;
  for (let i = 0; i < rows.length; i++) {
    let k = 0;
    while (k < responses.length && Number.isNaN(responses[k].y[rows[i]])) k++;
    if (k < responses.length) continue;
    if (seen === weights) seen = weights.slice();
    total -= weights[i];
    seen[i] = 0;
  }
  return { weights: seen, total };
}

/** A term is collinear or not on the rows in which its latent's responses are seen. */
function buildDesigns(arena: Arena, table: Table, { layout, specs, sample, responses }: LatentPlan): Design[] {
  const seen = layout.latents.map((_, j) =>
    weightsWhereSeen(
      sample,
      responses.filter((_, k) => [layout.responses[k].meanLatent, layout.responses[k].varianceLatent].includes(j)),
    ),
  );
  const sourceOf = specs.map((spec, j) =>
    specs.findIndex((other, k) => other === spec && seen[k].weights === seen[j].weights),
  );
  checkDesignSize(
    sample.rows.length,
    [...new Set(sourceOf)].reduce((sum, j) => sum + specs[j].terms.length, 0),
  );
  const designs: Design[] = [];
  sourceOf.forEach((source, j) => {
    designs.push(
      source < j
        ? designs[source]
        : buildDesign(arena, table, specs[j], sample.rows, arena.f64(seen[j].weights), seen[j].total),
    );
  });
  return designs;
}

export function planProblem(table: Table, options: LatentSettings): LatentPlan {
  const layout = layOut(options);
  const method = chooseMethod(options, layout);
  const { responses, sample } = observeLatent(table, options, layout);
  responses.forEach((response, k) => checkEstimable(response, layout.responses[k].family, sample.rows));
  const specs = specifyDesigns(table, layout, sample.rows);
  checkLimit(
    'coefficients',
    specs.reduce((sum, { terms }) => sum + terms.length, 0),
    MOST_COEFFICIENTS,
    'Use fewer predictors or responses.',
  );
  const predictors = predictorsByLatent(table, layout);
  const shared = sharedCoefficients(options, layout, specs);
  const singleTrials = singleTrialLatents(layout, (k) => responses[k].trials, sample.rows);
  const equalities = knownCovariance(options, layout, singleTrials);
  return { options, layout, method, sample, responses, specs, predictors, shared, equalities, blockCount: 1 };
}

export const poseProblem = (arena: Arena, table: Table, options: LatentSettings): LatentProblem =>
  loadProblem(arena, table, planProblem(table, options));

export function loadProblem(arena: Arena, table: Table, plan: LatentPlan): LatentProblem {
  const { options, layout, method, responses, equalities } = plan;
  const read = layout.responses.flatMap(({ column, trials, exposure, offset }) => [column, trials, exposure, offset]);
  const sample = mergeEqualRows(table, plan.sample, [
    ...read.filter((name) => name !== undefined),
    ...plan.predictors.flat(),
  ]);
  const designs = buildDesigns(arena, table, { ...plan, sample });
  const betaEquations = sharingEquations(layout, designs, plan.shared);
  const columns = designs.map((design) => design.columns);
  const { moves } = restrictBeta(new Float64Array(columns.flat().length), betaEquations);
  const cells = layout.responses.map((response, k) => loadCells(arena, response, responses[k], sample.rows));
  const rows = new LatentRows(arena, arena.f64(sample.weights), columns, cells, method === 'pql');
  return {
    ...plan,
    sample,
    designs,
    betaEquations,
    space: covarianceSpace(equalities, floorOf(options), moves),
    rows,
    hasSelection: hasSelection(responses, sample.rows),
  };
}
