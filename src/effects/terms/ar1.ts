// `ar1(t)` and `ar1(t | g)`: a stationary series whose correlation over a gap is ρ to the power of that gap.
import { TallyfitError } from '../../core/errors.js';
import { boundary } from '../../core/warnings.js';
import type { Table } from '../../data/table.js';
import type { Call } from '../../formula/syntax.js';
import { SCALES } from '../../numeric/scales.js';
import { kernels } from '../../wasm/bridge.js';
import { learnSeries, medianOf, readSeries, type SeriesSpec, seriesTerm } from '../series.js';
import { callsOf, learned, type StructureOptions } from '../structured.js';
import type { LearnedTerm, Shape, Term, TermKind } from '../term.js';

export interface AutoregressionSpec extends SeriesSpec {
  /** The median gap, and the longest series. */
  gap: number;
  span: number;
  /** Whether ρ may be negative, which needs whole gaps, and an odd one to show its sign. */
  isSigned: boolean;
}

/** Outside these gaps, the correlation over one unit of time is too near 0 or 1 for a double. */
const [LEAST_GAP, MOST_GAP] = [0.01, 1e7];

/** Minus the log of the rate at which the correlation decays. */
const BY_RATE: Shape['coordinate'] = {
  to: (rho) => -Math.log(-Math.log(rho)),
  from: (x) => Math.exp(-Math.exp(-x)),
  slope: (rho) => -1 / (rho * Math.log(rho)),
};

/** `name` is that of the term that it belongs to. */
function correlationOf({ gap, span, isSigned }: AutoregressionSpec, name: string): Shape {
  const coordinate = isSigned ? SCALES.atanh : BY_RATE;
  const [highest, lowest] = [Math.exp(-Math.max(1e-3 / span, 1e-12)), Math.exp(-6 / gap)].map(coordinate.to);
  const advise: Shape['advise'] = (rho, isAtBound, fullName) => {
    const meaning =
      Math.abs(rho) ** gap < 0.5
        ? 'the series has no memory, so a group term for each time fits as well'
        : 'the series never returns to a mean, so walk() or a group term suits it better';
    return isAtBound ? [boundary(`${fullName} is at the end of its range: ${meaning}.`)] : [];
  };
  const start = coordinate.to(0.6 ** (1 / gap));
  return {
    name: `rho(${name})`,
    scale: isSigned ? 'atanh' : 'logit',
    coordinate,
    bounds: [isSigned ? -highest : lowest, highest],
    start,
    advise,
  };
}

function restore(spec: AutoregressionSpec): Term {
  return seriesTerm(spec, {
    shapes: [correlationOf(spec, spec.name)],
    origin: -Infinity,
    spreadsAt: (times) => times.map((time) => (Number.isNaN(time) ? NaN : 1)),
    set(chain, [rho], entries, slopes) {
      const logDeterminant = kernels().setAutoregression(chain, rho, entries, slopes);
      if (!(rho < 0 && Number.isNaN(logDeterminant))) return logDeterminant;
      const message = `rho(${spec.name}) is negative, so the series has values only at whole steps from the fit's times.`;
      throw new TallyfitError('invalid-value', message, { column: spec.time });
    },
  });
}

/** With `name`, it is a part of that term. */
export function learnAutoregression(table: Table, call: Call, rows: Int32Array, name?: string): LearnedTerm {
  const { spec, gaps } = learnSeries(table, call, rows);
  const gap = medianOf(gaps);
  if (!(gap >= LEAST_GAP && gap <= MOST_GAP)) {
    const remedy =
      gap < LEAST_GAP ? `smaller unit, as in I(${spec.time} * 365)` : `larger unit, as in I(${spec.time} / 86400000)`;
    const message = `The times of ${spec.name} are about ${+gap.toPrecision(2)} apart, and rho is the correlation over a gap of 1. Give them in a ${remedy}.`;
    throw new TallyfitError('invalid-value', message, { column: spec.time });
  }
  const sorted = Float64Array.from(spec.times).sort();
  const isSigned = gaps.every(Number.isInteger) && gaps.some((one) => one % 2 === 1);
  const whole = { ...spec, name: name ?? spec.name, gap, span: sorted.at(-1)! - sorted[0], isSigned };
  return learned(restore(whole), table, rows);
}

export const ar1: TermKind<StructureOptions, AutoregressionSpec> = {
  kind: 'ar1',
  read: readSeries,
  learn: (table, { structures }, rows) =>
    callsOf(structures, 'ar1').map((call) => learnAutoregression(table, call, rows)),
  restore,
};
