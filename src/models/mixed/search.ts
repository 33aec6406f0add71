// The maximum of a mixed model's likelihood. In the roots of the covariances, a singular one is an ordinary point.
import type { Chart } from '../../effects/chart.js';
import { choleskyDropping } from '../../numeric/decompose.js';
import { type Dense, entry, largestSize, submatrix } from '../../numeric/dense.js';
import { type IterationControl, IterationLog } from '../../optimize/iteration-log.js';
import { type Maximum, maximizeNewton, type NewtonOptions, type Quadratic } from '../../optimize/newton.js';
import type { Evaluate, Slopes } from '../../optimize/quasi-newton.js';
import { fullRoot, holdingRoot, NOISELESS_ROOT, withRootAt } from './noiseless.js';
import type { Modes, Objective } from './objective.js';
import type { MixedProblem } from './problem.js';
import { Ridges } from './ridge.js';

export type Limits = Required<Pick<NewtonOptions, 'lower' | 'upper' | 'longestMove'>>;

type Start = readonly [size: number, shift: number];

export interface Ascent {
  x: Float64Array;
  /** The chart's, under which `x` holds. */
  pivots: Chart['pivots'];
  value: number;
  information: Dense;
  /** The entries of the roots that are held at 0, as coordinates. */
  singular: number[];
  /** If the residual variance is 0, the coordinate of the root that is held large for that. */
  noiseless?: number;
  log: IterationLog;
  /** The effects' mode there, if they may have several. */
  mode?: Float64Array | null;
  /** The function that was climbed, if it is not the objective. They have the same value at `x`. */
  slopes?: (x: Float64Array) => Slopes;
}

/** On a log or logit scale, a standard deviation of 50 is past any meaning. Beside a residual one, digits run out. */
const [MOST_ROOT, MOST_RELATIVE_ROOT] = [50, 1e6];
/** With more error than this in its value, a maximum cannot be placed. */
const MOST_ROUNDING = 1e-3;
const [MOST_ITERATIONS, MOST_QUICK_ITERATIONS] = [200, 40];
/** A root that stays at its limit for this many steps has run off, and each further step there is slow. */
const MOST_STEPS_AT_LIMIT = 3;
const MOST_REPIVOTS = 40;
/** A root whose removal costs less than this is 0. */
const NEGLIGIBLE = 2e-6;
/** Up to this many rows and entries of the roots, a doubtful maximum is checked from other starts. */
const [MOST_ROWS_TO_RESTART, MOST_ENTRIES_TO_RESTART] = [5000, 30];
/** A tempered search stops where the effects drop to another mode, and goes on from there. */
const MOST_DROPS = 6;
const MOST_POLISHING_ITERATIONS = 25;
/** Beyond this many operations in a factorisation, a structured fit keeps its first maximum. */
const MOST_WORK_TO_RESTART = 3e6;
const FEW_LEVELS = 10;
/** A shape whose coordinate has a larger standard error than this may have a second maximum. */
const VAGUE_SHAPE = 0.35;
/** The roots' size and the shapes' shift at the first start, and at the others for terms without and with shapes. */
const FIRST_START: Start = [1, 0];
const PLAIN_STARTS: Start[] = [
  [0.02, 0],
  [0.2, 0],
  [4, 0],
];
const SHAPED_STARTS: Start[] = [
  [0.3, 2],
  [0.3, -2],
  [3, -0.7],
];
/** From this relative root, and at each fourfold rise after it, a residual variance of 0 is tried. */
const FIRST_LEAP = 8;
const SAME_VALUE = 1e-4;
const NO_INFORMATION: Dense = { rows: 0, columns: 0, data: new Float64Array() };

export const newMixedLog = (control: IterationControl = {}): IterationLog =>
  new IterationLog(control, { maxIterations: MOST_ITERATIONS, tolerance: 1e-9 });

/** The limits of the chart's coordinates, after those of the coordinates before them. */
export function withChartLimits({ chart, method }: MixedProblem, before: Limits): Limits {
  const [most, first] = [method === 'exact' ? MOST_RELATIVE_ROOT : MOST_ROOT, before.lower.length];
  const boundsOn = (side: 0 | 1): number[] => [
    ...Array.from(side ? before.upper : before.lower),
    ...chart.entries.map(() => (side ? most : -most)),
    ...chart.shapes.map(({ bounds }) => bounds[side]),
  ];
  const ofRoot = (value: number): number => 0.7 + Math.abs(value) * (method === 'exact' ? 2 : 0.7);
  return {
    lower: boundsOn(0),
    upper: boundsOn(1),
    longestMove: (value, i) =>
      i < first ? before.longestMove(value, i) : chart.entries[i - first] ? ofRoot(value) : 1,
  };
}

