// Given its effects, a stratum's samples have independent numbers of clumps, whose law depends on one number: the
// tilt. These searches pick a tilt.
import { log } from '../special/log';
import { Stratum, Survey } from './survey';

export const MOST_CLUMPS: f64 = 2e10;
const MOST_STEPS = 100;

/** Moves the stratum to a tilt. */
function setTilt(survey: Survey, stratum: Stratum, tilt: f64): void {
  let mean: f64 = 0;
  let variance: f64 = 0;
  for (let i = stratum.start; i < stratum.end; i++) {
    const haul = survey.haul(i);
    const terms = survey.termsOf(haul, tilt);
    mean += haul.copies * terms.mean;
    variance += haul.copies * terms.variance;
  }
  stratum.tilt = tilt;
  stratum.mean = mean;
  stratum.variance = variance;
}

/** A step from `tilt` that stays within what is known of the root, and grows only as the search drags on. */
function safeStep(survey: Survey, tilt: f64, step: f64, low: f64, high: f64, round: i32): f64 {
  const reach = (1 + survey.terms.shape) * <f64>(2 + round);
  const next = tilt + max(min(step, reach), -reach);
  return next > low && next < high ? next : 0.5 * (low + high);
}

/**
 * Tilts until `extra` clumps are likely, with the mean beyond them in `direction`, where the next nodes will be.
 * Direction 0 centres on them.
 */
export function tiltToward(survey: Survey, stratum: Stratum, extra: f64, direction: f64): void {
  const room = survey.room(stratum);
  let low: f64 = -Infinity;
  let high: f64 = Infinity;
  for (let round = 0; round < MOST_STEPS && room > 0; round++) {
    const mean = max(stratum.mean, 1e-300);
    const left = max(room - mean, 1e-12);
    const gap = mean - extra;
    // Rounding error grows with the clumps, and is the larger the less likely they are.
    const sds: f64 = direction === 0 ? 1 : extra < 3000 ? 3.6 : 1.5;
    if (gap * gap <= sds * sds * stratum.variance + 1e-4 && (round > 0 || gap * direction >= 0)) return;
    // The log of the mean, or its logit within the room, is nearly linear in the tilt.
    const slope = max(stratum.variance / mean + stratum.variance / left, 1e-6);
    const sd = round < 4 ? sqrt(min(slope, 1) * extra * (1 - extra / room)) : 0;
    const aim = max(min(extra + 0.75 * sds * direction * sd, room - 0.4), 0.4);
    const rise = log(aim / mean) + (survey.isCount ? log(left / (room - aim)) : 0);

    if (round >= 4 && rise > 0) low = stratum.tilt;
    else if (round >= 4) high = stratum.tilt;
    setTilt(survey, stratum, safeStep(survey, stratum.tilt, rise / slope, low, high, round));
  }
}

/**
 * Tilts to where the effects and the clumps that they imply agree: near the posterior's mode or, with `isOwn`, at the
 * stratum's own maximum likelihood. Returns the rough standard deviation of the clumps, or NaN if they run off.
 */
export function tiltToMode(survey: Survey, stratum: Stratum, isOwn: bool): f64 {
  const effects = survey.effects;
  let low: f64 = -Infinity;
  let high: f64 = Infinity;
  const guess = stratum.positives + min(stratum.mode > 0 ? stratum.mode : stratum.positives, survey.room(stratum) / 2);
  let tilt = effects.slope(guess, stratum.effort, isOwn);
  for (let round = 0; round < MOST_STEPS; round++) {
    setTilt(survey, stratum, tilt);
    const n = stratum.positives + stratum.mean;
    const excess = n < 10 * MOST_CLUMPS ? effects.slope(n, stratum.effort, isOwn) - tilt : -Infinity;
    const stiffness = max(1 - effects.bend(n, isOwn) * stratum.variance, 0.1 / (1 + n));
    const step = excess / stiffness;
    const isFull = excess > 0 && survey.room(stratum) <= stratum.mean + (isOwn ? 1e-6 : 0.1);
    const isSettled = isOwn ? abs(step) < 1e-7 : excess * step * (stratum.variance + 0.1) < 0.25;
    if (isSettled || isFull || high - low < 1e-9) return n < MOST_CLUMPS ? sqrt(stratum.variance / stiffness) : NaN;
    if (excess > 0) low = tilt;
    else high = tilt;
    tilt = safeStep(survey, tilt, step, low, high, round);
  }
  return NaN;
}
