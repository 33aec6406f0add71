// The many regressions of a search, on columns that are loaded once.
import { buildDesign, gram, hasIntercept, isWellConditioned } from '../../data/design.js';
import { loadRows } from '../../data/sample.js';
import { submatrix } from '../../numeric/dense.js';
import { fisherScoring } from '../../regression/fisher-scoring.js';
import { loadResponse, maximizeGlm } from '../../regression/single.js';
import { type Arena, kernels } from '../../wasm/bridge.js';
import { Standardized } from '../../wasm/data.generated.js';
import { type ChainProblem, poseRegression } from './problem.js';

/** Counts with more spread than this may hide their small values from a shared design. */
const VAST_SPREAD = 1e6;

export interface Solution {
  deviance: number;
  /** If not, the least deviance may be anything down to 0. */
  converged: boolean;
  /** For the working columns and then every response, with 0 for those left out. Null if it is no use as a start. */
  coefficients: Float64Array | null;
}

/** Solutions with one earlier response fewer: the `parent`, and a `sibling` that lacks another. Both extend `root`. */
export interface Relatives {
  parent: Solution;
  sibling?: Solution;
  root?: Solution;
}

export interface Regressor {
  /** Responses are given by their place in the list of names. */
  solve(response: number, earlier: readonly number[], relatives?: Relatives): Solution;
  solved: number;
  /** Responses of which some regression did not converge, where that may have misled the search. */
  readonly failed: Set<string>;
}

/** It lives as long as the arena's scope. */
export function createRegressor(arena: Arena, problem: ChainProblem, names: readonly string[]): Regressor {
  const { table, sample, design } = problem;
  const weights = arena.f64(sample.weights);
  const base = buildDesign(arena, table, design, sample.rows, weights, sample.n).columns;
  const regressions = names.map((name) => poseRegression(problem, name, []));
  const targets = regressions.map((regression) => loadResponse(arena, regression, weights));
  const columns = [...base, ...regressions.map(({ response }) => loadRows(arena, response.y, sample.rows).ptr)];
  const moments = arena.f64(Standardized.Count);
  const isVast = columns.slice(base.length).map((ptr) => {
    kernels().standardize(ptr, weights.ptr, sample.n, weights.length, hasIntercept(design), moments.ptr);
    return moments.view[Standardized.Scale] > VAST_SPREAD;
  });
  const products = gram(columns, weights);
  const areAllSound = isWellConditioned(products, sample.n);
  const baseIndices = base.map((_, j) => j);

  function solveWarm(response: number, indices: number[], relatives?: Relatives): Solution | null {
    const pick = (value: (index: number) => number): Float64Array => {
      const picked = new Float64Array(indices.length);
      for (let j = 0; j < picked.length; j++) picked[j] = value(indices[j]);
      return picked;
    };
    const [parent, sibling, root] = [relatives?.parent, relatives?.sibling, relatives?.root].map(
      (solution) => solution?.coefficients,
    );
    const start = parent ? pick((j) => parent[j]) : undefined;
    // Two more terms change the coefficients by about the sum of what each does alone.
    const shortcut =
      parent && sibling && root
        ? { start: pick((j) => parent[j] + sibling[j] - root[j]), ceiling: relatives!.parent.deviance + 1 }
        : undefined;
    const chosen = indices.map((j) => columns[j]);
    const scoring = fisherScoring(targets[response], chosen, { start, shortcut, devianceOnly: true });
    if (!scoring.log.converged) return null;
    const coefficients = new Float64Array(columns.length);
    indices.forEach((index, j) => (coefficients[index] = scoring.coefficients[j]));
    return { deviance: scoring.deviance, converged: true, coefficients };
  }

  /** On a design of its own, which sets collinear terms aside and copes with outliers. */
  function solveAfresh(response: number, earlier: readonly number[]): Solution {
    const regression = poseRegression(
      problem,
      names[response],
      earlier.map((j) => names[j]),
    );
    const { deviance, log } = maximizeGlm(regression);
    if (!log.converged) regressor.failed.add(names[response]);
    // One that overflowed must still lose to every other, and add up.
    return { deviance: deviance < 1e300 ? deviance : 1e300, converged: log.converged, coefficients: null };
  }

  const regressor: Regressor = {
    solved: 0,
    failed: new Set(),
    solve(response, earlier, relatives) {
      regressor.solved++;
      const indices = baseIndices.concat(earlier.map((j) => base.length + j));
      const isSound = areAllSound || isWellConditioned(submatrix(products, indices), sample.n);
      const canShare = isSound && !earlier.some((j) => isVast[j]);
      return (canShare && solveWarm(response, indices, relatives)) || solveAfresh(response, earlier);
    },
  };
  return regressor;
}
