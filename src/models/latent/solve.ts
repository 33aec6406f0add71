// Fits each independent block, and joins what they find.
import type { Design } from '../../data/design.js';
import type { Table } from '../../data/table.js';
import { rowOf, zeros } from '../../numeric/dense.js';
import { substream } from '../../numeric/random.js';
import type { Uncertainty } from '../../optimize/covariance/errors.js';
import { entryIndex } from '../../optimize/covariance/objective.js';
import type { IterationControl, Progress } from '../../optimize/iteration-log.js';
import type { MonteCarloProgress } from '../../optimize/monte-carlo-em.js';
import { withArena } from '../../wasm/bridge.js';
import { type IndependentBlock, independentBlocks } from './blocks.js';
import { responsesOf } from './layout.js';
import { SOLVERS } from './methods.js';
import { isExact } from './options.js';
import { freeEntries, knownEntries, reportEstimates } from './parameters.js';
import { type LatentPlan, loadProblem } from './problem.js';
import type { Solution } from './solution.js';
import { findStart, type Start } from './start.js';

/** A solution that outlives its problem's memory. The designs' columns are gone, but for their number. */
export interface Solved extends Omit<Solution, 'log' | 'uncertainty'> {
  designs: Design[];
  separations: Start['separations'];
  freeCoefficients: number;
  log: Pick<Solution['log'], 'converged' | 'trace' | 'warnings'>;
  /** A function if it is costly enough to wait. */
  uncertainty: Uncertainty | ((table: Table) => Uncertainty);
}

type SolvedBlock = Solved & Pick<IndependentBlock, 'latents'>;

function solveAlone(table: Table, plan: LatentPlan, onProgress: IterationControl['onProgress']): Solved {
  return withArena((arena) => {
    const problem = loadProblem(arena, table, plan);
    const start = findStart(problem);
    const { uncertainty, ...solution } = SOLVERS[plan.method](problem, start, { ...plan.options, onProgress });
    return {
      ...solution,
      designs: problem.designs,
      separations: start.separations,
      freeCoefficients: problem.space.betaMoves?.rows ?? solution.beta.length,
      uncertainty: typeof uncertainty === 'function' ? deferred(plan, uncertainty) : uncertainty,
    };
  });
}

const deferred =
  (plan: LatentPlan, compute: Exclude<Solution['uncertainty'], Uncertainty>) =>
  (table: Table): Uncertainty =>
    withArena((arena) => compute(loadProblem(arena, table, plan)));

/** The places of some latents' items, where latent j has `counts[j]` of them in one list. */
function placesOf(latents: readonly number[], counts: readonly number[]): number[] {
  return latents.flatMap((j) => {
    const first = counts.slice(0, j).reduce((sum, count) => sum + count, 0);
    return Array.from({ length: counts[j] }, (_, i) => first + i);
  });
}

/** `places` has each block's coordinates among the whole model's `size`. */
function joinUncertainties(parts: readonly Uncertainty[], places: readonly number[][], size: number): Uncertainty {
  const spread = zeros(
    parts.reduce((sum, part) => sum + part.spread.rows, 0),
    size,
  );
  const flat: Float64Array[] = [];
  let row = 0;
  parts.forEach((part, b) => {
    const scatter = (values: ArrayLike<number>, to: Float64Array = new Float64Array(size)): Float64Array => {
      places[b].forEach((place, i) => (to[place] = values[i]));
      return to;
    };
    for (let i = 0; i < part.spread.rows; i++) scatter(rowOf(part.spread, i), rowOf(spread, row++));
    flat.push(...part.flat.map((direction) => scatter(direction)));
    // A block whose information is unknown has no standard errors.
    if (part.spread.rows === 0) flat.push(...places[b].map((_, i) => scatter(places[b].map((_, k) => +(i === k)))));
  });
  return { spread, flat };
}

