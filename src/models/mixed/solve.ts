// A mixed model's maximum by its method, in all coordinates.
import type { LevelMoments } from '../../effects/system.js';
import { choleskyDropping, splitSpace } from '../../numeric/decompose.js';
import {
  apply,
  type Dense,
  dot,
  entry,
  fromRows,
  multiply,
  rowOf,
  submatrix,
  tabulate,
  toRows,
} from '../../numeric/dense.js';
import { cannotCompute } from '../../inference/fitted.js';
import type { IterationControl } from '../../optimize/iteration-log.js';
import type { Slopes } from '../../optimize/quasi-newton.js';
import type { JointLikelihood } from '../../regression/joint/likelihood.js';
import { covarianceFrom } from '../../regression/joint/report.js';
import { solveJoint } from '../../regression/joint/solve.js';
import { startZeros } from '../../regression/joint/start.js';
import type { Arena } from '../../wasm/bridge.js';
import { exactObjective } from './exact.js';
import { laplaceObjective } from './laplace.js';
import type { IntegratedObjective, RegressionColumns } from './objective.js';
import type { MixedMethod } from './options.js';
import type { Effects, MixedProblem } from './problem.js';
import { propagationObjective } from './propagation.js';
import { quadratureObjective } from './quadrature.js';
import { type Ascent, idleShapes, type Limits, searchMixed, withChartLimits } from './search.js';
import { examineAfter, examineBefore, flatDirections, holding, type Undetermined } from './undetermined.js';
import { searchInUnit } from './unit.js';

export interface MixedSolution extends Ascent {
  /** In all coordinates. */
  slopes(x: Float64Array): Slopes;
  limits: Limits;
  /** The coordinates that are held nowhere. */
  free: number[];
  /** Orthonormal rows: the directions in which there is no finite maximum, and those in which the free coordinates are flat. */
  separation: Dense | null;
  flat: Dense | null;
  undetermined: Undetermined | null;
  lacksExtraZeros: boolean;
  moments: LevelMoments[];
  isExact: boolean;
  /** Whether a tempered search stands in for Laplace's: see `climbPastFolds`. */
  isTempered?: boolean;
  /** For a normal response: Satterthwaite's degrees of freedom, by term. */
  degrees?: number[];
}

export function integratedObjective(
  arena: Arena,
  method: MixedMethod,
  effects: Effects,
  joint: JointLikelihood,
  { isNormal, ...regression }: RegressionColumns & { isNormal?: boolean },
): IntegratedObjective {
  if (method === 'quadrature') return quadratureObjective(arena, effects, joint);
  return method === 'ep'
    ? propagationObjective(arena, effects, joint, regression)
    : laplaceObjective(arena, effects, joint, regression, !!isNormal);
}

function freeIn({ chart }: MixedProblem, x: Float64Array, { lower, upper }: Limits, singular: number[]): number[] {
  const held = [...singular, ...idleShapes(chart, x)];
  return [...x.keys()].filter((i) => x[i] > lower[i] && x[i] < upper[i] && !held.includes(i));
}

const unbounded = (count: number): Limits => ({
  lower: Array<number>(count).fill(-Infinity),
  upper: Array<number>(count).fill(Infinity),
  longestMove: () => Infinity,
});

/** Looks for what the design leaves open, if that is not known yet. */
function openVariances(
  problem: MixedProblem,
  known: Undetermined | null,
  { x, information, singular, log }: Ascent,
  free: number[],
): Pick<MixedSolution, 'undetermined' | 'flat'> {
  const undetermined = known ?? examineAfter(problem, x, information, log.converged && singular.length === 0);
  const flat = undetermined && flatDirections(problem, undetermined, x, free);
  return { undetermined, flat: flat?.rows ? flat : null };
}

function solveExactly(arena: Arena, problem: MixedProblem, control: IterationControl): MixedSolution {
  const objective = exactObjective(arena, problem);
  const startAt = (size: number): Float64Array =>
    Float64Array.from((size === 1 && objective.guess?.()) || problem.chart.start(size));
  const held = examineBefore(problem);
  const found = searchMixed(
    problem,
    objective,
    startAt,
    holding(withChartLimits(problem, unbounded(0)), problem, held),
    control,
  );
  if (!Number.isFinite(found.value)) throw cannotCompute();
  const { x, information } = objective.widen(found.x, found.information);
  const { columns, design } = problem.frame;
  const p = columns.length;
  const limits = holding(withChartLimits(problem, unbounded(p + 1)), problem, held);
  const singular = found.singular.map((i) => i + p + 1);
  const noiseless = found.noiseless === undefined ? undefined : found.noiseless + p + 1;
  const free = freeIn(problem, x, limits, singular).filter((i) => i !== noiseless);
  const open = openVariances(problem, held, { ...found, x, information }, free);
  const ofVariances = covarianceFrom(
    tabulate(x.length - p, x.length, (i, j) => +(i + p === j)),
    information,
    { free, separation: open.flat },
  );
  const degreesOf = (_: unknown, term: number): number => {
    const { variance, slopes } = objective.varianceOf(rowOf(design.transform, term));
    return (2 * variance ** 2) / dot(slopes, apply(ofVariances!, slopes));
  };
  return {
    ...found,
    ...{ x, information, singular, noiseless, limits, free, separation: null, lacksExtraZeros: false, isExact: true },
    ...open,
    slopes: objective.slopesInAll,
    moments: objective.moments(),
    degrees: ofVariances ? design.spec.terms.map(degreesOf) : undefined,
  };
}

