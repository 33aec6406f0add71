// The posterior of the factors in any rows, given a model's parameters and whichever responses the rows have.
import { TallyfitError } from '../../core/errors.js';
import { type Response, readSeenResponses } from '../../data/response.js';
import type { Table } from '../../data/table.js';
import { toPlaces } from '../../families/load.js';
import { toCoordinates } from '../../families/own.js';
import { addColumns } from '../../regression/linear-predictor.js';
import { distributionsOf } from '../../regression/response-model.js';
import { type Arena, kernels, withArena } from '../../wasm/bridge.js';
import { DesignPosterior, type KnownEffects } from './design-posterior.js';
import { type Channelled, channelEffects, systemOf } from './design-rows.js';
import { checkCells } from './observe.js';
import { type FactorSpecified, partsOf } from './parameters.js';
import { sharedLoader, Sweeper } from './sweeper.js';

export interface Posterior {
  sweeper: Sweeper;
  /** By response, what the table has of it. */
  seen: (Response | undefined)[];
  /** By row, whether any response informs it. */
  isInformed: Uint8Array;
  /** Of all the rows, each counted once. */
  logLik: number;
}

/** What a design adds to some rows. */
export interface RowEffects {
  /** Those that are yet to be inferred, with the rows' own factors. */
  unknown: Channelled;
  /** By response, what the known ones add to η. */
  shifts?: readonly Float64Array[];
}

/** A cell whose mean the model does not determine, as its row lacks a predictor, counts as missing. */
export function settlePosterior(
  arena: Arena,
  specified: FactorSpecified,
  table: Table,
  effects?: RowEffects,
): Posterior {
  const [parts, rows] = [partsOf(specified), table.rowCount];
  checkCells(rows, parts.length);
  const seen = readSeenResponses(
    table,
    parts.map(({ spec }) => spec),
  );
  const isInformed = new Uint8Array(rows);
  const load = sharedLoader(arena);
  const at: number[] = [];
  const columns = parts.map((part, j) => {
    const given = distributionsOf(part, table);
    const { family, trials, own } = given;
    const eta = addColumns(given.eta, effects?.shifts?.[j] ?? null);
    const values = seen[j] ? toPlaces(seen[j].y, part.categories) : eta.map(() => NaN);
    const y = arena.f64(values.map((value, row) => (Number.isFinite(eta[row]) ? value : NaN)));
    y.view.forEach((value, row) => (isInformed[row] |= +!Number.isNaN(value)));
    const spreads = part.kept.specific ? [part.specific] : toCoordinates(family, own!);
    at.push(...spreads, ...(effects?.unknown.loadingsOf(part) ?? part.loadings));
    const counted = family.support.range === 'bounded' && load([part.spec.trials], () => trials ?? eta.map(() => 1));
    const offset = arena.f64(eta.map((value) => (Number.isFinite(value) ? value : 0))).ptr;
    const law = { family, link: given.link, categories: part.categories };
    return {
      law,
      y: y.ptr,
      trials: counted ? counted.ptr : 0,
      offset,
      design: [],
      spreads: spreads.length,
      hasSpecific: !!part.kept.specific,
    };
  });
  const { rank } = specified.options;
  const isLinked = effects && rows > 0 && effects.unknown.loadingsOf(parts[0]).length > rank;
  const factors = isLinked ? systemOf(arena, specified, rows, effects.unknown) : rank;
  const sweeper = new Sweeper(arena, columns, factors, arena.f64(new Float64Array(rows).fill(1)));
  sweeper.at.view.set(at);
  sweeper.restart();
  const { isSettled, logLik } = sweeper.settle(false, ({ distance }) => distance < 1e-9 * Math.max(rows, 100));
  if (!isSettled) {
    const message =
      'The factors cannot be inferred for these rows. Look for responses that are far beyond those of the fit.';
    throw new TallyfitError('not-estimable', message);
  }
  return { sweeper, seen, isInformed, logLik };
}

/** The effects that rows name as an offset, and any others as more factors of each row. */
export function effectsOfRows(
  arena: Arena,
  { specified, terms, isNamed }: DesignPosterior,
  known: readonly KnownEffects[],
): RowEffects {
  const [levels, open] = [terms.map(() => null), terms.map((term) => term.open)];
  // A row that lacks a term's value has no η.
  const gaps = open.reduce((sum, spreads) => addColumns(sum, spreads, 0), new Float64Array(isNamed.length));
  return {
    unknown: channelEffects(arena, specified, { rows: isNamed.length }, levels, open),
    shifts: known.map(({ shift }) => addColumns(shift, gaps)),
  };
}

/** By factor, each row's posterior mean. NaN where nothing informs it. */
export function scoresOf(specified: FactorSpecified, table: Table): Float64Array[] {
  return withArena((arena) => {
    const design = specified.state.design && new DesignPosterior(arena, specified, table);
    const effects = design && effectsOfRows(arena, design, design.known(false));
    const { sweeper, isInformed } = settlePosterior(arena, specified, table, effects);
    return sweeper.scores
      .slice(0, specified.options.rank)
      .map(({ view }) => view.map((score, row) => (isInformed[row] ? score : NaN)));
  });
}

/** By response, the mean and variance of its η in each row, given the row's other responses. */
export function cavitiesOf(
  arena: Arena,
  { sweeper, seen }: Posterior,
): { mean: Float64Array; variance: Float64Array }[] {
  const { fillCavities, loadFactorRows, rowsInBlock } = kernels();
  const cavities = seen.map(() => ({ mean: new Float64Array(sweeper.rows), variance: new Float64Array(sweeper.rows) }));
  const [means, variances] = [arena.f64(rowsInBlock()), arena.f64(rowsInBlock())];
  sweeper.solveLinks();
  sweeper.forEachBlock((first) => {
    loadFactorRows(sweeper.ptr, first);
    cavities.forEach(({ mean, variance }, j) => {
      fillCavities(sweeper.ptr, j, means.ptr, variances.ptr);
      mean.set(means.view.subarray(0, sweeper.rows - first), first);
      variance.set(variances.view.subarray(0, sweeper.rows - first), first);
    });
  });
  return cavities;
}
