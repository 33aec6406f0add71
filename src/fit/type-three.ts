// Wald tests of type III: a term's contrasts, averaged with equal weights over the levels of the other factors.
import type { DesignSpec, Part, Term } from '../data/terms.js';
import type { Fitted, MeanRegression } from '../inference/model.js';
import { choleskyDropping, invertLower } from '../numeric/decompose.js';
import { apply, type Dense, dot, fromRows, sandwich, tabulate, toRows } from '../numeric/dense.js';
import { chiSquareTail } from '../numeric/special.js';
import { firstOwn, firstZero } from '../regression/response-model.js';
import { covarianceAmong } from '../regression/totals.js';
import { breachesOf, isDetermined } from './grid-estimates.js';
import { testByF, testHypothesis, type WaldTest } from './wald-terms.js';

const levelIn = ({ parts }: Term, factor: string): string | undefined =>
  parts.find(({ column, level }) => column === factor && level !== undefined)?.level;

const numbersIn = ({ parts }: Term): string =>
  parts
    .filter(({ level }) => level === undefined)
    .map(({ column, basis }: Part) => JSON.stringify([column, basis]))
    .sort()
    .join();

/** A row for each of a term's columns: what its coefficient would be if the other factors were coded to sum to 0. */
export function averagedHypothesis({ terms, factors }: DesignSpec, tested: readonly number[]): Dense {
  const numbers = terms.map(numbersIn);
  const references = factors.map(({ column, levels }) =>
    levels.find((level) => tested.every((j) => levelIn(terms[j], column) !== level)),
  );
  return tabulate(tested.length, terms.length, (r, j) => {
    if (numbers[j] !== numbers[tested[r]]) return 0;
    return factors.reduce((product, { column, levels }, f) => {
      if (factors.findIndex((other) => other.column === column) < f) return product;
      const [wanted, held] = [levelIn(terms[tested[r]], column), levelIn(terms[j], column)];
      if (wanted === undefined) return held === undefined ? product : product / levels.length;
      const valueAt = (level?: string): number => +(level !== undefined && (held === undefined || held === level));
      return product * (valueAt(wanted) - valueAt(references[f]));
    }, 1);
  });
}

/** Tests one term in all the given regressions at once. `columnsIn` finds it in a design. */
export function testAveraged(
  fitted: Fitted,
  regressions: readonly MeanRegression[],
  part: 'zeros' | undefined,
  columnsIn: (design: DesignSpec) => number[],
): WaldTest {
  const blocks = regressions.flatMap((regression) => {
    const design = part ? regression.zeroDesign : regression.design;
    if (!design) return [];
    const end = part ? firstZero({ ...regression, parameters: [] }) + design.terms.length : firstOwn(regression);
    // An ordinal response's intercept has no parameter.
    const skipped = Math.max(design.terms.length - end, 0);
    const places = design.terms.map((_, j) => regression.first + end - design.terms.length + j).slice(skipped);
    const coefficients = places.map((place) => fitted.parameters[place]);
    const rows = toRows(averagedHypothesis(design, columnsIn(design)));
    const isTestable = rows.every(
      (row) =>
        isDetermined(breachesOf([row, coefficients])) &&
        coefficients.every(({ directions }, j) => !directions || row[skipped + j] === 0),
    );
    return [{ places, rows: rows.map((row) => row.slice(skipped)), isTestable }];
  });
  const df = blocks.reduce((sum, { rows }) => sum + rows.length, 0);
  const untested = { statistic: null, df, pValue: null };
  if (df === 0 || blocks.some(({ isTestable }) => !isTestable)) return untested;
  if (regressions[0].degreesOf) return testHypothesis(fitted, regressions[0], fromRows(blocks[0].rows));
  const used = blocks.flatMap((block) =>
    block.places.flatMap((place, j) =>
      fitted.parameters[place].estimate !== null && block.rows.some((row) => row[j] !== 0) ? [{ block, place, j }] : [],
    ),
  );
  const hypothesis = fromRows(
    blocks.flatMap((own) => own.rows.map((row) => used.map(({ block, j }) => (block === own ? row[j] : 0)))),
  );
  const places = used.map(({ place }) => place);
  const covariance = sandwich(hypothesis, tabulate(places.length, places.length, covarianceAmong(fitted, places)));
  const { factor, dropped } = choleskyDropping(covariance, 1e-13);
  const scores = apply(
    invertLower(factor),
    apply(
      hypothesis,
      places.map((j) => fitted.parameters[j].estimate!),
    ),
  );
  const squares = dot(scores, scores);
  if (dropped > 0 || !Number.isFinite(squares)) return untested;
  if (fitted.residualDf !== undefined) return testByF(squares, new Float64Array(df).fill(fitted.residualDf));
  return { statistic: squares, df, pValue: chiSquareTail(squares, df) };
}
