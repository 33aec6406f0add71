// Features of a fit's quantile residuals, and one statistic from them all.
import { gram } from '../data/design.js';
import type { Table } from '../data/table.js';
import { entry } from '../numeric/dense.js';
import { withArena } from '../wasm/bridge.js';
import { RESIDUAL_ROOM, ResidualSum } from '../wasm/regression.generated.js';
import type { Fitted } from './model.js';

/** The last is of the products of two responses' residuals. */
const FEATURES = ['spread', 'skewness', 'tails', 'trend', 'curvature', 'spread-trend', 'dependence'] as const;

const SUMS = [
  ResidualSum.Spread,
  ResidualSum.Skewness,
  ResidualSum.Tails,
  ResidualSum.Trend,
  ResidualSum.Curvature,
  ResidualSum.SpreadTrend,
];

/** An aspect of the residuals that `goodnessOfFit` tests. */
export type Feature = (typeof FEATURES)[number];

/** For each feature, a sum over the rows for each response, or pair of responses, divided by the root of the rows. */
export type Scores = number[][];

/** `table` has one row for each observation. */
export function residualScores(fitted: Fitted, table: Table): Scores {
  const { model } = fitted;
  const predicted = model.predict(fitted, table, { type: model.predictionTypes[0] });
  const cdfs = model.cdf(fitted, table);
  const root = Math.sqrt(table.rowCount);
  const scores: Scores = FEATURES.map(() => []);
  withArena((arena, kernels) => {
    const residuals = [...cdfs].map(([response, { logitBelow, logitUpTo }]) => {
      const { ptr } = arena.f64(logitBelow);
      withArena(() => {
        const { estimate } = predicted.get(response)!;
        const [out, sorted] = [arena.f64(RESIDUAL_ROOM), arena.f64(estimate)];
        sorted.view.sort();
        kernels.residualScores(
          out.ptr,
          ptr,
          arena.f64(logitUpTo).ptr,
          arena.f64(estimate).ptr,
          sorted.ptr,
          table.rowCount,
        );
        SUMS.forEach((sum, k) => scores[k].push(out.view[sum] / root));
      });
      return ptr;
    });
    if (residuals.length < 2) return;
    const ones = arena.f64(table.rowCount);
    ones.view.fill(1);
    const products = gram(residuals, ones);
    for (let i = 1; i < products.rows; i++)
      for (let j = 0; j < i; j++) scores[SUMS.length].push(entry(products, i, j) / root);
  });
  return scores;
}

/** A score that varies less than this is fixed by the fitting, as a gaussian's spread is, or does not apply. */
const FIXED = 1e-6;

/**
 * For each feature that varies, each data set's mean squared score in standard deviations. The observed data are
 * standardised together with the simulated, which keeps them exchangeable.
 */
export function standardizeScores(sets: readonly Scores[]): { name: Feature; sizes: number[] }[] {
  return FEATURES.flatMap((name, feature) => {
    const sums = sets.map(() => 0);
    let count = 0;
    for (let j = 0; j < sets[0][feature].length; j++) {
      const values = sets.map((scores) => scores[feature][j]);
      const mean = values.reduce((sum, value) => sum + value) / values.length;
      const variance = values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length;
      if (!(variance > FIXED ** 2)) continue;
      count++;
      values.forEach((value, set) => (sums[set] += (value - mean) ** 2 / variance));
    }
    return count > 0 ? [{ name, sizes: sums.map((sum) => sum / count) }] : [];
  });
}
