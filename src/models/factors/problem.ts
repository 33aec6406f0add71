// A community in WebAssembly memory, with each response's own regression, from which the search starts.
import { showList, TallyfitError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { valuesAt } from '../../data/column.js';
import { buildDesign, checkDesignSize, type Design, gram, isWellConditioned } from '../../data/design.js';
import { categoriesOf } from '../../data/labelled-response.js';
import type { Table } from '../../data/table.js';
import type { DesignSpec } from '../../data/terms.js';
import { densitiesOf } from '../../families/distributions.js';
import { toPlaces } from '../../families/load.js';
import { ownParameters } from '../../families/own.js';
import { type Dense, dot, largestSize } from '../../numeric/dense.js';
import type { JointFrame } from '../../regression/joint/likelihood.js';
import { fitsExactly, type ReportFrame } from '../../regression/joint/report.js';
import { solveJoint } from '../../regression/joint/solve.js';
import { fitPilot } from '../../regression/joint/start.js';
import { lawOf } from '../../regression/response-model.js';
import { type Arena, type Block, withArena } from '../../wasm/bridge.js';
import { hasDesign } from './design.js';
import { tiedCount } from './design-coordinates.js';
import { type Layout, layOutDesign } from './layout.js';
import { checkRank, type Community, observeCommunity, specifyDesigns } from './observe.js';
import { FACTOR_LIMITS, type FactorResponse, type FactorSettings } from './options.js';
import { type Fence, fencesOf } from './own-penalty.js';
import { type PooledTerm, poolSlopes } from './pooling.js';
import { hasSpecific, specificName, specificParameter } from './specific.js';
import { type Column, sharedLoader, Sweeper } from './sweeper.js';

/** One response. Its frame's `own` includes any specific variance. */
export interface Member extends Column {
  frame: ReportFrame;
  /** What its loadings are measured against: 1, or a normal response's standard deviation about its predictors. */
  unit: number;
  /** The coefficients and own parameters of its regression alone. */
  alone: number[];
  /** The directions in those in which there is no finite maximum. */
  separation: Dense | null;
  fences: Fence[];
  /** The rows in which it is seen, by frequency. */
  n: number;
}

export interface FactorProblem extends Community {
  options: FactorSettings;
  members: Member[];
  /** The responses that vary, but leave nothing from which to estimate a spread. */
  thin: string[];
  sweeper: Sweeper;
  weights: Block;
  /** Null for independent rows. */
  layout: Layout | null;
  /** Empty for free slopes. */
  pool: PooledTerm[];
  /** How many coordinates the search has. */
  size: number;
}

type Alone = Pick<Member, 'alone' | 'separation' | 'unit' | 'fences'>;

/** A cell that separation leaves this sure is taken as certain. */
const SURE = -1e-6;

/** Fits one response by itself. `y` has NaN where it is missing, and gets NaN where separation makes it certain. */
function fitAlone(frame: JointFrame, y: Float64Array): Alone {
  const { problem, columns, blocks, informative } = frame;
  const { family, link, response, categories } = problem;
  return withArena((arena, { addScaledColumn }) => {
    if (categories) {
      const { x, separation } = solveJoint(arena, frame);
      return { alone: [...x], separation, unit: 1, fences: [] };
    }
    const { scoring, own, pilot, held } = fitPilot(frame);
    const { coefficients, separation, deviance } = scoring;
    const unit = family.isNormal ? Math.sqrt(deviance / informative.n) : 1;
    if (!(unit > 1e-13 * (family.support.range === 'real' ? largestSize(blocks.y.view) : 10)))
      throw fitsExactly(specificName(response.column), response.column);
    if (separation) {
      const eta = arena.f64(blocks.offset!.copy());
      columns.forEach((column, t) => addScaledColumn(eta.ptr, coefficients[t], column, y.length));
      const given = { family: pilot, link, own: held, eta: eta.copy(), trials: blocks.trials?.copy() };
      densitiesOf(given, y, true).forEach((logDensity, row) => {
        if (logDensity > SURE && (y[row] === 0 || family.support.isDiscrete)) y[row] = NaN;
      });
      // The zeros that are set aside can leave no more amounts than the coefficients that fit them.
      const left = y.filter((value) => !Number.isNaN(value)).length;
      if (!family.support.isDiscrete && left <= columns.length - separation.rows)
        throw fitsExactly(frame.own.at(-1)!.name, response.column);
    }
    const fences = fencesOf(family, own, dot(blocks.y.view, blocks.weights.view) / informative.n);
    return { alone: [...coefficients, ...(family.isNormal ? [] : own)], separation, unit, fences };
  });
}

/** Null for a response that cannot be fitted even by itself. */
function unlessThin<Posed>(pose: () => Posed): Posed | null {
  try {
    return pose();
  } catch (error) {
    if (error instanceof TallyfitError && error.code === 'not-estimable') return null;
    throw error;
  }
}

/** Pooled slopes are finite, so those that the response alone cannot give start at 0, and no cell is set aside. */
function fitBeforePooling(frame: JointFrame, y: Float64Array, levelOnly: () => Design): Alone {
  if (frame.problem.family.isNormal) return fitAlone(frame, y);
  const free = unlessThin(() => fitAlone(frame, y.slice()));
  if (free && !free.separation) return free;
  const design = levelOnly();
  const columns = design.columns.slice(frame.problem.categories ? 1 : 0);
  const level = fitAlone({ ...frame, design, columns, problem: { ...frame.problem, spec: design.spec } }, y.slice());
  const slopes = frame.columns.slice(columns.length).map(() => 0);
  return { ...level, separation: null, alone: level.alone.toSpliced(columns.length, 0, ...slopes) };
}

function checkSize(specs: readonly DesignSpec[], rank: number, rows: number): void {
  const entries = specs.reduce((sum, { terms }) => sum + (terms.length + rank + 1) ** 2, 0);
  checkLimit(
    "entries in the responses' covariances",
    entries,
    FACTOR_LIMITS.blockEntries,
    'Use fewer predictors or responses.',
  );
  checkDesignSize(
    rows,
    [...new Set(specs)].reduce((sum, { terms }) => sum + terms.length, 0),
  );
}

export function poseFactors(arena: Arena, table: Table, options: FactorSettings): FactorProblem {
  const community = observeCommunity(table, options);
  const { sample, responses, specs } = community;
  const { rows } = sample;
  checkRank(options.rank, specs.length, sample.n);
  const designSpecs = specifyDesigns(table, options, specs, rows);
  checkSize(designSpecs, options.rank, rows.length);
  const weights = arena.f64(sample.weights);
  const build = (spec: DesignSpec, on: Block, n: number): Design => buildDesign(arena, table, spec, rows, on, n);
  const shared = new Map([...new Set(designSpecs)].map((spec) => [spec, build(spec, weights, sample.n)]));
  const load = sharedLoader(arena);
  const poseMember = (spec: FactorResponse, j: number): Member => {
    const response = responses[j];
    const isOrdered = lawOf(spec).family.support.range === 'ordered';
    const law = lawOf(spec, isOrdered ? categoriesOf(spec, response.y, rows) : undefined);
    const y = valuesAt(toPlaces(response.y, law.categories), rows).slice();
    const column = (values: Float64Array | null, fill: number) => (): Float64Array =>
      values ? valuesAt(values, rows) : new Float64Array(rows.length).fill(fill);
    const offset = load([spec.exposure, spec.offset], column(response.offset, 0));
    const trials = law.family.support.range === 'bounded' ? load([spec.trials], column(response.trials, 1)) : null;
    const isComplete = !y.includes(NaN);
    const seen = isComplete ? sample.weights : sample.weights.map((weight, i) => (Number.isNaN(y[i]) ? 0 : weight));
    const n = isComplete ? sample.n : seen.reduce((sum, weight) => sum + weight);
    let design = shared.get(designSpecs[j])!;
    // Gaps can make terms collinear for this response alone.
    if (!isComplete && !withArena(() => isWellConditioned(gram(design.columns, arena.f64(seen)), n)))
      design = build(design.spec, arena.f64(seen), n);
    const problem = { ...law, table, sample: { ...sample, weights: seen, n }, response, spec: design.spec };
    const columns = isOrdered ? design.columns.slice(1) : design.columns;
    const frame = {
      problem,
      design,
      columns,
      own: ownParameters(law.family, spec.column, law.categories),
      zeroDesign: null,
    };
    const alone = withArena(() => {
      const values = arena.f64(isComplete ? y : y.map((value) => value || 0));
      const blocks = { y: values, trials, offset, weights: isComplete ? weights : arena.f64(seen) };
      const whole = { ...frame, blocks, informative: { blocks, n } };
      if (!options.pooling) return fitAlone(whole, y);
      return fitBeforePooling(whole, y, () =>
        build({ terms: design.spec.terms.slice(0, 1), factors: [] }, blocks.weights, n),
      );
    });
    const isSpecific = hasSpecific(law.family, response.trials, rows);
    if (isSpecific)
      frame.own = [specificParameter(spec.column, alone.unit, !!law.family.isNormal, options.shrinkage > 0)];
    const cells = { y: arena.f64(y).ptr, trials: trials?.ptr ?? 0, offset: offset.ptr, design: columns };
    return { ...cells, ...alone, law, frame, n, spreads: frame.own.length, hasSpecific: isSpecific };
  };
  const posed = specs.map((spec, j) => unlessThin(() => poseMember(spec, j)));
  const members = posed.filter((member) => member !== null);
  const thin = specs.filter((_, j) => !posed[j]).map(({ column }) => column);
  if (members.length === 0) {
    const message = `The terms fit every response exactly, so no spread can be estimated: ${showList(thin)}.`;
    throw new TallyfitError('not-estimable', `${message} Use fewer terms or more rows.`, { column: thin[0] });
  }
  checkRank(options.rank, members.length, sample.n, thin);
  const kept = { specs: specs.filter((_, j) => posed[j]), responses: responses.filter((_, j) => posed[j]) };
  const layout = hasDesign(options) ? layOutDesign(arena, table, options, sample, weights, members.length) : null;
  const sweeper = new Sweeper(arena, members, layout?.links ?? options.rank, weights);
  const size = sweeper.at.length + (layout ? tiedCount(layout) + layout.shapes.length : 0);
  const pool = options.pooling ? poolSlopes(members, sweeper.firsts, options) : [];
  return { ...community, ...kept, thin, options, pool, members, weights, sweeper, layout, size };
}
