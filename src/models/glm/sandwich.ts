// The sandwich covariance: the inverse information on either side of the scores' own spread.
import { show, showList, TallyfitError } from '../../core/errors.js';
import { singularInformation } from '../../core/warnings.js';
import { type Design, gram } from '../../data/design.js';
import { mergeEqualRows, type Sample } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import type { Estimate, ModelOptions } from '../../inference/model.js';
import { type Dense, entry, identity, multiply, sandwich, tabulate } from '../../numeric/dense.js';
import { blankOut } from '../../regression/coefficients.js';
import { type GlmResponse, invertInformation, type Scoring } from '../../regression/fisher-scoring.js';
import type { JointFrame } from '../../regression/joint/likelihood.js';
import { covarianceFrom, reportedSlopes } from '../../regression/joint/report.js';
import type { JointSolution } from '../../regression/joint/solve.js';
import type { RegressionProblem } from '../../regression/single.js';
import { type Arena, type Block, kernels } from '../../wasm/bridge.js';

/** The units that are taken as independent: clusters, or every copy of every row. */
export interface Units {
  count: number;
  /** For each row of the sample. */
  frequencies: Float64Array;
  clusters?: Int32Array;
}

/** A robust variance below this share of the model's is the rounding error of scores that cancel. */
const LEAST_SHARE = 1e-9;

export function unitsOf(table: Table, sample: Sample, errors: NonNullable<ModelOptions['errors']>): Units {
  const merged = errors === 'robust' ? undefined : mergeEqualRows(table, sample, [errors.cluster]);
  const count = merged?.rows.length ?? sample.n;
  if (count > 1) return { count, frequencies: sample.weights, clusters: merged?.groups };
  const lack = errors === 'robust' ? 'rows' : `clusters in ${show(errors.cluster)}`;
  throw new TallyfitError('not-estimable', `\`errors\` needs at least two ${lack}, and there is one.`);
}

/** A parameter's score in each row: the slopes, times the column at this address if there is one. */
type Score = [slopes: Block, column?: number];

/** G/(G − 1) times the sum, over the G units, of the products of their scores. */
function spreadOf(arena: Arena, scores: Score[], { count, frequencies, clusters }: Units): Dense {
  const rows = frequencies.length;
  const ones = arena.f64(new Float64Array(rows).fill(1)).ptr;
  const groups = clusters && arena.i32(clusters).ptr;
  const sums = scores.map(([slopes, column = ones]) => {
    const sum = arena.f64(groups === undefined ? rows : count);
    if (groups === undefined) {
      sum.view.set(slopes.view);
      kernels().multiplyColumn(sum.ptr, column, rows);
    } else kernels().addByGroup(sum.ptr, groups, slopes.ptr, column, ones, rows);
    return sum.ptr;
  });
  const factor = count / (count - 1);
  // A row's slope is the sum of its copies', and each of those is a unit.
  return gram(sums, arena.f64(clusters ? new Float64Array(count).fill(factor) : frequencies.map((k) => factor / k)));
}

function slopesOf(
  arena: Arena,
  joint: number,
  at: number,
  { frequencies }: Units,
  ownCount: number,
): { eta: Block; zeta: Block; own: Block[] } {
  const [eta, zeta, ...own] = Array.from({ length: 2 + ownCount }, () => arena.f64(frequencies.length));
  kernels().fillScoreSlopes(joint, at, eta.ptr, zeta.ptr, arena.i32(own.map(({ ptr }) => ptr)).ptr, ownCount);
  return { eta, zeta, own };
}

/** For a fit by Fisher scoring. A normal family's variance comes last. Null if the information is singular. */
export function scoringSandwich(
  arena: Arena,
  { family, sample }: RegressionProblem,
  { design, scoring, loaded }: { design: Design; scoring: Scoring; loaded: GlmResponse },
  units: Units,
): Dense | null {
  const inverse = invertInformation(scoring.information, scoring.separation);
  if (!inverse) return null;
  const { columns } = design;
  const list = arena.i32(columns).ptr;
  const joint = arena.struct((at) => kernels().layOutJoint(at, loaded.ptr, list, columns.length, 0, 0));
  const { eta } = slopesOf(arena, joint, arena.f64(scoring.coefficients).ptr, units, 0);
  const scores = columns.map((column): Score => [eta, column]);
  const bread = multiply(design.transform, inverse);
  if (!family.isNormal) return sandwich(bread, spreadOf(arena, scores, units));
  // At a variance of 1 a slope is a weighted residual, and the variance moves with the sum of their squares.
  const meanSquare = scoring.deviance / sample.n;
  const excess = eta.view.map((slope, i) => slope ** 2 / sample.weights[i] - units.frequencies[i] * meanSquare);
  const [terms, p] = [bread.rows, columns.length];
  const bordered = tabulate(terms + 1, p + 1, (i, j) =>
    i < terms && j < p ? entry(bread, i, j) : i === terms && j === p ? 1 / (sample.n - p) : 0,
  );
  return sandwich(bordered, spreadOf(arena, [...scores, [arena.f64(excess)]], units));
}

/** For a joint fit, with any parameter at an edge held there. Null if the information is singular. */
export function jointSandwich(
  arena: Arena,
  frame: JointFrame,
  solution: JointSolution,
  parameters: Estimate<unknown>['parameters'],
  units: Units,
): Dense | null {
  const { likelihood, x, point } = solution;
  const inverse = covarianceFrom(identity(likelihood.size), point.information, solution);
  if (!inverse) return null;
  const { eta, zeta, own } = slopesOf(arena, likelihood.ptr, likelihood.place(x), units, frame.own.length);
  const scores = [
    ...frame.columns.map((column): Score => [eta, column]),
    ...own.map((slopes): Score => [slopes]),
    ...(frame.zeroDesign?.columns ?? []).map((column): Score => [zeta, column]),
  ];
  return sandwich(multiply(reportedSlopes(frame, x, parameters), inverse), spreadOf(arena, scores, units));
}

/** The estimate with the sandwich for its covariance, and with t on one degree of freedom less than there are units. */
export function withSandwich<Found extends Estimate<object> & { vcov: Dense }>(
  estimate: Found,
  robust: Dense | null,
  { count, clusters }: Units,
): Found {
  const { parameters, vcov } = estimate;
  const tested = { ...estimate, residualDf: count - 1 };
  if (!robust) return tested;
  const all = [...parameters.keys()];
  const absent = all.filter((i) => Number.isNaN(entry(vcov, i, i)));
  const cancelled = all.filter(
    (i) => !parameters[i].directions && entry(robust, i, i) < LEAST_SHARE * entry(vcov, i, i),
  );
  const message =
    `These have no robust standard error, as each rests on single ${clusters ? 'clusters' : 'rows'} or on ones that are fitted exactly: ` +
    `${showList(cancelled.map((i) => parameters[i].name))}. Merge sparse levels${clusters ? ', or leave out the terms that tell the clusters apart' : ''}.`;
  const warnings = [...estimate.warnings, ...(cancelled.length > 0 ? [{ ...singularInformation(), message }] : [])];
  return { ...tested, warnings, vcov: blankOut(robust, [...absent, ...cancelled]) };
}
