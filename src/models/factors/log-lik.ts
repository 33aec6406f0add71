// The log-likelihood of any rows, by expectation propagation.
import { readResponse } from '../../data/response.js';
import { type Observed, selectRows } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { checkDetermined, hasUnseenLevel, sumOverRows, usableRows } from '../../inference/log-lik.js';
import { etaOf } from '../../regression/response-model.js';
import { withArena } from '../../wasm/bridge.js';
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

export function factorLogLik(specified: FactorSpecified, source: Table): number {
  const parts = partsOf(specified);
  const { sample, responses } = observeKept(specified, source);
  const table = usableRows(source, sample);
  parts.forEach((part, j) => checkDetermined(sample, etaOf(part, table), responses[j].y));
  if (parts.some(({ categories }, j) => hasUnseenLevel(responses[j].y, categories, sample))) return -Infinity;
  return withArena((arena) => sumOverRows(sample, settlePosterior(arena, specified, table).sweeper.logLiks.view));
}
