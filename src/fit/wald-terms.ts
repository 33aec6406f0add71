// Tests of terms from the coefficients' covariance. F tests have Satterthwaite's denominator, as in lmerTest.
import { buildDesign, gram, loadTerms } from '../data/design.js';
import type { Sample } from '../data/sample.js';
import type { Table } from '../data/table.js';
import type { DesignSpec } from '../data/terms.js';
import type { Fitted, MeanCurve, MeanRegression } from '../inference/model.js';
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
import { betaCdf, chiSquareTail } from '../numeric/special.js';
import { covarianceAmong } from '../regression/totals.js';
import { withArena } from '../wasm/bridge.js';
import { joinDesigns, withCurvesAsTerms } from './curve-terms.js';

export interface WaldTest {
  statistic: number | null;
  df: number;
  residualDf?: number;
  pValue: number | null;
}

/**
 * The hypothesis that the design's columns `tested` add nothing to those that are neither they nor `later`: a row for
 * each that is not collinear with what comes before it, as in the R of the design's QR. `leading` are those columns.
 */
export function orthonormalHypothesis(
  table: Table,
  { rows, weights, n }: Sample,
  design: DesignSpec,
  tested: readonly number[],
  later: readonly number[],
): { hypothesis: Dense; leading: number[] } {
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
    return { hypothesis, leading: own.map((i) => order[kept[i]]) };
  });
}

/** The same in lmerTest's basis, which has the identity in the tested columns. The denominator depends a little on that. */
export function sequentialHypothesis(...given: Parameters<typeof orthonormalHypothesis>): Dense {
  const { hypothesis, leading } = orthonormalHypothesis(...given);
  const transposed = tabulate(leading.length, leading.length, (r, s) => entry(hypothesis, s, leading[r]));
  return multiply(invertLower(transposed), hypothesis, 'first');
}

/** One denominator for independent t statistics, which matches the mean of their squares (Fai and Cornelius 1996). */
function pooledDegrees(degrees: Float64Array): number {
  if (degrees.every((df) => df === degrees[0] || Math.abs(df - degrees[0]) < 1e-3 * df)) return degrees[0];
  if (degrees.some((df) => df <= 2)) return 2;
  const mean = degrees.reduce((sum, df) => sum + 1 / (1 - 2 / df), 0);
  return (2 * mean) / (mean - degrees.length);
}

/** For the sum of squares of independent t statistics with these degrees of freedom. */
export function testByF(squares: number, degrees: Float64Array): WaldTest {
  const [df, residualDf] = [degrees.length, Math.min(pooledDegrees(degrees), 1e12)];
  return {
    statistic: squares / df,
    df,
    residualDf,
    pValue: betaCdf(1 / (1 + squares / residualDf), residualDf / 2, df / 2),
  };
}

export function testHypothesis(fitted: Fitted, { first, degreesOf }: MeanRegression, hypothesis: Dense): WaldTest {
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
  return testByF(dot(scores, scores), degreesOf!(toRows(multiply(symmetricEigen(covariance).vectors, hypothesis))));
}

/**
 * Tests that a curve with its lines is 0 in every row. The penalty leaves most of its directions with almost no
 * variance and no power, so only about as many count as it has degrees of freedom (Wood 2013, with a whole rank).
 * `later` are as for a hypothesis.
 */
export function testCurve(
  fitted: Fitted,
  plain: MeanRegression,
  curve: MeanCurve,
  [table, sample]: [Table, Sample],
  later: readonly number[],
): WaldTest {
  const { regression, parameters, covariance, placeOf } = withCurvesAsTerms(fitted, plain, true);
  const own = curve.part ? plain.zeroDesign! : plain.design;
  const design = joinDesigns([own, curve.design]);
  const [bends, places] = [
    curve.estimates.map((_, j) => own.terms.length + j),
    design.terms.map((_, j) => placeOf(curve, j)),
  ];
  const { hypothesis } = orthonormalHypothesis(table, sample, design, [...curve.lines, ...bends], later);
  // An ordinal response's intercept has no place.
  const joint = tabulate(places.length, places.length, (i, j) =>
    [i, j].some((k) => (parameters[places[k]]?.estimate ?? null) === null) ? 0 : covariance(places[i], places[j]),
  );
  const left = submatrix(joint, bends).data.map((value) => value / curve.variance);
  const lines = curve.lines.filter((j) => parameters[places[j]].estimate !== null);
  // tr(2F − F²), which allows for the bias of smoothing.
  const edf = lines.length + (curve.variance > 0 ? bends.length - dot(left, left) : 0);
  const { values, vectors } = symmetricEigen(sandwich(hypothesis, joint));
  const df = Math.min(Math.max(Math.ceil(edf - 0.05), 1), hypothesis.rows);
  if (df > 0 && curve.variance === 0 && lines.length === 0) return { statistic: 0, df, pValue: 1 };
  const isSeparated = lines.some((j) => parameters[places[j]].directions);
  if (!(values[df - 1] > 0) || isSeparated) return { statistic: null, df: df || 0, pValue: null };
  const directions = toRows(multiply(vectors, hypothesis)).slice(0, df);
  // Without a line, every direction is shrunk to 0 under the hypothesis. Their sampling variances undo that.
  const variances = directions.map((row, r) => {
    const shrunk = apply(joint, row).subarray(own.terms.length);
    return Math.max(values[r] - (lines.length > 0 ? 0 : dot(shrunk, shrunk) / curve.variance), 1e-10 * values[r]);
  });
  const estimates = places.map((place) => parameters[place]?.estimate ?? 0);
  const squares = directions.reduce((sum, row, r) => sum + dot(row, estimates) ** 2 / variances[r], 0);
  if (!regression.degreesOf) return { statistic: squares, df, pValue: chiSquareTail(squares, df) };
  const combinations = directions.map((row) => {
    const all = new Float64Array(parameters.length);
    row.forEach((value, j) => (all[places[j]] = value));
    return all;
  });
  return testByF(squares, regression.degreesOf(combinations));
}