function join(blocks: readonly SolvedBlock[], r: number, trace: Progress[]): Solved {
  const total = (key: 'logLik' | 'deficiency' | 'freeCoefficients'): number =>
    blocks.reduce((sum, block) => sum + block[key], 0);
  const [designs, separations, sigma]: [Design[], Start['separations'], Solved['sigma']] = [[], [], zeros(r)];
  for (const block of blocks) {
    block.latents.forEach((j, a) => {
      [designs[j], separations[j]] = [block.designs[a], block.separations[a]];
      block.latents.forEach((k, b) => (sigma.data[j * r + k] = rowOf(block.sigma, a)[b]));
    });
  }
  const widths = designs.map(({ columns }) => columns.length);
  const beta = new Float64Array(widths.reduce((sum, width) => sum + width));
  const places = blocks.map(({ latents, beta: own }) => {
    const ofBeta = placesOf(latents, widths);
    ofBeta.forEach((place, i) => (beta[place] = own[i]));
    return [
      ...ofBeta,
      ...latents.flatMap((j, a) => latents.slice(0, a + 1).map((k) => beta.length + entryIndex(j, k))),
    ];
  });
  const joined = (parts: Uncertainty[]): Uncertainty =>
    joinUncertainties(parts, places, beta.length + entryIndex(r, 0));
  const uncertainties = blocks.map(({ uncertainty }) => uncertainty);
  const failed = blocks.find(({ log }) => !log.converged);
  const warnings = blocks.flatMap((block) => block.warnings ?? []);
  return {
    designs,
    separations,
    beta,
    sigma,
    logLik: total('logLik'),
    logLikKind: blocks[0].logLikKind,
    deficiency: total('deficiency'),
    freeCoefficients: total('freeCoefficients'),
    log: { converged: !failed, trace, warnings: () => failed?.log.warnings() ?? [] },
    warnings: warnings.filter(({ code }, i) => warnings.findIndex((other) => other.code === code) === i),
    monteCarloError: blocks[0].monteCarloError && joined(blocks.map(({ monteCarloError }) => monteCarloError!)),
    uncertainty: uncertainties.every((one) => typeof one !== 'function')
      ? joined(uncertainties)
      : (table) => joined(uncertainties.map((one) => (typeof one === 'function' ? one(table) : one))),
  };
}

/** A block's progress as the whole model's, with the blocks that are done at their estimates. */
function progressOfWhole(
  plan: LatentPlan,
  done: readonly SolvedBlock[],
  latents: number[],
): (own: Progress) => Progress {
  const rest = done.reduce((sum, { logLik }) => sum + logLik, 0);
  const withRest = (own: Progress): Progress => ({ ...own, logLik: own.logLik === null ? null : own.logLik + rest });
  if (plan.method !== 'mcem') return withRest;
  const entries = freeEntries({ known: knownEntries(plan.equalities) });
  const widths = plan.specs.map(({ terms }) => terms.length);
  const first = widths.reduce((sum, width) => sum + width);
  const entriesOf = (some: number[]): typeof entries => entries.filter(([j]) => some.includes(j));
  const fill = (all: (number | null)[], some: number[], values: (number | null)[]): (number | null)[] => {
    const places = [...placesOf(some, widths), ...entriesOf(some).map((one) => first + entries.indexOf(one))];
    places.forEach((place, i) => (all[place] = values[i]));
    return all;
  };
  const estimates = new Array<number | null>(first + entries.length).fill(null);
  for (const block of done) {
    const own = entriesOf(block.latents).map((one) => one.map((j) => block.latents.indexOf(j)) as typeof one);
    fill(estimates, block.latents, reportEstimates(block.designs, own, block));
  }
  return (own) => ({
    ...withRest(own),
    estimates: fill([...estimates], latents, (own as MonteCarloProgress).estimates),
  });
}

/** The largest block goes last and is the one in the trace, so that the trace is one ascent to the fit's value. */
export function solveLatent(table: Table, plan: LatentPlan, onProgress: IterationControl['onProgress']): Solved {
  const blocks = independentBlocks(plan);
  if (blocks.length === 1) return solveAlone(table, plan, onProgress);
  // A block that is all gaussian may need no iterations.
  const effort = ({ latents }: IndependentBlock): number =>
    latents.length - (latents.every((j) => responsesOf(plan.layout, j).every(isExact)) ? plan.specs.length : 0);
  blocks.sort((a, b) => effort(a) - effort(b));
  const solveBlock = ({ latents, plan: make }: IndependentBlock, watch?: typeof onProgress): SolvedBlock => {
    const own = make();
    const { seed } = substream({ seed: plan.options.seed, stream: 3 }, latents[0]);
    return { ...solveAlone(table, { ...own, options: { ...own.options, seed } }, watch), latents };
  };
  const largest = blocks.pop()!;
  const done = blocks.map((block) => solveBlock(block));
  const ofWhole = progressOfWhole(plan, done, largest.latents);
  const last = solveBlock(largest, onProgress && ((own) => onProgress(ofWhole(own))));
  return join([last, ...done], plan.specs.length, last.log.trace.map(ofWhole));
}
