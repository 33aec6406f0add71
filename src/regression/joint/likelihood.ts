// A regression's likelihood in all its parameters together: coefficients, the family's own, then the zero part's.
import { buildDesign, type Design } from '../../data/design.js';
import type { DesignSpec } from '../../data/terms.js';
import type { OwnParameter } from '../../families/family.js';
import type { Law } from '../../families/load.js';
import { ownParameters } from '../../families/own.js';
import { loadSpread, withoutCoefficients } from '../../families/spread.js';
import { dot, largestSize, tabulate } from '../../numeric/dense.js';
import type { NewtonOptions, Quadratic } from '../../optimize/newton.js';
import { type Arena, kernels } from '../../wasm/bridge.js';
import { JointSum } from '../../wasm/regression.generated.js';
import { loadGlmResponse, type ResponseBlocks } from '../fisher-scoring.js';
import { loadBlocks, type RegressionProblem } from '../single.js';
import { checkSpreadDesign } from './spread.js';

export interface JointProblem extends RegressionProblem {
  /** With `zeros`: the terms of their chance. */
  zeroSpec?: DesignSpec;
  /** With `spread`: its terms, the intercept first. */
  spreadSpec?: DesignSpec;
}

/** A problem's rows in WebAssembly memory. */
export interface JointFrame {
  problem: JointProblem;
  blocks: ResponseBlocks;
  /** The rows that speak of the linear predictor, which under a hurdle are those above 0. */
  informative: { blocks: ResponseBlocks; n: number };
  design: Design;
  /** The design's working columns, less the intercept where thresholds replace it. */
  columns: number[];
  zeroDesign: Design | null;
  /** Its working columns' coefficients are among `own`. */
  spreadDesign?: Design;
  own: OwnParameter[];
}

export interface JointLikelihood {
  /** Its address in the kernels. */
  ptr: number;
  /** Hands the parameters to the kernels, and returns their address. */
  place(x: ArrayLike<number>): number;
  size: number;
  /** With `least`, the information is replaced: see `addJointRows`. */
  evaluate(x: ArrayLike<number>, least?: number): Required<Quadratic>;
  limits: Required<Pick<NewtonOptions, 'lower' | 'upper' | 'longestMove'>>;
  pearson(x: ArrayLike<number>): number;
  saturated(x: ArrayLike<number>): number;
}

/** Short calls let the engine optimise the kernel between them. */
const ROWS_PER_CALL = 4096;

/** Weights that leave out the zeros, and their total. */
export function rowsAboveZero(
  arena: Arena,
  blocks: ResponseBlocks,
  frequencies: Float64Array,
): { weights: ResponseBlocks['weights']; n: number } {
  const isAbove = blocks.y.view.map(Math.sign);
  const weights = arena.f64(isAbove);
  kernels().multiplyColumn(weights.ptr, blocks.weights.ptr, weights.length);
  return { weights, n: dot(isAbove, frequencies) };
}

export function frameJoint(arena: Arena, problem: JointProblem): JointFrame {
  const { table, sample, response, family, spec, zeroSpec, categories } = problem;
  const blocks = loadBlocks(arena, problem, arena.f64(sample.weights));
  let informative = { blocks, n: sample.n };
  if (problem.zeros === 'hurdle') {
    const { weights, n } = rowsAboveZero(arena, blocks, sample.weights);
    informative = { blocks: { ...blocks, weights }, n };
  }
  const design = buildDesign(arena, table, spec, sample.rows, informative.blocks.weights, informative.n);
  const zeroDesign = zeroSpec ? buildDesign(arena, table, zeroSpec, sample.rows, blocks.weights, sample.n) : null;
  const { spreadSpec } = problem;
  const spreadDesign =
    spreadSpec && buildDesign(arena, table, spreadSpec, sample.rows, informative.blocks.weights, informative.n);
  if (spreadDesign) checkSpreadDesign(spreadDesign);
  const own = ownParameters(family, response.column, categories, spreadSpec);
  return {
    problem,
    blocks,
    informative,
    design,
    columns: design.columns.slice(categories ? 1 : 0),
    zeroDesign,
    spreadDesign,
    own,
  };
}

/** The same rows without their zero part. */
export function withoutZeros(frame: JointFrame): JointFrame {
  return { ...frame, problem: { ...frame.problem, zeros: undefined, zeroSpec: undefined }, zeroDesign: null };
}

export type JointRows = Pick<JointFrame, 'blocks' | 'columns' | 'own' | 'spreadDesign'> & {
  problem: Law & Pick<JointProblem, 'sample'>;
  zeroDesign: Pick<Design, 'columns'> | null;
};

export function jointLikelihood(arena: Arena, frame: JointRows): JointLikelihood {
  const { addJointRows, layOutJoint, pearsonStatistic, saturatedLogLikOf, setOwn } = kernels();
  const { problem, blocks, columns, own, spreadDesign } = frame;
  const zeroColumns = frame.zeroDesign?.columns ?? [];
  const [p, q] = [columns.length, zeroColumns.length];
  const size = p + own.length + q;
  // Any values will do until the first evaluation.
  const provisional = (spreadDesign ? problem.family.own : own).map(({ coordinate }, k) =>
    problem.categories ? k : coordinate.from(0.5),
  );
  const { ptr, familyPtr, rows } = loadGlmResponse(arena, { ...problem, own: provisional }, blocks, problem.sample.n);
  if (spreadDesign) loadSpread(arena, problem.family, familyPtr, spreadDesign);
  const shared = spreadDesign && arena.f64(provisional.length);
  const lists = [arena.i32(columns).ptr, p, arena.i32(zeroColumns).ptr, q] as const;
  const joint = arena.struct((at) => layOutJoint(at, ptr, ...lists));
  const [at, out] = [arena.f64(size), arena.f64(JointSum.Score + size * (size + 1))];
  const place = (x: ArrayLike<number>): number => {
    at.view.set(x);
    shared?.view.set(withoutCoefficients(problem.family, Array.from(x).slice(p, size - q), 0.5));
    setOwn(familyPtr, shared?.ptr ?? at.ptr + 8 * p);
    return at.ptr;
  };
  const boundsOn = (side: 0 | 1): number[] =>
    Array.from({ length: size }, (_, i) => own[i - p]?.bounds[side] ?? (side ? Infinity : -Infinity));
  return {
    ptr: joint,
    place,
    size,
    evaluate(x, least = 0) {
      place(x);
      out.view.fill(0);
      for (let from = 0; from < rows; from += ROWS_PER_CALL)
        addJointRows(joint, from, Math.min(from + ROWS_PER_CALL, rows), at.ptr, least, out.ptr);
      const { view } = out;
      const information = tabulate(
        size,
        size,
        (i, j) => view[JointSum.Score + size * (1 + Math.max(i, j)) + Math.min(i, j)],
      );
      const value = largestSize(view) < Infinity ? view[JointSum.LogLik] : NaN;
      return {
        value,
        rounding: 1e-14 * (1 + view[JointSum.Magnitude]),
        gradient: view.slice(JointSum.Score, JointSum.Score + size),
        information,
      };
    },
    limits: {
      lower: boundsOn(0),
      upper: boundsOn(1),
      // A leap to where extra zeros have no chance would land on a plateau.
      longestMove: (value, i) => (i < p ? Infinity : (own[i - p]?.longestMove ?? 3 + Math.abs(value) / 2)),
    },
    pearson: (x) => pearsonStatistic(joint, place(x)),
    saturated(x) {
      place(x);
      return saturatedLogLikOf(ptr);
    },
  };
}
