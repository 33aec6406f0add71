import type { Table } from '../../data/table.js';
import type { Profile } from '../../inference/model.js';
import { withArena } from '../../wasm/bridge.js';
import { type Hold, maximize, newLog } from './maximize.js';
import { CERTAIN, INTENSITY, isBeta, MARK, parameterNames, SHAPE } from './point.js';
import { readSamples } from './samples.js';
import { type Compound, COMPOUND_LIMITS, type Marks } from './settings.js';
import { Survey } from './survey.js';

function holdAt(marks: Marks, name: string, value: number): Hold {
  const parameter = parameterNames(marks).indexOf(name);
  if (parameter === SHAPE) {
    const shape = Math.min(Math.max(value, COMPOUND_LIMITS.leastShape), COMPOUND_LIMITS.mostShape);
    return { coordinate: SHAPE, value: Math.log(shape) };
  }
  if (parameter >= 0) return { parameter, value: value || 1e-8 };
  const coordinate = name === 'intensity.mean' ? INTENSITY : MARK;
  return {
    coordinate,
    value: isBeta(marks, coordinate) ? Math.min(Math.log(value / (1 - value)), CERTAIN) : Math.log(value),
  };
}

/** The exact profile, whichever method made the fit. */
export function profile({ options, state }: Compound, table: Table, name: string): Profile {
  const samples = readSamples(table, options);
  return (value) =>
    withArena((arena) => {
      const log = newLog({ tolerance: 1e-8 });
      const { evaluation } = maximize(new Survey(arena, samples, options), state.point, log, [
        holdAt(options.marks, name, value),
      ]);
      return { value, logLik: log.converged ? evaluation.value : NaN };
    });
}