/** The coordinates of the shapes whose terms all have a variance of 0, and which so change nothing. */
export function idleShapes({ entries, shapes, shapePlaces, size }: Chart, x: Float64Array): number[] {
  const isUsed = (j: number): boolean =>
    entries.some(({ term }, k) => x[x.length - size + k] !== 0 && shapePlaces[term].includes(j));
  return shapes.flatMap((_, j) => (isUsed(j) ? [] : [x.length - shapes.length + j]));
}

/** The point without each column of a root whose pivot is all but lost, and the entries that are then held. */
function onBoundary(
  { entries, size }: Chart,
  x: Float64Array,
  information: Dense,
  unit: number,
): Pick<Ascent, 'x' | 'singular'> {
  const first = x.length - size;
  const isSmall = (i: number): boolean =>
    x[i] ** 2 * Math.abs(entry(information, i, i)) < 2 * NEGLIGIBLE && Math.abs(x[i]) < 0.05 * unit;
  const lost = entries.filter(({ row, column }, k) => row === column && isSmall(first + k));
  const singular = entries.flatMap(({ term, column }, k) =>
    lost.some((one) => one.term === term && one.column === column) ? [first + k] : [],
  );
  return { x: x.map((value, i) => (singular.includes(i) ? 0 : value)), singular };
}

/** The maximum without residual variance, if it is higher than `x` and than its neighbours that have some. */
function leapToNoiseless(
  problem: MixedProblem,
  objective: Objective,
  x: Float64Array,
  limits: Limits,
): { x: Float64Array; limits: Limits } | null {
  const [i, { pivots }] = [fullRoot(problem, x), problem.chart];
  const far = withRootAt(problem, x, i, NOISELESS_ROOT);
  const [here, there] = [x, far].map((at) => objective.slopes(at));
  if (!(there.value > here.value - there.rounding)) return null;
  const held = holdingRoot(limits, far, i);
  const found = climb(problem, objective, far, held, newMixedLog());
  const rise = found.value - objective.slopes(withRootAt(problem, found.x, i, NOISELESS_ROOT / 10)).value;
  // Where rows repeat exactly, the likelihood has no limit, and gains at least log 10 over that stretch.
  if (found.log.converged && rise > -there.rounding && rise < 2) return { x: found.x, limits: held };
  problem.chart.pivots = pivots;
  return null;
}

