// Tests of type II, as R's car::Anova defines them: each term after all others but those that contain it.
// Those of type III are in type-three.ts.
import { invalidOption, showList, TallyfitError } from '../core/errors.js';
import { columnName, numberThat, optional, readOptions } from '../core/options.js';
import type { Sample } from '../data/sample.js';
import type { Table } from '../data/table.js';
import { type DesignSpec, predictorName, type Predictors, resolvePredictors } from '../data/terms.js';
import { labelOf } from '../data/variables.js';
import { fittedOf, runModel, trainingTable } from '../inference/fitted.js';
import type { Fitted, MeanRegression, Outcome, PredictorPlace } from '../inference/model.js';
import { kindOfErrors } from '../inference/robust.js';
import type { Dense } from '../numeric/dense.js';
import { betaCdf, chiSquareTail } from '../numeric/special.js';
import { type Printable, printable } from './printable.js';
import { testBySandwich } from './robust-terms.js';
import { formatNumber, formatPValue, formatTable, plainText } from './text-table.js';
import { averagedHypothesis, testAveraged } from './type-three.js';
import { orthonormalHypothesis, sequentialHypothesis, testCurve, testHypothesis } from './wald-terms.js';

/** The options of `testTerms`. */
export interface TestTermsOptions {
  /** Test the terms in this response alone. The default is to test each in all responses at once. */
  response?: string;
  /** 2, the default, or 3: Wald tests of each term averaged over the levels of the others, whatever the reference levels. */
  type?: 2 | 3;
}

/** The test of one term, after all others but those that contain it. */
export interface TermTest {
  /** Such as `a:b`. */
  term: string;
  /** Present for a term of the model for zeros. */
  part?: 'zeros';
  /** Twice the gain in log-likelihood, F, or the Wald statistic of a smooth or a penalised community. Null if the term adds nothing to the others, or a refit failed. */
  statistic: number | null;
  /** How many parameters the term adds. For a smooth or a penalised community, about their effective number. */
  df: number;
  /** Present for a penalised community: how many responses took part. One whose effect is separated cannot. */
  responses?: number;
  /** Present for an F test: the degrees of freedom of its denominator. */
  residualDf?: number;
  /** The chance, under the null hypothesis, of a statistic at least this extreme. */
  pValue: number | null;
}

/** One test for each term, in the model's order. */
export type TermTests = Printable<TermTest[]>;

interface Term {
  name: string;
  /** Sorted. One that is repeated is a power. */
  variables: string[];
  part?: 'zeros';
}

type Maximum = Pick<Outcome, 'logLik' | 'df' | 'converged' | 'logLikKind'>;

const keyOf = ({ part, variables }: Term): string => JSON.stringify([part, variables]);

function contains(outer: Term, inner: Term): boolean {
  const count = ({ variables }: Term, name: string): number => variables.filter((other) => other === name).length;
  return outer.part === inner.part && inner.variables.every((name) => count(outer, name) >= count(inner, name));
}

const termsOf = (table: Table, predictors: Predictors, { part }: PredictorPlace): Term[] =>
  resolvePredictors(table, predictors).map((nodes) => ({
    name: predictorName(nodes),
    variables: nodes.map(labelOf).sort(),
    part,
  }));

function checkTestable(fitted: Fitted, response: string | undefined): void {
  const { model } = fitted;
  const responses = model.regressions?.(fitted).map(({ spec }) => spec.column) ?? [];
  const refuse = (reason: string): never => {
    throw new TallyfitError('invalid-option', `The terms cannot be tested: ${reason}.`);
  };
  if (!model.withPredictors || responses.length === 0)
    refuse(
      `this ${model.name} fit is not a regression on predictors. Compare two fits with bootstrapTest or compareFits`,
    );
  if (response !== undefined && !responses.includes(response))
    throw invalidOption('response', response, `one of ${showList(responses)}`);
  if (fitted.logLikKind === 'working')
    refuse(
      "the fit has only a working likelihood. Fit with the method 'auto', or give two fits to likelihoodRatioTest",
    );
  if (model.structure(fitted).irregular && !model.termTester)
    refuse(
      'the fit is penalised, so no chi-square applies. Fit with `shrinkage: 0`, or give two fits to bootstrapTest',
    );
  if (!fitted.converged) refuse('the fit did not converge, so its likelihood is not a maximum. See its warnings');
}

