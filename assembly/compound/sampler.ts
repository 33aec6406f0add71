// The E step by importance sampling (Etienne et al. 2009). A particle is each positive sample's number of clumps, and
// its weight is target over proposal. Only the total matters afterwards, so particles are tallied by it.
import { Doubles, Layout } from '../memory';
import { Generator, uniform } from '../random/generator';
import { multinomial } from '../random/multinomial';
import { exp } from '../special/exp';
import { logFactorial } from '../special/lgamma';
import { log } from '../special/log';
import { addMoments, nodeMoments, SIDE } from './likelihood';
import { Ladder, MOST_RUNGS } from './proposal';
import { MOST_NODES, Stratum, Survey } from './survey';
import { tiltToMode } from './tilt';

/** The multinomial split is used for at most this many samples, and while it keeps this share of its draws' worth. */
const MOST_SPLIT = 512;
const LEAST_EFFICIENCY: f64 = 0.4;

@unmanaged
export class Sampler {
  ladder: Ladder;
  /** Bin b holds the totals from first + b·width, in extra clumps. */
  first: f64;
  width: f64;
  bins: i32;
  /** By bin: the sums of the weights, of their squares, and of weight times total. */
  weights: Doubles;
  squares: Doubles;
  sums: Doubles;
  proposal: Doubles;
  counts: Doubles;
  /** By sample. */
  split: Doubles;
  gains: Doubles;
  parts: Doubles;
  /** By draw. */
  totals: Doubles;

  tally(extra: f64, weight: f64): void {
    const bin = <i32>max(min((extra - this.first) / this.width, <f64>(this.bins - 1)), 0);
    this.weights[bin] += weight;
    this.squares[bin] += weight * weight;
    this.sums[bin] += weight * extra;
  }
}

export function layOutClumpSampler(ptr: usize, mostDraws: i32): usize {
  const sampler = Layout.begin<Sampler>(ptr);
  sampler.ladder = Layout.struct<Ladder>();
  sampler.ladder.rungs = Layout.doubles(4 * MOST_RUNGS);
  sampler.ladder.shares = Layout.doubles(MOST_RUNGS);
  sampler.weights = Layout.doubles(MOST_NODES);
  sampler.squares = Layout.doubles(MOST_NODES);
  sampler.sums = Layout.doubles(MOST_NODES);
  sampler.proposal = Layout.doubles(MOST_NODES);
  sampler.counts = Layout.doubles(MOST_NODES);
  sampler.split = Layout.doubles(MOST_SPLIT);
  sampler.gains = Layout.doubles(MOST_SPLIT);
  sampler.parts = Layout.doubles(MOST_SPLIT);
  sampler.totals = Layout.doubles(mostDraws);
  return Layout.end();
}

/** Sets the split's probabilities to the samples' expected shares, and says whether its weights will be even enough. */
function prepareSplit(survey: Survey, stratum: Stratum, sampler: Sampler): bool {
  if (survey.isCount || stratum.positives > MOST_SPLIT || sampler.width > 1) return false;
  let efficiency: f64 = 1;
  for (let i = stratum.start, j = 0; i < stratum.end; i++) {
    const haul = survey.haul(i);
    const terms = survey.termsOf(haul, stratum.tilt);
    if (!(terms.mean > 0)) return false;
    // A multinomial's variance is about its mean, and the target's is smaller.
    const ratio = terms.variance / terms.mean;
    for (let copy: f64 = 0; copy < haul.copies; copy++, j++) {
      efficiency *= sqrt(ratio * (2 - ratio));
      sampler.split[j] = terms.mean / stratum.mean;
      sampler.gains[j] = haul.logY + haul.logEffort - log(sampler.split[j]);
    }
  }
  return efficiency > LEAST_EFFICIENCY;
}

/** Proposition 3.3, for exponential marks: a draw of the total, then a multinomial split. */
function drawSplits(survey: Survey, stratum: Stratum, sampler: Sampler, g: Generator, size: i32): void {
  const ladder = sampler.ladder;
  const samples = <i32>stratum.positives;
  const logW = survey.logs;
  let top: f64 = -Infinity;
  for (let bin = 0, near = ladder.low; bin < sampler.bins; bin++) {
    const n = stratum.positives + sampler.first + <f64>bin;
    near = ladder.nearest(near, n);
    logW[bin] = -ladder.logRatio(near, n) - 0.5 * log(ladder.rung(near).variance + 0.2);
    top = max(top, (sampler.proposal[bin] = logW[bin] + survey.effects.logFactor(n)));
  }
  for (let bin = 0; bin < sampler.bins; bin++) sampler.proposal[bin] = exp(sampler.proposal[bin] - top);
  multinomial(g, size, sampler.proposal, sampler.bins, sampler.counts);
  let reference: f64 = NaN;
  for (let bin = 0; bin < sampler.bins; bin++) {
    const extra = sampler.first + <f64>bin;
    for (let draw: f64 = 0; draw < sampler.counts[bin]; draw++) {
      multinomial(g, extra, sampler.split, samples, sampler.parts);
      let logWeight = -logFactorial(extra) - logW[bin];
      for (let j = 0; j < samples; j++)
        logWeight += sampler.parts[j] * sampler.gains[j] - logFactorial(sampler.parts[j] + 1);
      if (isNaN(reference)) reference = logWeight;
      sampler.tally(extra, exp(logWeight - reference));
    }
  }
}

