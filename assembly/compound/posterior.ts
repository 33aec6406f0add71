// The sum over a stratum's total clumps: its likelihood, and the posterior of that total. The range and the stride
// are found anew at each value of the parameters, so there is no cut-off to outgrow.
import { V } from '../lanes';
import { Exp } from '../special/exp';
import { log } from '../special/log';
import { coefficientAt } from './coefficients';
import { nodeWeight, powerOfTwo, strideAt } from './grid';
import { MOST_NODES, Stratum, Survey } from './survey';
import { MOST_CLUMPS, tiltToMode } from './tilt';

/** The sum stops this far below its peak, in logs. */
const DEPTH: f64 = 26;
/** The most that the log may bend from node to node: a standard deviation of 1.7 strides. */
const ROUGHEST: f64 = 0.35;
/** A stride so long that only the distance from the ends limits it. */
const LONGEST: f64 = 0x10000000000;

/** How far down to look: further where a second peak may lie beyond a valley. */
function depthOf(survey: Survey, stratum: Stratum): f64 {
  // Marks of nearly one size fit at that size and at its fractions.
  if (!survey.isCount) {
    const variance = (1 + stratum.mode / max(stratum.positives, 1)) / (1 + survey.terms.shape);
    return DEPTH + min(stratum.positives * max(0.125 / variance - 0.6, 0), 300);
  }
  // A beta density with d < 1 is infinite at p = 1.
  const d = 1 / survey.effects.failures.spread;
  return d < 1 && stratum.total > 0 ? DEPTH + (1 - d) * log(stratum.total) - log(d) : DEPTH;
}

/** Whether marks are so alike, and so few, that a sample's clumps are all but known at any one tilt. */
function isBumpy(survey: Survey, stratum: Stratum): bool {
  const shape = survey.terms.shape;
  return shape > 2.5 && stratum.mode < 4 * (1 + shape) * stratum.positives;
}

function visit(survey: Survey, stratum: Stratum, place: i32, extra: f64, step: f64): f64 {
  const coefficient = coefficientAt(survey, stratum, extra, step);
  survey.extras[place] = extra;
  survey.slopes[place] = coefficient.slope;
  survey.bends[place] = coefficient.bend;
  return (survey.logs[place] = coefficient.value + survey.effects.logFactor(stratum.positives + extra));
}

/** Lists nodes both ways from the last mode. Returns the place of the peak, or −1 if `most` a side are too few. */
function walk(survey: Survey, stratum: Stratum, longest: f64, most: i32): i32 {
  const room = survey.room(stratum);
  const depth = depthOf(survey, stratum);
  const centre = MOST_NODES / 2;
  const logs = survey.logs;
  let stride = strideAt(stratum.mode, room, longest);
  const start = stride * floor(stratum.mode / stride);
  let best = centre;
  visit(survey, stratum, centre, start, -stride);
  let place = centre;
  for (let x = start; x > 0 && logs[place] >= logs[best] - depth;) {
    if (centre - place === most) return -1;
    stride = strideAt(x, room, longest);
    x = stride * (ceil(x / stride) - 1);
    if (visit(survey, stratum, --place, x, -stride) > logs[best]) best = place;
  }
  survey.low = place;
  place = centre;
  for (let x = start; x < room && logs[place] >= logs[best] - depth;) {
    if (place - centre === most || x > MOST_CLUMPS) return -1;
    stride = strideAt(x, room, longest);
    x = stride * (floor(x / stride) + 1);
    if (visit(survey, stratum, ++place, x, stride) > logs[best]) best = place;
  }
  survey.high = place + 1;
  return best;
}

/**
 * The longest stride that the nodes show to be short enough. `isFine` asks for enough nodes that the effects'
 * posteriors given each one overlap, which their quantiles need.
 */
function strideNeeded(survey: Survey, stratum: Stratum, best: i32, longest: f64, isFine: bool): f64 {
  const extras = survey.extras;
  const logs = survey.logs;
  let needed = longest;
  for (let i = survey.low + 1; i < survey.high - 1 && longest > 1; i++) {
    const before = extras[i] - extras[i - 1];
    const after = extras[i + 1] - extras[i];
    const stride = min(before, after);
    if (stride === 1 || logs[i] < logs[best] - 8) continue;
    const change = (logs[i + 1] - logs[i]) / after - (logs[i] - logs[i - 1]) / before;
    const roughness = (2 * abs(change) * stride * stride) / (before + after);
    const isApart = isFine && i === best && stride * stride > 2 * (stratum.positives + extras[i]);
    const limit = isApart ? ROUGHEST / 64 : ROUGHEST;
    if (roughness > limit) needed = min(needed, powerOfTwo(stride * max(sqrt(limit / roughness), 0.125)));
  }
  return needed;
}

function restart(survey: Survey, stratum: Stratum): bool {
  const sd = survey.room(stratum) > 0 || stratum.positives > 0 ? tiltToMode(survey, stratum, false) : 0;
  if (isNaN(sd)) return false;
  stratum.mode = min(nearest(stratum.mean), survey.room(stratum));
  stratum.stride = sd < 8 ? 1 : powerOfTwo(sd / 2);
  // Each time that one sample gains a clump, the summand turns over a range of about the total's variance.
  if (isBumpy(survey, stratum)) stratum.stride = min(stratum.stride, powerOfTwo(stratum.variance / 16));
  return true;
}

/** Leaves the nodes and their posterior weights in the survey, and returns the stratum's log-likelihood, or NaN. */
export function sumOverClumps(survey: Survey, stratum: Stratum, isFine: bool): f64 {
  survey.effects.expose(stratum.effort, stratum.total);
  let isFresh = stratum.stride === 0;
  if (isFresh && !restart(survey, stratum)) return NaN;
  let isLastResort = false;
  for (let round = 0; round < 40; round++) {
    const longest = stratum.stride;
    const bumpy = isBumpy(survey, stratum);
    const best = walk(survey, stratum, longest, isLastResort || bumpy ? MOST_NODES / 2 - 1 : longest === 1 ? 200 : 500);
    if (best < 0) {
      // The peak has moved far, or the tail is long for this stride.
      if (isLastResort) break;
      if (!isFresh && !restart(survey, stratum)) break;
      if (isFresh) {
        stratum.stride = LONGEST;
        isLastResort = true;
      }
      isFresh = true;
      continue;
    }
    stratum.mode = survey.extras[best];
    stratum.stride = strideNeeded(survey, stratum, best, longest, isFine);
    if (stratum.stride < longest) {
      isLastResort = true;
      continue;
    }
    const room = survey.room(stratum);
    const weights = survey.weights;
    const top = survey.logs[best];
    let sum: f64 = 0;
    for (let i = survey.low & ~1; i < survey.high; i += 2)
      weights.setPair(i, Exp.lanes(V.sub(survey.logs.pair(i), V.of(top))));
    for (let i = survey.low; i < survey.high; i++) {
      if (longest > 1) weights[i] *= nodeWeight(survey.extras[i], room, longest);
      sum += weights[i];
    }
    const scale = 1 / sum;
    for (let i = survey.low; i < survey.high; i++) weights[i] *= scale;
    if (survey.high - survey.low > 150 && longest < LONGEST && !bumpy) stratum.stride = 2 * longest;
    return top + log(sum);
  }
  stratum.stride = stratum.mode = 0;
  return NaN;
}