/** It gives up, unconverged, if its quick stages end at the value of a `known` maximum. */
function climb(
  problem: MixedProblem,
  objective: Objective,
  start: Float64Array,
  limits: Limits,
  log: IterationLog,
  known = NaN,
): Ascent {
  const [{ chart }, first] = [problem, start.length - problem.chart.size];
  let [x, stages, repivots] = [start, objective.stages(), 0];
  const needsPivots = (at: Float64Array): boolean =>
    repivots < MOST_REPIVOTS && chart.isPoorlyPivoted(at.subarray(first));
  const heldRoot = (): number | undefined => {
    const i = fullRoot(problem, x);
    return Math.abs(x[i]) === NOISELESS_ROOT && limits.lower[i] === limits.upper[i] ? i : undefined;
  };
  let nextLeap = heldRoot() === undefined ? FIRST_LEAP : Infinity;
  const mayLeap = (at: Float64Array): boolean => Math.abs(at[fullRoot(problem, at)]) > nextLeap;
  const isRootAtLimit = (at: Float64Array): boolean => {
    // Far out, a grid that had to be coarsened is too noisy to follow.
    const share = problem.method === 'quadrature' && !objective.isExact() ? 0.5 : 1;
    const isOpen = (i: number): boolean => limits.lower[i] < limits.upper[i];
    return chart.entries.some(
      (_, k) => isOpen(first + k) && Math.abs(at[first + k]) >= share * limits.upper[first + k],
    );
  };
  const ridges = new Ridges(chart);
  const isDetour = (at: Float64Array): boolean => needsPivots(at) || mayLeap(at) || ridges.isDue;
  let [isFolding, stepsAtLimit] = [false, 0];
  const isLost = (): boolean => isFolding || stepsAtLimit >= MOST_STEPS_AT_LIMIT;
  const interrupt = (at: Float64Array): boolean => {
    isFolding = !!objective.modes?.isNearFold();
    stepsAtLimit = problem.method !== 'exact' && isRootAtLimit(at) ? stepsAtLimit + 1 : 0;
    ridges.stepTo(at);
    return isLost() || isDetour(at);
  };
  const ascend = (stage: number, own: IterationLog): Maximum<Quadratic> => {
    for (; ; repivots++) {
      if (ridges.isDue) [x, stages] = [ridges.follow(x, objective, limits), objective.stages()];
      if (mayLeap(x)) {
        const leap = leapToNoiseless(problem, objective, x, limits);
        nextLeap = leap ? Infinity : 4 * Math.abs(x[fullRoot(problem, x)]);
        if (leap) [{ x, limits }, stages] = [leap, objective.stages()];
      }
      if (needsPivots(x))
        [x, stages] = [
          Float64Array.of(...x.subarray(0, first), ...chart.repivot(x.subarray(first))),
          objective.stages(),
        ];
      const found = maximizeNewton(stages[stage], x, own, { ...limits, interrupt });
      if (own.converged || own.halted || isLost() || !isDetour((x = found.x))) return found;
    }
  };
  // The information is taken where the quick stages end, and Satterthwaite's degrees of freedom need it closely.
  const tolerance = Math.max(log.tolerance, problem.method === 'exact' ? 1e-7 : 1e-5);
  const onProgress: IterationControl['onProgress'] = ({ logLik }) => (log.record({ logLik }), !log.halted);
  for (let stage = 0; stage < stages.length - 1 && !isLost(); stage++)
    x = ascend(stage, new IterationLog({ onProgress }, { maxIterations: MOST_QUICK_ITERATIONS, tolerance })).x;
  if (Math.abs((log.trace.at(-1)?.logLik ?? NaN) - known) < SAME_VALUE)
    return { x, pivots: chart.pivots, value: known, information: NO_INFORMATION, singular: [], log };
  const found = log.halted || isLost() ? { x, point: stages.at(-1)!(x) } : ascend(stages.length - 1, log);
  if (isFolding)
    log.fail("Laplace's approximation breaks down, as the effects have no clear mode. Use fewer group terms");
  const evaluate: Evaluate = stages.at(-1)!;
  const { value } = found.point;
  const noiseless = heldRoot();
  const ascent = {
    x: found.x,
    pivots: chart.pivots,
    value,
    singular: [],
    noiseless,
    log,
    mode: objective.modes?.save(),
  };
  if (!Number.isFinite(value)) return { ...ascent, information: NO_INFORMATION };
  const isAtLimit = stepsAtLimit >= MOST_STEPS_AT_LIMIT || isRootAtLimit(found.x);
  if (problem.method === 'exact' && (isAtLimit || (noiseless === undefined && found.point.rounding! > MOST_ROUNDING)))
    log.fail('the terms and groups fit the response all but exactly, which leaves no residual variance. Use fewer');
  if (isAtLimit)
    log.fail("a variance grows without limit, as when each group's rows are all alike. Use fewer group terms");
  const edge = log.converged
    ? onBoundary(chart, found.x, found.point.information, noiseless === undefined ? 1 : NOISELESS_ROOT)
    : null;
  const point = edge && edge.singular.length > 0 ? evaluate(edge.x) : null;
  if (point && point.value > value - 5 * NEGLIGIBLE - (point.rounding ?? 0))
    return { ...ascent, ...edge!, value: point.value, information: point.information };
  return { ...ascent, information: found.point.information };
}

/**
 * For a search that a fold has drawn in. The tempered maximum is near any proper one of the objective, and stands in for
 * it if there is none. Null if that search fails too.
 */
function climbPastFolds(
  problem: MixedProblem,
  objective: Objective & { modes: Modes },
  start: Float64Array,
  limits: Limits,
  newLog: () => IterationLog,
): Ascent | null {
  const { modes } = objective;
  modes.restore(null);
  let found = climb(problem, modes.tempered, start, limits, newLog());
  for (let drops = 0; drops < MOST_DROPS && !found.log.converged && !found.log.wasStopped; drops++)
    found = climb(problem, modes.tempered, found.x, limits, newLog());
  if (!found.log.converged) return found.log.wasStopped ? found : null;
  const [{ x, log }, mode] = [found, modes.save()];
  const { value } = objective.slopes(x);
  const polishing = newMixedLog({ maxIterations: MOST_POLISHING_ITERATIONS, tolerance: log.tolerance });
  const polished = climb(problem, objective, x, limits, polishing);
  if (polishing.converged && polished.value > value - SAME_VALUE) return polished;
  const slopes = (at: Float64Array): Slopes => {
    const there = modes.tempered.slopes(at);
    return { ...there, value: there.value + value - found.value };
  };
  return { ...found, value, mode, slopes };
}

