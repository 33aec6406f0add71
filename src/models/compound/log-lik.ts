import type { Table } from '../../data/table.js';
import { withArena } from '../../wasm/bridge.js';
import { readSamples } from './samples.js';
import type { Compound } from './settings.js';
import { Survey } from './survey.js';

/** Of a survey of its own: each stratum's effects are integrated out afresh. */
export function surveyLogLik({ options, state }: Compound, table: Table): number {
  const samples = readSamples(table, options, false);
  return withArena((arena) => new Survey(arena, samples, options).evaluate(state.point).value);
}
