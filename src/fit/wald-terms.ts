// F tests of terms from the coefficients' covariance, with Satterthwaite's denominator, as in lmerTest.
import { buildDesign, gram, loadTerms } from '../data/design.js';
import type { Sample } from '../data/sample.js';
import type { Table } from '../data/table.js';
import type { DesignSpec } from '../data/terms.js';
import type { Fitted, MeanRegression } from '../inference/model.js';
import { choleskyDropping, invertLower, symmetricEigen } from '../numeric/decompose.js';
import {
  apply,
  type Dense,
  dot,
  entry,
  multiply,
  rowOf,
  sandwich,
  submatrix,
  tabulate,
  toRows,
} from '../numeric/dense.js';
import { betaCdf } from '../numeric/special.js';
import { covarianceAmong } from '../regression/totals.js';
import { withArena } from '../wasm/bridge.js';

/**
 * The hypothesis that the design's columns `tested` add nothing to those that are neither they nor `later`: a row for
 * each that is not collinear with what comes before it.
 */
export function sequentialHypothesis(
  table: Table,
  { rows, weights, n }: Sample,
  design: DesignSpec,
  tested: readonly number[],
  later: readonly number[],
): Dense {
  const moved = [...tested, ...later];
  const order = [...[...design.terms.keys()].filter((j) => !moved.includes(j)), ...tested];
  const withTerms = (places: readonly number[]): DesignSpec => ({
    ...design,
    terms: places.map((j) => design.terms[j]),
  });
  return withArena((arena) => {
    const frequencies = arena.f64(weights);
    const { columns, kept } = buildDesign(arena, table, withTerms(order), rows, frequencies, n);
    const plain = loadTerms(arena, table, withTerms(moved), rows).map(({ ptr }) => ptr);
    const products = gram([...columns, ...plain], frequencies);
    const along = multiply(
      invertLower(choleskyDropping(submatrix(products, [...columns.keys()]), 0).factor),
      tabulate(columns.length, moved.length, (i, j) => entry(products, i, columns.length + j)),
    );
    const own = [...kept.keys()].filter((i) => tested.includes(order[kept[i]]));
    const hypothesis = tabulate(own.length, design.terms.length, (r, j) => rowOf(along, own[r])[moved.indexOf(j)] ?? 0);
    // The denominator depends a little on the rows' basis, and lmerTest's has the identity in the tested columns.
    const transposed = tabulate(own.length, own.length, (r, s) => entry(hypothesis, s, order[kept[own[r]]]));
    return multiply(invertLower(transposed), hypothesis, 'first');
  });
}

/** One denominator for independent t statistics, which matches the mean of their squares (Fai and Cornelius 1996). */
function pooledDegrees(degrees: Float64Array): number {
  if (degrees.every((df) => df === degrees[0] || Math.abs(df - degrees[0]) < 1e-3 * df)) return degrees[0];
  if (degrees.some((df) => df <= 2)) return 2;
  const mean = degrees.reduce((sum, df) => sum + 1 / (1 - 2 / df), 0);
  return (2 * mean) / (mean - degrees.length);
}

export function testHypothesis(
  fitted: Fitted,
  { first, degreesOf }: MeanRegression,
  hypothesis: Dense,
): { statistic: number | null; df: number; residualDf?: number; pValue: number | null } {
  const [df, places] = [hypothesis.rows, Array.from({ length: hypothesis.columns }, (_, j) => first + j)];
  const covariance = sandwich(hypothesis, tabulate(places.length, places.length, covarianceAmong(fitted, places)));
  const { factor, dropped } = choleskyDropping(covariance, 1e-13);
  if (df === 0 || dropped > 0) return { statistic: null, df, pValue: null };
  const scores = apply(
    invertLower(factor),
    apply(
      hypothesis,
      places.map((j) => fitted.parameters[j].estimate ?? 0),
    ),
  );
  const statistic = dot(scores, scores) / df;
  const residualDf = Math.min(
    pooledDegrees(degreesOf!(toRows(multiply(symmetricEigen(covariance).vectors, hypothesis)))),
    1e12,
  );
  return {
    statistic,
    df,
    residualDf,
    pValue: betaCdf(1 / (1 + (df * statistic) / residualDf), residualDf / 2, df / 2),
  };
}
