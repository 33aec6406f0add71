import type { Table } from '../../data/table.js';
import type { Profile } from '../../inference/model.js';
import { logit } from '../../numeric/special.js';
import { withArena } from '../../wasm/bridge.js';
import { type Hold, maximize, newLog } from './maximize.js';
import { CERTAIN, INTENSITY, isBeta, MARK, parameterNames, SHAPE } from './point.js';
import { readSamples } from './samples.js';
import { type Compound, COMPOUND_LIMITS, type Marks } from './settings.js';
import { Survey } from './survey.js';

/** A refit that fails is a slow one, so the profile gives up after a few. */
const MOST_FAILURES = 4;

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
    value: isBeta(marks, coordinate) ? Math.min(logit(value), CERTAIN) : Math.log(value),
  };
}

/** The exact profile, whichever method made the fit. */
export function profile({ options, state }: Compound, table: Table, name: string): Profile {
  const samples = readSamples(table, options);
  let failures = 0;
  return (value) =>
    withArena((arena) => {
      if (failures === MOST_FAILURES) return { value, logLik: NaN };
      const survey = new Survey(arena, samples, options);
      const log = newLog(survey, state.point);
      const { evaluation } = maximize(survey, state.point, log, [holdAt(options.marks, name, value)]);
      if (!log.converged) failures++;
      return { value, logLik: log.converged ? evaluation.value : NaN };
    });
}