/** One coordinate for each of some directions, such that holding them stops all those. */
function pivotsOf(directions: Dense): number[] {
  const { factor } = choleskyDropping(multiply(directions, directions, 'first'), 1e-6);
  return Array.from({ length: factor.rows }, (_, i) => i).filter((i) => entry(factor, i, i) > 1e-4);
}

/** The columns are standardised, so a direction that the data determine has far more information than this. */
const FLAT = 1e-4;

/** The directions among the coefficients, of either part, that have run off. */
function runawayDirections({ frame }: MixedProblem, size: number, { information, x }: Ascent): Dense | null {
  const indices = Array.from({ length: size }, (_, i) => i).filter((i) => !frame.own[i - frame.columns.length]);
  const { nullSpace } = splitSpace(submatrix(information, indices), FLAT);
  return nullSpace.rows === 0
    ? null
    : tabulate(nullSpace.rows, x.length, (i, j) => rowOf(nullSpace, i)[indices.indexOf(j)] ?? 0);
}

function solveIntegrated(arena: Arena, problem: MixedProblem, control: IterationControl): MixedSolution {
  const { frame, method } = problem;
  const { family, zeros, sample } = frame.problem;
  const plain = solveJoint(arena, frame);
  const joint = plain.likelihood;
  const [start, p, q] = [plain.x.slice(), frame.columns.length, frame.zeroDesign?.columns.length ?? 0];
  const [lower, upper] = [Array.from(joint.limits.lower), Array.from(joint.limits.upper)];
  // Rows that a regression predicts perfectly stay so under any group effects, if it goes further. It is held there.
  const separated = zeros ? null : plain.separation;
  if (separated) {
    const along = multiply({ rows: 1, columns: separated.rows, data: apply(separated, start) }, separated).data;
    along.forEach((distance, i) => (start[i] += distance));
    for (const i of pivotsOf(separated)) lower[i] = upper[i] = start[i];
  }
  if (zeros === 'inflated' && plain.separation) start.set(startZeros(frame).at(-1)!, joint.size - q);
  const longestMove: Limits['longestMove'] = (value, i) =>
    Math.min(joint.limits.longestMove(value, i), 4 + Math.abs(value) / 2);
  const held = examineBefore(problem);
  const given = holding(withChartLimits(problem, { lower, upper, longestMove }), problem, held);
  const objective = integratedObjective(arena, method, problem, joint, {
    columns: frame.columns,
    zeroColumns: frame.zeroDesign?.columns ?? [],
    isNormal: family.isNormal,
  });
  const { found, limits } = searchInUnit(problem, objective, start, given, control);
  if (!Number.isFinite(found.value)) throw cannotCompute();
  const { x, singular, log } = found;
  objective.slopes(x);
  const flat = zeros && log.converged ? runawayDirections(problem, joint.size, found) : null;
  const firstZero = p + frame.own.length;
  const zeroShare = flat
    ? flat.data.reduce((sum, value, at) => sum + (at % x.length >= firstZero ? value ** 2 : 0), 0)
    : 0;
  const hasNoChance =
    zeros === 'hurdle'
      ? frame.informative.n === sample.n
      : x[firstZero] < 0 && x.subarray(firstZero + 1, joint.size).every((slope) => 2 * Math.abs(slope) < -x[firstZero]);
  const free = freeIn(problem, x, limits, singular);
  const open = openVariances(problem, held, found, free);
  return {
    ...found,
    slopes: found.slopes ?? objective.slopes,
    limits,
    free,
    undetermined: open.undetermined,
    separation: flat ?? (separated && tabulate(separated.rows, x.length, (i, j) => rowOf(separated, i)[j] ?? 0)),
    flat: flat && open.flat ? fromRows([...toRows(flat), ...toRows(open.flat)]) : (flat ?? open.flat),
    lacksExtraZeros: q > 0 && zeroShare > q - 0.01 && hasNoChance,
    moments: objective.moments(),
    isExact: objective.isExact(),
    isTempered: !!found.slopes,
  };
}

export function solveMixed(arena: Arena, problem: MixedProblem, control: IterationControl = {}): MixedSolution {
  return (problem.method === 'exact' ? solveExactly : solveIntegrated)(arena, problem, control);
}
