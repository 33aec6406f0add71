import { TallyfitError } from '../../core/errors.js';
import { describeSuccesses, withResponseLevels } from '../../data/labelled-response.js';
import { completeRows } from '../../data/sample.js';
import { structureReaders } from '../../effects/kinds.js';
import { assumeShapes, covarianceEntries, covariancesFrom, sharedShapes } from '../../effects/parameters.js';
import type { Term } from '../../effects/term.js';
import {
  assumeDesigns,
  describeResponse,
  observeResponse,
  specOf,
  withResponsePredictors,
} from '../../fit/response-options.js';
import { typicalRowNote } from '../../inference/implausible-mean.js';
import type { Model } from '../../inference/model.js';
import { isSemidefinite } from '../../numeric/decompose.js';
import { assumeParameters, firstOwn, responseStructure } from '../../regression/response-model.js';
import { mixedLogLik } from './at-estimates.js';
import { curvesOf, describeSmooths } from './curves.js';
import { degreesOfCombinations } from './degrees.js';
import { conditional, marginalCdf, simulateMixed } from './distribution.js';
import { estimateMixed } from './estimate.js';
import {
  effectColumns,
  hasStructures,
  isNormal,
  learnAllTerms,
  type MixedSettings,
  readMixedOptions,
} from './options.js';
import { deriveMixed, type MixedState, nameEntry, regressionOf, termsOf } from './parameters.js';
import { predictMixed } from './predict.js';
import { predictTerms } from './predict-terms.js';
import { profileMixed } from './profile.js';
import { mixedTotals } from './totals.js';
import { type MaybeFitted, migrateState, stateToSave } from './training-rows.js';

type MixedModel = Model<MixedSettings, MixedState>;

/** A covariance that is not given is 0. */
const assume: MixedModel['assume'] = (table, options, valueOf) => {
  const designs = assumeDesigns(table, options);
  const terms = learnAllTerms(table, options, completeRows(table, effectColumns(table, options)));
  const entries = covarianceEntries(terms).map((one) => {
    const named = nameEntry(terms, one);
    return { ...named, estimate: named.alias ? valueOf([named.name, named.alias], 0) : valueOf(named.name) };
  });
  const parameters = [
    ...assumeParameters({ ...designs, spec: specOf(options) }, valueOf),
    ...entries,
    ...assumeShapes(sharedShapes(terms).shapes, valueOf),
  ];
  const values = entries.map(({ estimate }) => estimate);
  if (covariancesFrom(terms, values).every(isSemidefinite))
    return {
      parameters,
      state: { ...designs, terms: terms.map(({ spec }) => ({ spec, means: [], covariances: [] })) },
    };
  throw new TallyfitError(
    'invalid-option',
    "Each grouping's variances and covariances in `parameters` must form a positive semidefinite matrix.",
  );
};

export const mixed: MixedModel = {
  name: 'mixed',
  formula: { response: 'response', structures: structureReaders },
  predictionTypes: ['conditional', 'posterior', 'mean', 'link', 'probabilities', 'zero'],
  defaultPrediction: ({ options }) => (hasStructures(options) ? 'posterior' : 'conditional'),
  totalTypes: ['posterior', 'conditional', 'mean'],
  readOptions: readMixedOptions,
  learn: (table, options) => withResponseLevels(table, options, [specOf(options)]),
  observe: (table, options) => observeResponse(table, options, effectColumns(table, options)),
  estimate: estimateMixed,
  assume,
  derive: deriveMixed,
  predict: predictMixed,
  predictTerms,
  simulate: simulateMixed,
  logLik: mixedLogLik,
  cdf: marginalCdf,
  conditional,
  profile: profileMixed,
  totals: (fitted, grid) => [[fitted.options.response, mixedTotals(fitted, grid)]],
  withPredictors: ({ options }, change) => ({ ...withResponsePredictors(options, change), reml: false }),
  stateToSave,
  migrateState,

  regressions(specified) {
    const hasGroups = termsOf(specified).some(({ curve }) => !curve);
    const regression = {
      ...regressionOf(specified),
      first: 0,
      curves: curvesOf(specified),
      note: hasGroups ? typicalRowNote('group effects') : undefined,
    };
    if (!isNormal(specified.options)) return [regression];
    const { state, table } = specified as MaybeFitted;
    const lack =
      " The fit was saved without what Satterthwaite's degrees of freedom need, so they are only rough: load it with its data.";
    const note = table || state.covarianceSlopes ? regression.note : ((regression.note ?? '') + lack).trim();
    return [{ ...regression, note, degreesOf: degreesOfCombinations(specified) }];
  },

  restrictedTo(specified) {
    if (!specified.options.reml) return undefined;
    const model = regressionOf(specified);
    const estimated = model.parameters.slice(0, firstOwn(model)).filter(({ estimate }) => estimate !== null);
    // An interaction is the same in either order.
    const names = estimated.map((one) => one.name.slice(`${model.spec.column} ~ `.length).split(':').sort().join(':'));
    return JSON.stringify([responseStructure(model).families, names.sort()]);
  },

  structure(specified) {
    const [plain, terms] = [responseStructure(regressionOf(specified)), termsOf(specified)];
    // The order of a grouping's columns, or of two effects, does not matter.
    const entries = covarianceEntries(terms).map((one) => nameEntry(terms, one, { isCanonical: true }));
    const names = (all: typeof entries): string[] => all.map(({ name, alias = name }) => (alias < name ? alias : name));
    const ownsShape = (term: Term): boolean =>
      term.shapes.some(({ name }) =>
        terms.every((other) => other === term || other.shapes.every((shape) => shape.name !== name)),
      );
    const variances = names(entries.filter(({ alias }) => !alias));
    return {
      ...plain,
      variation: 'groups',
      free: [...plain.free, ...names(entries), ...sharedShapes(terms).shapes.map(({ name }) => name)],
      entangled: [
        ...(plain.entangled ?? []),
        ...names(entries.filter((_, k) => ownsShape(terms[covarianceEntries(terms)[k].term]))),
      ],
      spreads: [...plain.spreads, ...variances],
    };
  },

  describe(fitted) {
    const [{ options }, terms] = [fitted, termsOf(fitted)];
    return {
      title: `Mixed model: ${describeResponse(options)}${options.reml ? ', by REML' : ''}`,
      notes: [
        `${hasStructures(options) ? 'terms' : 'groups'}: ${terms.map((term) => (term.spec.part ? 'zero.' : '') + term.describe()).join('; ')}`,
        ...describeSmooths(fitted),
        ...describeSuccesses([specOf(options)]),
      ],
      derived: covarianceEntries(terms).map((one) => nameEntry(terms, one, { isScaled: true }).name),
    };
  },
};
