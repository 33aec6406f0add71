import { TallyfitError } from '../../core/errors.js';
import { describeSuccesses, withResponseLevels } from '../../data/labelled-response.js';
import { readValues } from '../../data/response.js';
import { completeRows } from '../../data/sample.js';
import { cdfOf } from '../../families/distributions.js';
import {
  assumeDesigns,
  describeResponse,
  observeResponse,
  specOf,
  withResponsePredictors,
} from '../../fit/response-options.js';
import type { Model } from '../../inference/model.js';
import { isSemidefinite } from '../../numeric/decompose.js';
import { assumeParameters, distributionsOf, firstOwn, responseStructure } from '../../regression/response-model.js';
import { estimateMixed } from './estimate.js';
import { groupColumns, groupingName, specifyGroupings } from './groupings.js';
import { mixedLogLik } from './log-lik.js';
import { type MixedSettings, readMixedOptions } from './options.js';
import {
  covarianceEntries,
  covariancesOf,
  deriveMixed,
  type MixedState,
  nameEntry,
  regressionOf,
} from './parameters.js';
import { groupPart, predictMixed, simulateMixed } from './predict.js';
import { profileMixed } from './profile.js';
import { mixedTotals } from './totals.js';

type MixedModel = Model<MixedSettings, MixedState>;

/** A covariance that is not given is 0. */
const assume: MixedModel['assume'] = (table, options, valueOf) => {
  const designs = assumeDesigns(table, options);
  const specified = specifyGroupings(table, options, completeRows(table, groupColumns(table, options)));
  const groupings = specified.map((grouping) => ({ ...grouping, labels: [], means: [], covariances: [] }));
  const entries = covarianceEntries(groupings).map((one) => {
    const named = nameEntry(groupings, one);
    return { ...named, estimate: named.alias ? valueOf([named.name, named.alias], 0) : valueOf(named.name) };
  });
  const known = {
    parameters: [...assumeParameters({ ...designs, spec: specOf(options) }, valueOf), ...entries],
    state: { ...designs, groupings },
  };
  if (covariancesOf({ ...known, options }).every(isSemidefinite)) return known;
  throw new TallyfitError(
    'invalid-option',
    "Each grouping's variances and covariances in `parameters` must form a positive semidefinite matrix.",
  );
};

export const mixed: MixedModel = {
  name: 'mixed',
  formula: { response: 'response', groups: true },
  predictionTypes: ['conditional', 'mean', 'link', 'probabilities', 'zero'],
  readOptions: readMixedOptions,
  learn: (table, options) => withResponseLevels(table, options, [specOf(options)]),
  observe: (table, options) => observeResponse(table, options, groupColumns(table, options)),
  estimate: estimateMixed,
  assume,
  derive: deriveMixed,
  predict: predictMixed,
  simulate: simulateMixed,
  logLik: mixedLogLik,
  profile: profileMixed,
  totals: (fitted, grid) => [[fitted.options.response, mixedTotals(fitted, grid)]],
  withPredictors: ({ options }, change) => ({ ...withResponsePredictors(options, change), reml: false }),

  cdf(specified, table) {
    const model = regressionOf(specified);
    const sd = groupPart(specified, table, false).variance.map(Math.sqrt);
    return new Map([[model.spec.column, cdfOf(distributionsOf(model, table), readValues(table, model.spec), sd)]]);
  },

  regressions(specified) {
    const limits = specified.options.reml
      ? " Limits and tests use the normal distribution, not Satterthwaite's t."
      : '';
    return [{ ...regressionOf(specified), first: 0, note: `Means are at group effects of 0.${limits}` }];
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
    const [plain, { groupings }] = [responseStructure(regressionOf(specified)), specified.state];
    // The order of a grouping's columns, or of two effects, does not matter.
    const sorted = groupings.map((grouping) => ({ ...grouping, by: grouping.by.toSorted() }));
    const entries = covarianceEntries(groupings).map((one) => nameEntry(sorted, one));
    const names = (all: typeof entries): string[] => all.map(({ name, alias = name }) => (alias < name ? alias : name));
    const variances = names(entries.filter(({ alias }) => !alias));
    return {
      ...plain,
      variation: 'groups',
      free: [...plain.free, ...names(entries)],
      spreads: [...plain.spreads, ...variances],
    };
  },

  describe({ options, state }) {
    const { groupings } = state;
    return {
      title: `Mixed model: ${describeResponse(options)}${options.reml ? ', by REML' : ''}`,
      notes: [
        `groups: ${groupings.map((one) => `${groupingName(one)}, ${one.labels[0].length} levels`).join('; ')}`,
        ...describeSuccesses([specOf(options)]),
      ],
      derived: covarianceEntries(groupings).map((one) => nameEntry(groupings, one, true).name),
    };
  },
};