/** `full` gives an F test its variance. */
function compare(without: Maximum, within: Maximum, full?: Outcome): Omit<TermTest, 'term'> {
  const [df, gain] = [within.df - without.df, 2 * (within.logLik - without.logLik)];
  const denominator = full && { residualDf: full.residualDf! };
  const isSound = without.converged && within.converged && gain > (within.logLikKind === 'exact' ? -0.01 : -2);
  if (df <= 0 || !isSound) return { statistic: null, df, ...denominator, pValue: null };
  if (!full) return { statistic: Math.max(gain, 0), df, pValue: chiSquareTail(gain, df) };
  // A least-squares fit's log-likelihood is −n/2 times the log of its sum of squares, but for a constant.
  const share = Math.expm1(Math.max(gain, 0) / full.n) * Math.exp((2 * (full.logLik - within.logLik)) / full.n);
  const pValue = betaCdf(1 / (1 + share), full.residualDf! / 2, df / 2);
  return { statistic: (share * full.residualDf!) / df, df, ...denominator, pValue };
}

function describeTests(
  tests: TermTest[],
  title: string,
  statistic: string,
  showsDenominator = false,
  lack = 'A term has no test where a refit did not reach its maximum.',
): string[] {
  const untested = tests.filter(({ pValue }) => pValue === null);
  const rows = tests.map((one) => [
    one.part ? `zeros: ${one.term}` : one.term,
    formatNumber(one.statistic),
    Number.isInteger(one.df) ? String(one.df) : one.df.toFixed(1),
    ...(showsDenominator ? [one.residualDf?.toFixed(1) ?? ''] : []),
    formatPValue(one.pValue),
  ]);
  return [
    title,
    ...formatTable([['', statistic, 'df', ...(showsDenominator ? ['denominator df'] : []), 'p'], ...rows]),
    ...(untested.some(({ df }) => df <= 0) ? ['A term with no degrees of freedom repeats the others.'] : []),
    ...(untested.some(({ df, responses }) => df > 0 && responses === undefined) ? [lack] : []),
  ].map(plainText);
}

function columnsOf(design: DesignSpec, chosen: Term[]): number[] {
  return [...design.terms.keys()].filter((j) => {
    const variables = design.terms[j].parts.map(({ variable, column }) => variable ?? column).sort();
    return chosen.some((term) => keyOf(term) === keyOf({ ...term, variables }));
  });
}

/** A curve is tested as a whole, in place of the terms that are its lines. `test` is for the others. */
function testEach(
  fitted: Fitted,
  regression: MeanRegression,
  rows: [Table, Sample],
  terms: Term[],
  test: (term: Term) => Omit<TermTest, 'term'>,
): TermTest[] {
  const curves = (regression.curves?.list ?? []).map((curve) => {
    const design = curve.part ? regression.zeroDesign! : regression.design;
    const lines = terms.filter(
      (term) => term.part === curve.part && columnsOf(design, [term]).some((j) => curve.lines.includes(j)),
    );
    const containing = terms.filter(
      (other) => !lines.includes(other) && lines.length > 0 && contains(other, lines.at(-1)!),
    );
    const result = testCurve(fitted, regression, curve, rows, columnsOf(design, containing));
    return { lines, row: { term: curve.name, ...(curve.part && { part: curve.part }), ...result } };
  });
  const plain = terms
    .filter((term) => curves.every(({ lines }) => !lines.includes(term)))
    .map((term) => ({ term: term.name, ...(term.part && { part: term.part }), ...test(term) }));
  return [...plain, ...curves.map(({ row }) => row)].sort((a, b) => +!!a.part - +!!b.part);
}

