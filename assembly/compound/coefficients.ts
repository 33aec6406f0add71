// W(n), the coefficient of tⁿ in the product of a stratum's series. It spans any number of orders of magnitude, but
// at the right tilt it is the middle of a bell, which the spectrum gives to full accuracy.
import { log } from '../special/log';
import { Coefficient, PROBES, Stratum, Survey } from './survey';
import { tiltToward } from './tilt';

function holds(slot: Coefficient, survey: Survey, extra: f64): bool {
  return slot.extra === extra && slot.stamp === survey.stamp;
}

/** The coefficient's slot, else a free one nearby, else one to evict. */
function slotOf(survey: Survey, stratum: Stratum, extra: f64): Coefficient {
  const place =
    <usize>stratum.index * (survey.slots + PROBES) +
    (extra < <f64>survey.slots ? <usize>extra : <usize>(<u64>extra % <u64>survey.slots));
  const home = survey.coefficients + place * offsetof<Coefficient>();
  for (let i: usize = 0; i < PROBES; i++) {
    const slot = changetype<Coefficient>(home + i * offsetof<Coefficient>());
    if (slot.stamp !== survey.stamp || slot.extra === extra) return slot;
  }
  return changetype<Coefficient>(home);
}

function keep(survey: Survey, stratum: Stratum, extra: f64, probability: f64): void {
  const spectrum = survey.spectrum;
  const slot = slotOf(survey, stratum, extra);
  if (holds(slot, survey, extra)) return;
  slot.extra = extra;
  slot.stamp = survey.stamp;
  slot.value = spectrum.logScale + log(probability) - (stratum.positives + extra) * stratum.tilt;
  if (!spectrum.hasShape) return;
  const slope = spectrum.invert(1) / probability;
  slot.slope = spectrum.slope + slope;
  slot.bend = spectrum.invert(2) / probability - slope * slope;
}

/** Computes the coefficient, and all its neighbours at this stride that the same tilt gives accurately. */
function compute(survey: Survey, stratum: Stratum, extra: f64, step: f64): void {
  const spectrum = survey.spectrum;
  const room = survey.room(stratum);
  tiltToward(survey, stratum, extra, Math.sign(step));
  spectrum.begin(stratum.variance, room + 1);
  for (let i = stratum.start; i < stratum.end; i++) {
    const haul = survey.haul(i);
    spectrum.include(survey.termsOf(haul, stratum.tilt), haul.logY, haul.copies);
  }
  const stride = max(abs(step), 1);
  const sd = sqrt(stratum.variance);
  const least = min(1e-5 * (1 + stratum.mean / 100), 0.02) / (2.5 * sd + 1);
  const first = extra - stride * min(max(floor((extra - max(stratum.mean - 5 * sd - 2, 0)) / stride), 0), 200);
  const last = min(min(stratum.mean + 5 * sd + 5, room), extra + 200 * stride);
  spectrum.seek(first, stride);
  for (let node = first; node <= last; node += stride, spectrum.advance()) {
    const probability = spectrum.invert(0);
    if (probability >= least) keep(survey, stratum, node, probability);
  }
  if (holds(slotOf(survey, stratum, extra), survey, extra)) return;
  // With marks of nearly one size the bell is so steep that a node next to it can be lost in rounding error.
  if (step !== 0) return compute(survey, stratum, extra, 0);
  spectrum.seek(extra, 0);
  keep(survey, stratum, extra, spectrum.invert(0));
}

/** At `extra` clumps beyond one for each positive sample. `step` is the way that the caller is walking. */
export function coefficientAt(survey: Survey, stratum: Stratum, extra: f64, step: f64): Coefficient {
  const slot = slotOf(survey, stratum, extra);
  if (holds(slot, survey, extra)) return slot;
  compute(survey, stratum, extra, step);
  return slotOf(survey, stratum, extra);
}
