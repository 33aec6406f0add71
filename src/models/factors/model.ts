import { invalidOption } from '../../core/errors.js';
import { readExposures } from '../../data/response.js';
import { completeRows } from '../../data/sample.js';
import { structureReaders } from '../../effects/kinds.js';
import { familyNamed } from '../../families/registry.js';
import type { Model, ParameterValue, Structure } from '../../inference/model.js';
import { typicalRowNote } from '../../inference/implausible-mean.js';
import { familyKey } from '../../inference/structure.js';
import { assumeCoefficients } from '../../regression/coefficients.js';
import { assumeCategories, assumeParameters, responseStructure } from '../../regression/response-model.js';
import { defaultMean } from './calibration.js';
import { describeFactors } from './describe.js';
import { hasDesign, rowEffectName, shapesOf, termName, termOf } from './design.js';
import { assumeDesign, assumeTermParameters } from './design-assume.js';
import { factorCdfs, simulateFactors } from './distribution.js';
import { estimateFactors } from './estimate.js';
import { factorLogLik } from './log-lik.js';
import { learnLevels, neededColumns, observeCommunity, specifyDesigns } from './observe.js';
import { type FactorSettings, readFactorOptions, responsesOf } from './options.js';
import {
  covarianceAt,
  deriveNamed,
  type FactorSpecified,
  type FactorState,
  loadingName,
  partsOf,
} from './parameters.js';
import { predictFactors } from './predict.js';
import { profileFactors } from './profile.js';
import { hasSpecific, specificName } from './specific.js';
import { communityTester } from './term-test.js';
import { factorTotals } from './totals.js';

type FactorModel = Model<FactorSettings, FactorState>;

/** A loading that is not given is 0, and so is the specific variance of a response that is not normal. */
const assume: FactorModel['assume'] = (table, options, valueOf) => {
  const specs = responsesOf(options);
  const rows = completeRows(table, neededColumns(table, options));
  const designs = specifyDesigns(table, options, specs, rows);
  const distinct = [...new Set(designs)];
  const parameters: ParameterValue[] = [];
  const { design, shared = [] } = hasDesign(options) ? assumeDesign(table, options, rows, specs.length, valueOf) : {};
  const responses = specs.map((spec, j) => {
    const [{ column }, family, categories] = [spec, familyNamed(spec.family), assumeCategories(spec)];
    const specific = hasSpecific(family, readExposures(table, spec).trials, rows);
    if (specific) {
      const name = specificName(column);
      const estimate = valueOf(name, family.isNormal ? undefined : 0);
      if (estimate < 0 || (estimate === 0 && family.isNormal)) throw invalidOption(name, estimate, 'positive');
      parameters.push(...assumeCoefficients(column, designs[j], valueOf), { name, estimate, scale: 'log' });
    } else parameters.push(...assumeParameters({ spec, design: designs[j], categories }, valueOf));
    for (let a = 0; a < options.rank; a++)
      parameters.push({ name: loadingName(column, a), estimate: valueOf(loadingName(column, a), 0) });
    parameters.push(...assumeTermParameters(column, design?.terms ?? [], valueOf));
    return { column, design: distinct.indexOf(designs[j]), categories, specific };
  });
  const state = {
    designs: distinct.map((spec) => ({ spec })),
    responses,
    penalizedLogLik: 0,
    ...(design && { design }),
  };
  return { parameters: [...parameters, ...shared], state };
};

function structure(specified: FactorSpecified): Structure {
  const [{ rank, shrinkage }, parts] = [specified.options, partsOf(specified)];
  const terms = specified.state.design?.terms ?? [];
  const isPenalised =
    shrinkage > 0 &&
    (rank > 0 || terms.some(({ isRowEffect }) => !isRowEffect) || parts.some(({ kept }) => kept.specific));
  const each = parts.map((part) => responseStructure(part));
  // Axes that the null fit lacks have no meaning under it, so a test of the rank has no chi-square.
  const axesOf = (count: number, term = ''): string[] =>
    Array.from({ length: count }, (_, a) => `axis ${a + 1}${term}`);
  const axes = [
    ...axesOf(rank),
    ...terms.flatMap((term) => (term.isRowEffect ? [] : axesOf(term.rank, ` | ${termName(term)}`))),
  ];
  const ofTerms = terms.flatMap((term) => {
    if (term.isRowEffect) return [rowEffectName(term)];
    return term.hasOwn ? parts.map(({ spec }) => specificName(`${spec.column} | ${termName(term)}`)) : [];
  });
  const shapes = shapesOf(terms).shapes.map(({ name }) => name);
  const shaped = terms.filter((term) => term.isRowEffect && termOf(term)?.shapes.length).map(rowEffectName);
  const specifics = parts
    .filter(({ kept, spec }) => kept.specific && !familyNamed(spec.family).isNormal)
    .map(({ spec }) => specificName(spec.column));
  return {
    families: familyKey(parts.map(({ spec }) => spec)),
    variation: 'factors',
    free: [...each.flatMap(({ free }) => free), ...specifics, ...axes, ...ofTerms, ...shapes],
    spreads: [...each.flatMap(({ spreads }) => spreads), ...specifics, ...axes, ...ofTerms],
    entangled: [...axes, ...shaped],
    restrictions: [],
    irregular: specified.state.pooling
      ? 'the fit is penalised, by `pooling`'
      : isPenalised
        ? 'the fit is penalised, by `shrinkage`. To choose a rank, use compareRanks'
        : undefined,
  };
}

export const latentFactors: FactorModel = {
  name: 'latent-factors',
  formula: { structures: structureReaders },
  predictionTypes: ['mean', 'conditional', 'link', 'fitted', 'calibrated'],
  defaultPrediction: defaultMean,
  totalTypes: ['mean', 'calibrated'],
  defaultTotal: defaultMean,
  readOptions: readFactorOptions,
  learn: learnLevels,
  observe: observeCommunity,
  estimate: estimateFactors,
  assume,
  derive: () => [],
  deriveNamed,
  covarianceAt,
  predict: predictFactors,
  totals: factorTotals,
  simulate: simulateFactors,
  logLik: factorLogLik,
  cdf: factorCdfs,
  structure,
  profile: profileFactors,
  describe: describeFactors,
  termTester: communityTester,

  regressions: (specified) =>
    partsOf(specified).map((part) => ({
      ...part,
      lacksOwn: part.kept.specific,
      note: typicalRowNote('latent effects'),
    })),

  withPredictors({ options }, change) {
    const responses = options.responses.map((one) => {
      const given = typeof one === 'string' ? { column: one } : one;
      return { ...given, predictors: change(given.predictors ?? options.predictors, { responses: [given.column] }) };
    });
    return { ...options, responses };
  },
};
