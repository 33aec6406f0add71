// A survey's samples by stratum, and the work space of its likelihood.
import { Doubles, Ints, Layout } from '../memory';
import { exp } from '../special/exp';
import { log } from '../special/log';
import { Coordinate, Effects } from './effects';
import { Spectrum } from './spectrum';
import { Terms } from './terms';

export const MOST_NODES = 4096;
/** How many slots of the cache a coefficient may take. */
export const PROBES: usize = 4;

/** A whole number of doubles. */
@unmanaged
export class Stratum {
  samples: f64;
  positives: f64;
  effort: f64;
  total: f64;
  /** Σ y²/effort */
  squares: f64;
  /** The log of μρᵅ or μp/(1 − p) that was last tried, and the moments there of the clumps beyond one a sample. */
  tilt: f64;
  mean: f64;
  variance: f64;
  /** Where the last sum over those extra clumps peaked, and its longest stride; 0 before the first. */
  mode: f64;
  stride: f64;
  /** Its positive samples. */
  start: i32;
  end: i32;
  index: i32;
  unused: i32;
}

/** Where TypeScript finds the totals in a `Stratum`, and its size, in doubles. */
export enum StratumField {
  Samples = <i32>offsetof<Stratum>('samples') / 8,
  Positives = <i32>offsetof<Stratum>('positives') / 8,
  Effort = <i32>offsetof<Stratum>('effort') / 8,
  Total = <i32>offsetof<Stratum>('total') / 8,
  Squares = <i32>offsetof<Stratum>('squares') / 8,
  Count = <i32>offsetof<Stratum>() / 8,
}

/** A positive sample. */
@unmanaged
class Haul {
  y: f64;
  logY: f64;
  logEffort: f64;
  copies: f64;
}

/** log W(n) of a stratum, with its first two derivatives in log α. */
@unmanaged
export class Coefficient {
  extra: f64;
  stamp: f64;
  value: f64;
  slope: f64;
  bend: f64;
}

@unmanaged
export class Survey {
  isCount: bool;
  count: i32;
  strata: Doubles;
  hauls: usize;
  terms: Terms;
  spectrum: Spectrum;
  effects: Effects;
  /** A cache, with `slots` for each stratum. A new `stamp` empties it. */
  coefficients: usize;
  slots: usize;
  stamp: f64;
  /** The current stratum's nodes, from `low` up to `high`: extra clumps, log summands, weights, and W's derivatives. */
  extras: Doubles;
  logs: Doubles;
  weights: Doubles;
  slopes: Doubles;
  bends: Doubles;
  low: i32;
  high: i32;
  work: Doubles;

  @inline stratum(s: i32): Stratum {
    return changetype<Stratum>(this.strata.from(StratumField.Count * s));
  }
  @inline haul(i: i32): Haul {
    return changetype<Haul>(this.hauls + <usize>i * offsetof<Haul>());
  }
  /** The most extra clumps that a stratum can hold. */
  @inline room(stratum: Stratum): f64 {
    return this.isCount || stratum.positives === 0 ? stratum.total - stratum.positives : Infinity;
  }

  /** Fills `terms` for a sample, at a tilt. */
  @inline termsOf(haul: Haul, tilt: f64): Terms {
    this.terms.fill(haul.y, haul.logY, tilt + haul.logEffort);
    return this.terms;
  }
}

/** `strata` is a record of zeros for each of `count` strata. */
export function layOutSurvey(ptr: usize, strata: Doubles, count: i32, rows: i32, isCount: bool, hasShape: bool): usize {
  const survey = Layout.begin<Survey>(ptr);
  survey.terms = Layout.struct<Terms>();
  survey.spectrum = Layout.struct<Spectrum>();
  survey.effects = Layout.struct<Effects>();
  survey.effects.link(isCount);
  survey.effects.layOut();
  survey.terms.layOut(isCount);
  survey.spectrum.layOut(hasShape);
  survey.isCount = isCount;
  survey.count = count;

  survey.strata = strata;
  survey.hauls = Layout.bytes(<u64>rows * offsetof<Haul>());

  survey.extras = Layout.doubles(MOST_NODES);
  survey.logs = Layout.doubles(MOST_NODES);
  survey.weights = Layout.doubles(MOST_NODES);
  survey.slopes = Layout.doubles(MOST_NODES);
  survey.bends = Layout.doubles(MOST_NODES);
  survey.work = Layout.doubles(64);
  return Layout.end();
}

/** `slots` is a prime, so that no stride makes nodes collide. */
export function layOutCoefficients(ptr: usize, survey: Survey, slots: usize): usize {
  Layout.begin<Coefficient>(ptr);
  survey.slots = slots;
  survey.coefficients = Layout.bytes(<u64>survey.count * (slots + PROBES) * offsetof<Coefficient>());
  return Layout.end();
}

/** Totals the rows by stratum, and sorts the positive ones by it. */
export function loadSurvey(
  survey: Survey,
  codes: Ints,
  y: Doubles,
  efforts: Doubles,
  copies: Doubles,
  rows: i32,
): void {
  for (let i = 0; i < rows; i++) {
    const stratum = survey.stratum(codes[i]);
    stratum.samples += copies[i];
    stratum.effort += copies[i] * efforts[i];
    if (y[i] === 0) continue;
    stratum.positives += copies[i];
    stratum.total += copies[i] * y[i];
    stratum.squares += copies[i] * y[i] * (y[i] / efforts[i]);
    stratum.end++;
  }
  for (let s = 0, start = 0; s < survey.count; s++) {
    const stratum = survey.stratum(s);
    const length = stratum.end;
    stratum.index = s;
    stratum.start = stratum.end = start;
    start += length;
  }
  for (let i = 0; i < rows; i++) {
    if (y[i] === 0) continue;
    const haul = survey.haul(survey.stratum(codes[i]).end++);
    haul.y = y[i];
    haul.logY = log(y[i]);
    haul.logEffort = log(efforts[i]);
    haul.copies = copies[i];
  }
}

/** Takes the parameters, in the coordinates of effects.ts. A new α makes all that is known of W out of date. */
export function setSurveyPoint(survey: Survey, point: Doubles): void {
  const shape = exp(point[Coordinate.LogShape]);
  survey.effects.set(point, shape);
  if (shape === survey.terms.shape) return;
  survey.terms.setShape(shape);
  survey.stamp++;
  for (let s = 0; s < survey.count; s++) survey.stratum(s).stride = 0;
}