function hasVagueShape(
  { size, entries, shapes }: Chart,
  { x, information, noiseless }: Ascent,
  limits: Limits,
): boolean {
  if (shapes.length === 0) return false;
  const places = [...x.keys()].slice(-size);
  if (places.slice(entries.length).some((i) => x[i] <= limits.lower[i] || x[i] >= limits.upper[i])) return true;
  const { factor } = choleskyDropping(
    submatrix(
      information,
      places.filter((i) => i !== noiseless),
    ),
    1e-10,
  );
  return shapes.some((_, j) => entry(factor, factor.rows - 1 - j, factor.rows - 1 - j) * VAGUE_SHAPE < 1);
}

function isWorthRestarting(
  { chart, rows, terms, placements, work = 0 }: MixedProblem,
  ascent: Ascent,
  limits: Limits,
): boolean {
  const { x, log, singular, noiseless } = ascent;
  const isGrouping = terms.map(
    ({ curve, channels }, t) => !curve && !placements[t].prior && channels.length === placements[t].width,
  );
  if (work > MOST_WORK_TO_RESTART && isGrouping.includes(false)) return false;
  const first = x.length - chart.size;
  // Where a variance runs off, other starts follow it, and each step there is slow.
  if (!log.converged && largestSize(x.subarray(first, first + chart.entries.length)) > limits.upper[first] / 2)
    return false;
  const isDoubtful =
    !log.converged ||
    singular.length > 0 ||
    noiseless !== undefined ||
    placements.some(({ count }, t) => isGrouping[t] && count < FEW_LEVELS) ||
    hasVagueShape(chart, ascent, limits);
  return isDoubtful && rows <= MOST_ROWS_TO_RESTART && chart.entries.length <= MOST_ENTRIES_TO_RESTART;
}

/** `startAt` gives the start whose roots are this multiple of the identity, or for 1 a better guess. */
export function searchMixed(
  problem: MixedProblem,
  objective: Objective,
  startAt: (size: number) => Float64Array,
  limits: Limits,
  control: IterationControl,
): Ascent {
  const [{ modes }, { shapes }] = [objective, problem.chart];
  const from = ([size, shift]: Start, log: IterationLog, known?: number): Ascent => {
    modes?.restore(null);
    const start = startAt(size).map((value, i, { length }) => (i < length - shapes.length ? value : value + shift));
    return climb(problem, objective, start, limits, log, known);
  };
  const logInView = (): IterationLog => {
    const log = newMixedLog(control);
    problem.pulse = () => log.pulse();
    return log;
  };
  const inView = (start: Start): Ascent => from(start, logInView());
  const restAt = (ascent: Ascent): Ascent => {
    problem.chart.pivots = ascent.pivots;
    if (ascent.mode) modes!.restore(ascent.mode);
    return ascent;
  };
  // 0 is a stationary point, and would look converged.
  let best = inView(FIRST_START);
  const [first, isStopped] = [
    best,
    (): boolean => first.log.wasStopped && (!!control.maxIterations || first.log.trace.length < MOST_ITERATIONS),
  ];
  if (modes?.save() && !first.log.converged && !isStopped()) {
    const past = climbPastFolds(problem, { ...objective, modes }, startAt(1), limits, logInView);
    if (past) return restAt(past);
  }
  let bestStart = FIRST_START;
  const starts = shapes.length > 0 ? SHAPED_STARTS : PLAIN_STARTS;
  for (const start of isWorthRestarting(problem, first, limits) ? starts : []) {
    if (isStopped()) break;
    const other = from(start, newMixedLog(), best.log.converged ? best.value : NaN);
    const margin = best.log.converged ? SAME_VALUE : -SAME_VALUE;
    if (other.log.converged && !(other.value <= best.value + margin)) [best, bestStart] = [other, start];
  }
  // The best is climbed again in the user's log, which shows one ascent.
  return restAt(best === first || isStopped() ? first : inView(bestStart));
}