const curveNotes = ({ curves }: MeanRegression): string[] =>
  curves ? ['A smooth has an approximate Wald test that all of it is 0, its line included.'] : [];

function testByWald(fitted: Fitted, rows: [Table, Sample], regression: MeanRegression, terms: Term[]): TermTests {
  const { design, spec } = regression;
  const tests = testEach(fitted, regression, rows, terms, (term) => {
    const later = columnsOf(
      design,
      terms.filter((other) => other !== term && contains(other, term)),
    );
    return testHypothesis(fitted, regression, sequentialHypothesis(...rows, design, columnsOf(design, [term]), later));
  });
  const title = `F tests of type II for ${spec.column}, with Satterthwaite's degrees of freedom`;
  return printable(tests, () => [...describeTests(tests, title, 'F', true), ...curveNotes(regression)]);
}

function testRobustly(fitted: Fitted, rows: [Table, Sample], regression: MeanRegression, terms: Term[]): TermTests {
  const tests = testEach(fitted, regression, rows, terms, (term) => {
    const design = term.part ? regression.zeroDesign! : regression.design;
    const containing = terms.filter((other) => other !== term && contains(other, term));
    const [tested, later] = [columnsOf(design, [term]), columnsOf(design, containing)];
    const df = orthonormalHypothesis(...rows, design, tested, later).leading.length;
    return testBySandwich(fitted, regression, { part: term.part, tested, later, df });
  });
  const title = `Wald tests of type II for ${regression.spec.column}, with ${kindOfErrors(fitted.options)} errors, which likelihood ratios would ignore`;
  const lack = 'A term has no test if it is separated or partly collinear, or if the clusters are too few for it.';
  return printable(tests, () => describeTests(tests, title, 'F', true, lack));
}

function testTypeThree(fitted: Fitted, rows: [Table, Sample], regressions: MeanRegression[], terms: Term[]): TermTests {
  const [first] = regressions;
  const tests = testEach(fitted, first, rows, terms, (term) =>
    testAveraged(fitted, regressions, term.part, (design) => columnsOf(design, [term])),
  );
  const isF = !!first.degreesOf || fitted.residualDf !== undefined;
  const subject = regressions.length > 1 ? 'all responses at once' : first.spec.column;
  const title = `${isF ? 'F' : 'Wald'} tests of type III for ${subject}${first.degreesOf ? ", with Satterthwaite's degrees of freedom" : ''}`;
  const lack = 'A term has no test if it needs an empty cell, or a coefficient that is collinear or separated.';
  return printable(tests, () => [
    ...describeTests(tests, title, isF ? 'F' : 'chi-square', isF, lack),
    ...curveNotes(first),
    'Each term is averaged over the factors that it interacts with, and taken where such numbers are 0.',
  ]);
}

function testCommunity(
  fitted: Fitted,
  rows: [Table, Sample],
  terms: Term[],
  type: number,
  response?: string,
): TermTests {
  const test = fitted.model.termTester!(fitted, rows[0]);
  const tests = terms.map((term): TermTest => {
    const containing = terms.filter((other) => other !== term && contains(other, term));
    const hypothesisOf = (design: DesignSpec): Dense =>
      type === 3
        ? averagedHypothesis(design, columnsOf(design, [term]))
        : orthonormalHypothesis(...rows, design, columnsOf(design, [term]), columnsOf(design, containing)).hypothesis;
    return { term: term.name, ...test(hypothesisOf, response) };
  });
  const count = response === undefined ? fitted.model.regressions!(fitted).length : 1;
  const title = `Wald tests of type ${'I'.repeat(type)} for ${response ?? 'all responses at once, allowing for their correlation'}`;
  return printable(tests, () => [
    ...describeTests(tests, title, 'chi-square'),
    ...tests
      .filter(({ df, responses }) => df > 0 && responses! < count)
      .map(({ term, responses }) =>
        plainText(
          `The test of ${term} has ${responses} of ${count} responses. The others have no standard error for it.`,
        ),
      ),
  ]);
}

