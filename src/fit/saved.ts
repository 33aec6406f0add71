// The saved form of a fit. docs/saving.md describes it; any change needs a new version and a migration.
import { show, TallyfitError } from '../core/errors.js';
import { isRecord } from '../core/options.js';
import { digestColumn, digestText, type Fingerprint } from '../data/fingerprint.js';
import { Table } from '../data/table.js';
import { once, wholeCovariance } from '../inference/fitted.js';
import type { Fitted, Model, ModelOptions, Nest, Outcome, Specified, TypicalValue } from '../inference/model.js';
import { entry, tabulate } from '../numeric/dense.js';
import { optionsOfFormat1 } from './migrate.js';
import { nestsOf } from './nesting.js';
import { typicalValues } from './typical-values.js';

const FORMAT = 'tallyfit';
const VERSION = 3;

/** What JSON can hold. */
export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

/** Plain JSON. Only `loadFit` should read `fit`. */
export interface SavedFit {
  /** Marks the object as a saved fit. */
  format: typeof FORMAT;
  /** The format's version. */
  version: number;
  /** Which model was fitted. */
  model: string;
  /** The fit's contents. */
  fit: Json;
  /** A digest of `model` and `fit`, which detects damage. */
  checksum: string;
}

interface Body extends Specified<ModelOptions, unknown>, Outcome {
  /** The lower triangle, by rows. Empty for a model that has it in its state. */
  vcov: (number | null)[][];
  fingerprint: Fingerprint;
  typical?: TypicalValue[];
  nests?: Nest[];
  blankIsLabel?: boolean;
}

/** A copy as plain JSON with sorted keys. JSON has no infinities, so they become `{ $number: 'Infinity' }`. */
export function encodeJson(value: unknown): Json {
  if (typeof value === 'number') return Number.isFinite(value) ? value + 0 : { $number: String(value) };
  if (Array.isArray(value)) return value.map(encodeJson);
  if (!isRecord(value)) return (value ?? null) as Json;
  const keys = Object.keys(value).filter((key) => value[key] !== undefined);
  return Object.fromEntries(keys.sort().map((key) => [key, encodeJson(value[key])]));
}

export function decodeJson(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(decodeJson);
  if (!isRecord(value)) return value;
  if (typeof value.$number === 'string') return Number(value.$number);
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, decodeJson(inner)]));
}

/** Unchanged by reformatting or by a store that reorders keys. */
const checksumOf = (model: unknown, fit: unknown): string => digestText(JSON.stringify(encodeJson([model, fit])));

export function saveFit(fitted: Fitted): SavedFit {
  const { options, parameters, state, method, n, converged, trace, logLik, logLikKind, df, warnings, residualDf } =
    fitted;
  const cell = (i: number, j: number): number | null =>
    Number.isNaN(entry(fitted.vcov(), i, j)) ? null : entry(fitted.vcov(), i, j);
  const vcov = (fitted.model.covarianceAt ? [] : parameters).map((_, i) =>
    Array.from({ length: i + 1 }, (_, j) => cell(i, j)),
  );
  const outcome = { method, n, converged, trace, logLik, logLikKind, df, warnings, residualDf };
  const fit = encodeJson({
    options,
    parameters,
    state: fitted.model.stateToSave?.(fitted) ?? state,
    ...outcome,
    vcov,
    fingerprint: fitted.fingerprint(),
    typical: typicalValues(fitted),
    nests: nestsOf(fitted),
    blankIsLabel: fitted.blankIsLabel,
  } satisfies Body);
  return {
    format: FORMAT,
    version: VERSION,
    model: fitted.model.name,
    fit,
    checksum: checksumOf(fitted.model.name, fit),
  };
}

const unreadable = (reason: string): TallyfitError =>
  new TallyfitError('invalid-file', `The saved fit cannot be read: ${reason}.`);

function checkEnvelope(json: unknown): SavedFit {
  let saved: unknown;
  let isIntact: boolean;
  try {
    const isBytes = ArrayBuffer.isView(json) || json instanceof ArrayBuffer;
    const text = isBytes ? new TextDecoder().decode(json as ArrayBuffer) : json;
    saved = typeof text === 'string' ? JSON.parse(text.replace(/^\uFEFF/, '')) : text;
    isIntact = isRecord(saved) && saved.checksum === checksumOf(saved.model, saved.fit);
  } catch (error) {
    throw unreadable(`it is not whole JSON (${(error as Error).message})`);
  }
  if (!isRecord(saved) || saved.format !== FORMAT)
    throw unreadable('it is not the result of `fit.toJSON()`, or its JSON text');
  if (!Number.isInteger(saved.version) || !(Number(saved.version) >= 1 && Number(saved.version) <= VERSION)) {
    throw unreadable(
      `its format is version ${show(saved.version)}, and this tallyfit reads up to ${VERSION}. Upgrade tallyfit`,
    );
  }
  if (!isIntact) throw unreadable('its checksum does not match, so it was changed or damaged after it was saved');
  return saved as unknown as SavedFit;
}

/** The table's training columns, if they are the ones that the fingerprint was taken from. */
function matchTable(data: unknown, { rowCount, columns }: Fingerprint): Table {
  const table = Table.from(data);
  const mismatch = (found: string, column?: string): TallyfitError =>
    new TallyfitError(
      'needs-data',
      `These are not the data that the model was fitted to: ${found}. Give the same rows in the same order, or leave \`data\` out.`,
      { column },
    );
  if (table.rowCount !== rowCount) throw mismatch(`they have ${table.rowCount} rows, not ${rowCount}`);
  for (const { name, digest } of columns) {
    if (!table.has(name)) throw mismatch(`they have no column ${show(name)}`, name);
    const isSame = (): boolean => digestColumn(table, name) === digest;
    if (!isSame() && !(table.readLiterally(name) && isSame())) throw mismatch(`column ${show(name)} differs`, name);
  }
  return table.snapshot();
}

export function restoreFit(json: unknown, models: readonly Model[], data?: unknown): Fitted {
  const saved = checkEnvelope(json);
  const model = models.find(({ name }) => name === saved.model);
  if (!model) throw unreadable(`its model, ${show(saved.model)}, is unknown here. Upgrade tallyfit`);
  const { vcov, fingerprint, ...body } = decodeJson(saved.fit) as Body;
  if (saved.version === 1) body.options = optionsOfFormat1(body.options, fingerprint);
  if (saved.version < 3) body.blankIsLabel = true;
  body.state = model.migrateState?.(body.state, saved.version) ?? body.state;
  const matrix = once(() =>
    model.covarianceAt
      ? wholeCovariance(model, body)
      : tabulate(vcov.length, vcov.length, (i, j) => vcov[Math.max(i, j)][Math.min(i, j)] ?? NaN),
  );
  const table = data === undefined ? null : matchTable(data, fingerprint);
  return { ...body, model, table, deferred: false, vcov: matrix, fingerprint: () => fingerprint };
}
