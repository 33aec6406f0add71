// Models whose parameters are given, not estimated.
import { invalidOption, show, TallyfitError } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { anything, finite, integer, isRecord, oneOf, optional, readOptions, seed } from '../core/options.js';
import { suggest } from '../core/suggest.js';
import { withDictionaryLevels } from '../data/dictionaries.js';
import { type Data, Table } from '../data/table.js';
import { withFormula } from '../fit/formula-options.js';
import { type Columns, predictionType, type SimulateOptions, STREAMS, toColumns } from '../fit/use.js';
import type { Model, PredictionType } from '../inference/model.js';
import { findParameter } from '../inference/parameters.js';
import type { Subject } from '../inference/replicates.js';
import { MODELS } from '../models/registry.js';

/** Any other option is one of the model's fit… function, such as `response` or `predictors`. */
export interface BuildOptions {
  /** The design: predictors, exposures, trials and the like. Responses are not needed. */
  data?: Data;
  /** In place of `data`, for a model that needs no column. */
  rows?: number;
  /** Values by the names that a fit would give them. */
  parameters: Record<string, number>;
  [option: string]: unknown;
}

/** A known model, as the library sees it. */
export interface Known extends Subject {
  table: Table;
}

/** Registered, so that the ESM and the CommonJS copy of the library take each other's models. */
const KNOWN = Symbol.for('tallyfit.known');

export const knownOf = (model: unknown): Known | undefined => (model as { [KNOWN]?: Known } | null)?.[KNOWN];

/** A model with known parameters, to predict and simulate from. */
export class KnownModel {
  /** Which model this is, such as 'latent-gaussian'. */
  readonly model: string;
  /** The values that the model was built with. */
  readonly parameters: {
    /** The parameter's name. */
    name: string;
    /** The parameter's value. */
    value: number | null;
  }[];
  readonly #known: Known;

  /** @internal */
  constructor(known: Known) {
    this.#known = known;
    Object.defineProperty(this, KNOWN, { value: known });
    this.model = known.model.name;
    this.parameters = known.parameters.map(({ name, estimate }) => ({ name, value: estimate }));
  }

  /** A parameter by name, or a derived one such as `cor(a, b)`. */
  parameter(name: string): {
    /** The parameter's name. */
    name: string;
    /** The parameter's value. */
    value: number | null;
  } {
    const found = findParameter(this.#known, name);
    return { name: found.name, value: found.estimate };
  }

  /** Predictions for the rows of `data`, or for the model's own. */
  predict(
    data?: Data,
    options?: {
      /** What to predict, as for a fit. */
      type?: PredictionType;
    },
  ): Columns {
    const { model } = this.#known;
    const request = readOptions(options, { type: predictionType(this.#known) });
    const predicted = model.predict(this.#known, this.#rows(data), request);
    return toColumns(new Map([...predicted].map(([name, { estimate }]) => [name, estimate])));
  }

  /** New responses, one for each row whatever its weight. */
  simulate(options?: SimulateOptions): Columns {
    const known = this.#known;
    const given = readOptions(options, { data: optional(anything), seed: optional(seed, known.options.seed) });
    const stream = { seed: given.seed, stream: STREAMS.simulate };
    return toColumns(known.model.simulate(known, this.#rows(given.data), stream));
  }

  #rows(data: unknown): Table {
    return data === undefined ? this.#known.table : Table.from(data);
  }
}

function readDesign(data: unknown, rows: unknown): Table {
  if ((data === undefined) === (rows === undefined)) {
    const message =
      'Give either `data`, the design to simulate on, or `rows`, how many rows a model without columns has.';
    throw new TallyfitError('invalid-option', message);
  }
  return data === undefined ? Table.blank(integer(1, LIMITS.rows)(rows, 'rows')) : Table.from(data);
}

function assume(model: Model, table: Table, options: Subject['options'], given: Record<string, unknown>): Known {
  const unused = new Set(Object.keys(given));
  const asked: string[] = [];
  const specified = model.assume(table, options, (names, fallback) => {
    const choices = typeof names === 'string' ? [names] : names;
    asked.push(...choices);
    const name = choices.find((choice) => Object.hasOwn(given, choice));
    if (name !== undefined) {
      unused.delete(name);
      return finite(given[name], `parameters[${show(name)}]`);
    }
    if (fallback !== undefined) return fallback;
    const near = unused.size > 0 ? suggest(choices[0], [...unused]).match(/^Did you mean (.*)\?$/) : null;
    const advice = near ? `The nearest name in it is ${near[1]}.` : 'Use the names that a fit of this model reports.';
    throw new TallyfitError('invalid-option', `\`parameters\` has no value for ${show(choices[0])}. ${advice}`);
  });
  for (const name of unused) {
    const message = asked.includes(name)
      ? `\`parameters\` gives ${show(name)} under another name too. Give it once.`
      : `The model takes no parameter ${show(name)}. ${suggest(name, [...new Set(asked)])}`;
    throw new TallyfitError('invalid-option', message);
  }
  return { ...specified, model, options, table };
}

/** Builds a model from known parameters. `name` is what its fits have as `model`, such as 'latent-gaussian'. */
export function buildModel(name: string, options: BuildOptions): KnownModel {
  const names = MODELS.map((model) => model.name);
  const model = MODELS[names.indexOf(oneOf(names)(name, 'name'))];
  if (!isRecord(options)) throw invalidOption('options', options, 'an object');
  const { data, rows, parameters, ...rest } = options;
  if (!isRecord(parameters)) throw invalidOption('parameters', parameters, 'an object of values by name');
  const table = readDesign(data ?? undefined, rows ?? undefined);
  const checked = model.readOptions(withFormula(model, rest, () => table));
  const settings = model.formula ? withDictionaryLevels(table, checked, () => table.names()) : checked;
  const known = assume(model, table, settings, parameters);
  // One draw reads and checks every column that simulating needs, so the copy below has them all.
  model.simulate(known, known.table, { seed: 0, stream: 0 });
  if (known.options.weights !== undefined) known.table.numbers(known.options.weights);
  return new KnownModel({ ...known, table: known.table.snapshot() });
}
