// The E step: a pass over the rows.
import { addGradient, Derivatives, findSensitivity, takeWorkingDerivatives } from '../latent/derivatives';
import { observedFactors } from '../latent/factor';
import { addHessian } from '../latent/hessian';
import { Latent, loadRow } from '../latent/problem';
import { Vector } from '../linalg/vector';
import { Doubles } from '../memory';
import { Generator } from '../random/generator';
import { log } from '../special/log';
import { fillLouisMiddle } from './louis';
import { placeSites, proposePosterior, proposePrior, studentConstant } from './proposal';
import { sampleRow } from './sample';
import { BATCHES, DRAWS, momentCount, Sampler, Total } from './sampler';

/** A rare row is often an extreme one, which is the hardest to sample. */
const LEAST_PORTION: f64 = 0.5;

export function configureSampler(s: Sampler, generator: Generator, isChain: bool, propagates: bool): void {
  s.generator = generator;
  s.isChain = isChain;
  s.propagates = propagates;
}

/** Sets κ₁ and κ₂ from H′/H and H″/H: they are the working ones plus Pᵀc₁ and Pᵀc₂P, for the derivatives c of log H. */
function takeDerivatives(p: Latent, d: Derivatives, s: Sampler, moments: Doubles): void {
  const r = p.r;
  const sites = d.siteCount;
  const second = moments.from(sites + 1);
  takeWorkingDerivatives(p, d);
  for (let a = 0; a < sites; a++) {
    const row = d.sensitivity.from(a * r);
    Vector.addScaled(d.first, moments[a + 1], row, r);
    s.spread.clear(r);
    for (let b = 0; b < sites; b++) {
      const at = ((max(a, b) * (max(a, b) + 1)) >> 1) + min(a, b);
      Vector.addScaled(s.spread, second[at] - moments[a + 1] * moments[b + 1], d.sensitivity.from(b * r), r);
    }
    for (let k = 0; k < r; k++) Vector.addScaled(d.second.from(k * p.stride), row[k], s.spread, r);
  }
}

/**
 * Adds the row to each batch's gradient, and leaves κ₁ and κ₂ as the whole sample has them. The weights are normalised
 * within the row. That ratio is linearised for the batches, and freed of its bias of order 1/draws, which would
 * otherwise add up over the rows.
 */
function addBatchGradients(p: Latent, d: Derivatives, s: Sampler, weight: f64): void {
  const count = momentCount(d.siteCount);
  const whole = s.sums.from(BATCHES * count);
  const inverse = 1 / whole[0];
  for (let i = 1; i < count; i++) {
    const mean = whole[i] * inverse;
    let bias: f64 = 0;
    for (let at = 0; at < BATCHES * count; at += count) {
      s.sums[at + i] = (s.sums[at + i] - s.sums[at] * mean) * inverse * BATCHES;
      bias -= s.sums[at] * s.sums[at + i];
    }
    whole[i] = s.isChain ? mean : mean - (bias * inverse) / (BATCHES - 1);
  }
  const coefficients = p.firstCoefficient[p.r];
  for (let batch = 0; batch < BATCHES; batch++) {
    for (let i = 1; i < count; i++) s.moments[i] = whole[i] + s.sums[batch * count + i];
    takeDerivatives(p, d, s, s.moments);
    d.betaGradient = s.gradients.from(batch * (coefficients + p.r * p.stride));
    d.sigmaGradient = d.betaGradient.from(coefficients);
    addGradient(p, d, weight);
  }
  takeDerivatives(p, d, s, whole);
  for (let j = 0; j < p.r; j++)
    Vector.addScaled(s.crossed.from(j * coefficients), weight * d.first[j], p.x, coefficients);
}

/** Adds the row's sample to the totals, but for the log-likelihood. Returns log H, which a chain cannot give. */
function addTotals(s: Sampler, sites: i32, draws: f64, weight: f64): f64 {
  const count = momentCount(sites);
  const total = s.sums[BATCHES * count];
  const effective = (total * total) / s.squares;
  s.totals[Total.Draws] += draws;
  s.totals[Total.EffectiveDraws] += effective;
  s.totals[Total.LeastEffectiveDraws] = min(s.totals[Total.LeastEffectiveDraws], effective);
  if (s.isChain) return 0;
  let control: f64 = 0;
  for (let batch = 0; batch < BATCHES; batch++) control += s.controls[batch];
  if (control === 0) return log(total / draws) + studentConstant(s.df, sites);
  // Dividing by the weights without h cancels the noise that comes from t not being normal.
  let bias: f64 = 0;
  for (let batch = 0; batch < BATCHES; batch++) {
    const share = s.sums[batch * count] / total;
    const known = s.controls[batch] / control;
    s.totals[Total.Variance] += (weight * weight * (share - known) * (share - known) * BATCHES) / (BATCHES - 1);
    bias += (0.5 * (known * known - share * share) * BATCHES) / (BATCHES - 1);
  }
  return log(total / (2 * control)) - bias;
}

/**
 * Samples rows `from` … `to`, with `size` draws for a row of weight `usualWeight` and others in proportion. The batches' gradients are
 * summed if `order` is 2. If `louisShare` is above 0, that share of the draws adds the Hessian to `hessian`.
 */
export function sampleLatentRows(
  p: Latent,
  d: Derivatives,
  s: Sampler,
  from: i32,
  to: i32,
  size: f64,
  usualWeight: f64,
  order: i32,
  louisShare: f64,
  hessian: Doubles,
): void {
  for (let row = from; row < to && isFinite(s.totals[Total.LogLik]); row++) {
    const weight = p.weights[row];
    loadRow(p, row);
    let value = observedFactors(p) + placeSites(p, d, s);
    const sites = d.siteCount;
    if (sites > 0 && isFinite(value)) {
      const blocks = <i32>min(max(ceil((size * max(weight / usualWeight, LEAST_PORTION)) / DRAWS - 1e-9), 1), 1e7);
      if (s.isChain) proposePrior(p, d, s);
      else proposePosterior(p, d, s);
      value += sampleRow(p, d, s, blocks, order, <i32>ceil(louisShare * <f64>blocks));
      value += addTotals(s, sites, <f64>blocks * DRAWS, weight);
    }
    s.totals[Total.LogLik] += weight * value;
    if (order === 0 || !isFinite(value)) continue;
    findSensitivity(p, d);
    addBatchGradients(p, d, s, weight);
    if (louisShare === 0) continue;
    fillLouisMiddle(d, s);
    addHessian(p, d, weight, hessian);
  }
}
