// The test of a term for a whole penalised community: the sum of the responses' own Wald statistics, each turned into a
// chi-square by its own degrees of freedom. The sum's variance follows from their correlations, and a scaled chi-square
// with its two moments gives the p-value (Brown 1975). A joint Wald test would invert those correlations, which a few
// sites cannot estimate.
import type { Table } from '../../data/table.js';
import { runModel } from '../../inference/fitted.js';
import type { TermTester } from '../../inference/model.js';
import { choleskyDropping, invertLower, splitSpace } from '../../numeric/decompose.js';
import { apply, type Dense, dot, entry, multiply, rowOf, sandwich, tabulate } from '../../numeric/dense.js';
import { betaCdf, chiSquareQuantile, chiSquareTail } from '../../numeric/special.js';
import { correlationOf, covarianceAt, type Part, partsOf, sharedCovariance } from './parameters.js';
import { coefficientAt, type FactorFitted } from './predictor-moments.js';

/** Below this, 1 − p has too few digits, and the quantile is continued along its slope in log p. */
const LEAST_TAIL = 1e-12;

interface OwnTest {
  part: Part;
  /** The coefficients that it uses, and the combinations of them that are independent standard normals. */
  used: number[];
  whitened: Dense;
  chiSquare: number;
}

/** The combinations that separation leaves finite. */
function determinedPart(hypothesis: Dense, directions: (number[] | undefined)[]): Dense {
  const count = directions.find(Boolean)?.length;
  if (!count) return hypothesis;
  const along = multiply(
    hypothesis,
    tabulate(directions.length, count, (c, d) => directions[c]?.[d] ?? 0),
  );
  return multiply(splitSpace(multiply(along, along, 'second'), 1e-10).nullSpace, hypothesis);
}

function toChiSquare(squares: number, count: number, df: number): number {
  if (df > 1e6) return squares;
  const tail = Math.max(betaCdf(1 / (1 + squares / df), df / 2, count / 2), Number.MIN_VALUE);
  const bounded = Math.max(tail, LEAST_TAIL);
  return chiSquareQuantile(1 - bounded, count) + 2 * Math.log(bounded / tail);
}

function testResponse(fitted: FactorFitted, part: Part, whole: Dense, isAlone: boolean): OwnTest[] {
  const places = [...part.design.terms.keys()].filter(
    (t) =>
      (part.parameters[coefficientAt(part, t)]?.estimate ?? null) !== null &&
      Array.from({ length: whole.rows }, (_, r) => entry(whole, r, t)).some(Boolean),
  );
  if (places.length === 0) return [];
  const used = places.map((t) => coefficientAt(part, t));
  const parameters = used.map((a) => part.parameters[a]);
  const hypothesis = determinedPart(
    tabulate(whole.rows, used.length, (r, c) => rowOf(whole, r)[places[c]]),
    parameters.map(({ directions }) => directions),
  );
  const covariance = tabulate(used.length, used.length, (a, b) =>
    covarianceAt(fitted, part.first + used[a], part.first + used[b]),
  );
  if (hypothesis.rows === 0 || !covariance.data.every(Number.isFinite)) return [];
  const { factor, dropped } = choleskyDropping(sandwich(hypothesis, covariance), 1e-13);
  if (dropped > 0) return [];
  const whitened = multiply(invertLower(factor), hypothesis);
  const scores = apply(
    whitened,
    parameters.map(({ estimate }) => estimate!),
  );
  // Satterthwaite's rule: only the latent effects' share of the variance is estimated from the groups.
  const latent = tabulate(used.length, used.length, (a, b) => sharedCovariance(fitted, part, used[a], part, used[b]));
  const shares = sandwich(whitened, latent);
  const share = isAlone ? 1 : scores.reduce((sum, _, r) => sum + entry(shares, r, r), 0) / scores.length;
  const df = Math.min(...parameters.map((one) => one.df ?? Infinity)) / share ** 2;
  return [{ part, used, whitened, chiSquare: toChiSquare(dot(scores, scores), scores.length, df) }];
}

/** The sum of the squared correlations between two responses' scores. It is half the covariance of their statistics. */
function overlapOf(fitted: FactorFitted, one: OwnTest, other: OwnTest): number {
  const between = tabulate(one.used.length, other.used.length, (a, b) =>
    sharedCovariance(fitted, one.part, one.used[a], other.part, other.used[b]),
  );
  const { data } = multiply(multiply(one.whitened, between), other.whitened, 'second');
  const [squares, most] = [dot(data, data), Math.min(one.whitened.rows, other.whitened.rows)];
  // Responses with different predictors keep no covariance. Their latent correlation is about the most it can be.
  return Number.isNaN(squares) ? most * (correlationOf(one.part, other.part) ?? 0) ** 2 : Math.min(squares, most);
}

/** Pooled slopes lean on each other, so they are tested as they are without pooling. */
function withoutPooling(fitted: FactorFitted, table: Table): FactorFitted {
  const { pooling, traits, ...options } = fitted.options as FactorFitted['options'] & Record<string, unknown>;
  return pooling || traits ? runModel(fitted.model, table, options as FactorFitted['options']) : fitted;
}

export function communityTester(given: FactorFitted, table: Table): TermTester {
  const fitted = withoutPooling(given, table);
  return (hypothesisOf, response) => {
    const hypotheses = fitted.state.designs.map(({ spec }) => hypothesisOf(spec));
    const parts = partsOf(fitted).filter(({ spec }) => (response ?? spec.column) === spec.column);
    const tests = parts.flatMap((part) => testResponse(fitted, part, hypotheses[part.kept.design], parts.length === 1));
    if (tests.length === 0 || !fitted.converged) {
      const df = parts.reduce((sum, { kept }) => sum + hypotheses[kept.design].rows, 0);
      return { statistic: null, df, pValue: null, responses: 0 };
    }
    let [sum, mean, overlap] = [0, 0, 0];
    tests.forEach((one, j) => {
      [sum, mean] = [sum + one.chiSquare, mean + one.whitened.rows];
      for (let k = 0; k < j; k++) overlap += 2 * overlapOf(fitted, one, tests[k]);
    });
    const scale = 1 + overlap / mean;
    const [statistic, df] = [sum / scale, mean / scale];
    return { statistic, df, pValue: chiSquareTail(statistic, df), responses: tests.length };
  };
}