/**
 * Tests each term after all others but those that contain it (type II), by refits to the same rows. The tests are of
 * likelihood ratios, or F tests for a least-squares fit. A gaussian or lognormal mixed fit needs no refits, and gets
 * F tests with Satterthwaite's degrees of freedom. A smooth gets one Wald test, which includes its line. A penalised
 * community gets the sum of its responses' Wald tests, with allowance for their correlation. `type: 3` gives Wald
 * tests of each term averaged over the levels of the others.
 */
export function testTerms(fit: object, options?: TestTermsOptions): TermTests {
  const fitted = fittedOf(fit, 'fit');
  const { response, type } = readOptions(options, {
    response: optional(columnName),
    type: optional(
      numberThat((value) => value === 2 || value === 3, '2 or 3'),
      2,
    ),
  });
  checkTestable(fitted, response);
  const { model } = fitted;
  const training = trainingTable(fitted, 'Testing terms');
  const table = training.take(model.observe(training, fitted.options).sample.rows);
  const regressions = model.regressions!(fitted);
  const isTested = (place: PredictorPlace): boolean => {
    if (response === undefined || regressions.length === 1) return true;
    if (place.responses) return place.responses.includes(response);
    throw invalidOption('response', response, "left out, as this model's responses all have the same terms");
  };
  const terms = new Map<string, Term>();
  const whole = model.withPredictors!(fitted, (predictors, place) => {
    for (const term of isTested(place) ? termsOf(table, predictors, place) : [])
      if (!terms.has(keyOf(term))) terms.set(keyOf(term), term);
    return predictors;
  });

  const rows: [Table, Sample] = [table, model.observe(table, fitted.options).sample];
  if (type === 3 && (regressions[0].degreesOf || !model.structure(fitted).irregular)) {
    const chosen = regressions.filter(({ spec }) => response === undefined || spec.column === response);
    return testTypeThree(fitted, rows, chosen, [...terms.values()]);
  }
  if (fitted.options.errors) return testRobustly(fitted, rows, regressions[0], [...terms.values()]);
  if (regressions[0].degreesOf) return testByWald(fitted, rows, regressions[0], [...terms.values()]);
  if (model.structure(fitted).irregular) return testCommunity(fitted, rows, [...terms.values()], type, response);
  const maxima = new Map<string, Maximum>();
  // The model may ask for other options than the fit's own.
  if (JSON.stringify(whole) === JSON.stringify(fitted.options)) maxima.set('', fitted);
  const fitWithout = (dropped: Term[]): Maximum => {
    const keys = dropped.map(keyOf);
    if (!maxima.has(keys.join())) {
      const reduced = model.withPredictors!(fitted, (predictors, place) => {
        const listed = termsOf(table, predictors, place);
        return isTested(place) ? predictors.filter((_, i) => !keys.includes(keyOf(listed[i]))) : predictors;
      });
      const { logLik, df, converged, logLikKind } = runModel(model, table, reduced);
      maxima.set(keys.join(), { logLik, df, converged, logLikKind });
    }
    return maxima.get(keys.join())!;
  };
  const full = regressions[0].isLeastSquares ? fitted : undefined;
  const tests = testEach(fitted, regressions[0], rows, [...terms.values()], (term) => {
    const containing = [...terms.values()].filter((other) => contains(other, term));
    return compare(fitWithout(containing), fitWithout(containing.filter((other) => other !== term)), full);
  });
  const subject = response ?? (regressions.length > 1 ? 'all responses at once' : regressions[0].spec.column);
  const title = full
    ? `F tests of type II for ${subject}, on ${full.residualDf} residual degrees of freedom`
    : `Likelihood ratio tests of type II for ${subject}${fitted.logLikKind === 'monte-carlo' ? ', with Monte Carlo error' : ''}`;
  return printable(tests, () => [
    ...describeTests(tests, title, full ? 'F' : 'chi-square'),
    ...curveNotes(regressions[0]),
  ]);
}