/** Appendix H: a draw of the effects, which matter through the tilt alone, then each sample's clumps given them. */
function drawFromMixture(survey: Survey, stratum: Stratum, sampler: Sampler, g: Generator, size: i32): void {
  const ladder = sampler.ladder;
  const totals = sampler.totals;
  multinomial(g, size, ladder.shares.from(ladder.low), ladder.high - ladder.low, sampler.counts);
  for (let j = ladder.low; j < ladder.high; j++) {
    const draws = <i32>sampler.counts[j - ladder.low];
    totals.clear(draws);
    for (let i = stratum.start; i < stratum.end && draws > 0; i++) {
      const terms = survey.termsOf(survey.haul(i), ladder.rung(j).tilt);
      for (let copy: f64 = 0; copy < survey.haul(i).copies; copy++) {
        for (let draw = 0; draw < draws; draw++) {
          let k = 0;
          for (let left = uniform(g) * terms.total; k < terms.count - 1 && (left -= terms.values[k]) > 0;) k++;
          totals[draw] += terms.first - 1 + <f64>k * terms.stride;
        }
      }
    }
    for (let draw = 0; draw < draws; draw++) sampler.tally(totals[draw], 1);
  }
  // The terms cancel between target and proposal, so the weight is a function of the total.
  let reference: f64 = NaN;
  for (let bin = 0, near = ladder.low; bin < sampler.bins; bin++) {
    if (sampler.weights[bin] === 0) continue;
    const n = stratum.positives + sampler.sums[bin] / sampler.weights[bin];
    near = ladder.nearest(near, n);
    const logWeight = survey.effects.logFactor(n) - ladder.logMixtureRatio(near, n);
    if (isNaN(reference)) reference = logWeight;
    const weight = exp(logWeight - reference);
    sampler.weights[bin] *= weight;
    sampler.squares[bin] *= weight * weight;
    sampler.sums[bin] *= weight;
  }
}

function draw(survey: Survey, stratum: Stratum, sampler: Sampler, g: Generator, size: i32): bool {
  const ladder = sampler.ladder;
  if (isNaN(tiltToMode(survey, stratum, false)) || !ladder.build(survey, stratum)) return false;
  const bottom = ladder.rung(ladder.low);
  const top = ladder.rung(ladder.high - 1);
  sampler.first = max(floor(bottom.mean - 3 * sqrt(bottom.variance)), 0);
  const span = ceil(top.mean + 3 * sqrt(top.variance)) + 2 - sampler.first;
  sampler.width = ceil(span / MOST_NODES);
  sampler.bins = <i32>ceil(span / sampler.width);
  sampler.weights.clear(sampler.bins);
  sampler.squares.clear(sampler.bins);
  sampler.sums.clear(sampler.bins);
  if (prepareSplit(survey, stratum, sampler)) drawSplits(survey, stratum, sampler, g, size);
  else drawFromMixture(survey, stratum, sampler, g, size);
  return true;
}

/** Makes the bins the survey's nodes, with these weights scaled to sum to 1. Returns their sum before that. */
function toNodes(survey: Survey, sampler: Sampler, weights: Doubles): f64 {
  let sum: f64 = 0;
  survey.low = survey.high = 0;
  for (let bin = 0; bin < sampler.bins; bin++) {
    if (!(sampler.weights[bin] > 0)) continue;
    survey.extras[survey.high] = nearest(sampler.sums[bin] / sampler.weights[bin]);
    sum += survey.weights[survey.high++] = weights[bin];
  }
  for (let node = 0; node < survey.high; node++) survey.weights[node] /= sum;
  return sum;
}

/**
 * Adds a stratum's sampled moments to `totals`, and its part of the score's covariance over seeds to the lower
 * triangle in `noise`. Returns the effective number of draws: 0 if its clumps are known, NaN if they are too many.
 */
export function sampleClumps(
  survey: Survey,
  s: i32,
  sampler: Sampler,
  g: Generator,
  size: i32,
  totals: Doubles,
  noise: Doubles,
): f64 {
  const stratum = survey.stratum(s);
  survey.effects.expose(stratum.effort, stratum.total);
  if (survey.room(stratum) === 0) {
    survey.low = 0;
    survey.high = 1;
    survey.extras[0] = 0;
    survey.weights[0] = 1;
    addMoments(totals, nodeMoments(survey, stratum));
    return 0;
  }
  if (!draw(survey, stratum, sampler, g, size)) return NaN;
  const sum = toNodes(survey, sampler, sampler.weights);
  const moments = nodeMoments(survey, stratum);
  addMoments(totals, moments);
  const gaps = sampler.gains;
  for (let i = 0; i < SIDE; i++) gaps[i] = moments[i];
  const share = toNodes(survey, sampler, sampler.squares) / (sum * sum);
  const squared = nodeMoments(survey, stratum);
  for (let i = 0; i < SIDE; i++) {
    gaps[i] -= squared[i];
    for (let j = 0; j <= i; j++) noise[i * SIDE + j] += share * (squared[SIDE + i * SIDE + j] + gaps[i] * gaps[j]);
  }
  return 1 / share;
}
