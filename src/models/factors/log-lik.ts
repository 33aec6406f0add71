// The log-likelihood of any rows, by expectation propagation.
import { TallyfitError } from '../../core/errors.js';
import { readResponse } from '../../data/response.js';
import { type Observed, type Sample, selectRows } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { rowsOf } from '../../effects/structured.js';
import { checkDetermined, hasUnseenLevel, sumOverRows, usableRows } from '../../inference/log-lik.js';
import { etaOf } from '../../regression/response-model.js';
import { withArena } from '../../wasm/bridge.js';
import { channelEffects, placeTerms } from './design-rows.js';
import { checkCells, neededColumns } from './observe.js';
import { type FactorSpecified, partsOf } from './parameters.js';
import { settlePosterior } from './posterior.js';

/** The responses that the model kept, whether or not they vary in these rows. */
function observeKept(specified: FactorSpecified, table: Table): Observed {
  const [{ options }, parts] = [specified, partsOf(specified)];
  checkCells(table.rowCount, parts.length);
  const responses = parts.map(({ spec }) => readResponse(table, spec));
  return { responses, sample: selectRows(table, responses, neededColumns(table, options), options.weights) };
}

/** Of rows that a design links, with all their levels taken as new. */
function jointLogLik(specified: FactorSpecified, source: Table, { rows, weights }: Sample): number {
  if (weights.some((weight) => weight !== 1))
    throw new TallyfitError('invalid-option', 'A community with a design takes no `weights`. Repeat the rows.');
  const table = rowsOf(source, rows);
  return withArena((arena) => {
    const terms = placeTerms(arena, specified, table, 'new');
    const levels = terms.map(({ placement, shapes }) => placement && { ...placement, shapes });
    const unknown = channelEffects(
      arena,
      specified,
      { rows: rows.length },
      levels,
      terms.map(({ open }) => open),
    );
    return settlePosterior(arena, specified, table, { unknown }).logLik;
  });
}

export function factorLogLik(specified: FactorSpecified, source: Table): number {
  const parts = partsOf(specified);
  const { sample, responses } = observeKept(specified, source);
  const table = usableRows(source, sample);
  parts.forEach((part, j) => checkDetermined(sample, etaOf(part, table), responses[j].y));
  if (parts.some(({ categories }, j) => hasUnseenLevel(responses[j].y, categories, sample))) return -Infinity;
  if (specified.state.design) return jointLogLik(specified, source, sample);
  return withArena((arena) => sumOverRows(sample, settlePosterior(arena, specified, table).sweeper.logLiks.view));
}
