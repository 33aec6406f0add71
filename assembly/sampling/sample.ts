// Draws, weighs and sums one row's sample.
import { V } from '../lanes';
import { Derivatives } from '../latent/derivatives';
import { Latent } from '../latent/problem';
import { Doubles } from '../memory';
import { exponential } from '../random/exponential';
import { Exp } from '../special/exp';
import { addTaylorTerms, multiplyDraws, orderOf, sumProducts, tableSize } from './louis';
import { drawNormal, drawStudent } from './proposal';
import { BATCHES, DRAWS, momentCount, Sampler } from './sampler';
import { fillTerms } from './terms';

/** Runs the chain through the block's proposals. Each one's weight becomes the number of steps for which it is held. */
function runChain(s: Sampler, sites: i32): void {
  const weights = s.weights;
  let current = 0;
  let value = weights[0];
  weights[0] = 0;
  for (let i = 0; i < DRAWS; i++) {
    const proposed = weights[i];
    weights[i] = 0;
    if (i > 0 && (proposed >= value || value - proposed < exponential(s.generator))) {
      current = i;
      value = proposed;
      s.held = 0;
    }
    weights[current] += 1;
    s.squares += 2 * s.held++ + 1;
  }
  for (let a = 0; a < sites; a++) s.state[a] = s.deltas[a * DRAWS + current];
}

/** A block with its weights and terms. Its first draw is number `first` of the sample. Returns what `fillTerms` does. */
function drawBlock(p: Latent, d: Derivatives, s: Sampler, order: i32, first: i32, batchSize: i32): f64 {
  if (s.isChain) drawNormal(p, d, s);
  else drawStudent(s, d.siteCount, first, batchSize);
  // Mirror images have the same weight so far.
  for (let i = 0; order === 0 && !s.isChain && i < DRAWS; i += 4) {
    s.controls[(first + i) / batchSize] += V.sum(Exp.lanes(s.weights.pair(i)));
  }
  const base = fillTerms(p, d, s, order);
  const weights = s.weights;
  if (s.isChain) {
    runChain(s, d.siteCount);
  } else {
    for (let i = 0; i < DRAWS; i += 2) weights.setPair(i, Exp.lanes(weights.pair(i)));
    s.squares += sumProducts(weights, weights, 0, DRAWS);
  }
  return base;
}

/** Adds Σ a·b to entry `at` of each batch that the block reaches. */
function addByBatch(s: Sampler, at: i32, count: i32, a: Doubles, b: Doubles, first: i32, batchSize: i32): void {
  for (let batch = first / batchSize, from = 0; from < DRAWS; batch++) {
    const to = min((batch + 1) * batchSize - first, DRAWS);
    s.sums[batch * count + at] += inline.always(sumProducts(a, b, from, to));
    from = to;
  }
}

/** Adds the block's weights, and with `order` its weighted derivatives, to the batches' sums. */
function addBlock(s: Sampler, sites: i32, order: i32, first: i32, batchSize: i32): void {
  const count = momentCount(sites);
  const weighted = s.products;
  for (let i = 0; i < DRAWS; i += 2) weighted.setPair(i, V.of(1));
  addByBatch(s, 0, count, s.weights, weighted, first, batchSize);
  if (order === 0) return;
  for (let t = 0; t < s.termCount; t++) {
    const key = s.keys[t];
    if (orderOf(key) > 2) continue;
    const a = (key & 255) - 1;
    const term = s.terms.from(t * DRAWS);
    const row = sites + 1 + ((a * (a + 1)) >> 1);
    addByBatch(s, key > 255 ? row + (key >> 8) - 1 : key, count, s.weights, term, first, batchSize);
    if (key > 255) continue;
    multiplyDraws(weighted, s.weights, term);
    for (let b = 0; b <= a; b++) addByBatch(s, row + b, count, weighted, s.terms.from(4 * b * DRAWS), first, batchSize);
  }
}

/**
 * Fills `sums` from a sample of so many `blocks`, with derivatives up to `order`, 0 or 2. The first `louisBlocks` also
 * fill `table`. Returns what `fillTerms` does.
 */
export function sampleRow(p: Latent, d: Derivatives, s: Sampler, blocks: i32, order: i32, louisBlocks: i32): f64 {
  const sites = d.siteCount;
  const count = momentCount(sites);
  const batchSize = blocks * (DRAWS / BATCHES);
  s.controls.clear(BATCHES);
  s.sums.clear((BATCHES + 1) * count);
  if (louisBlocks > 0) s.table.clear(tableSize(sites));
  // The chain starts at the working posterior's mean, and burns in for an eighth of its length.
  s.state.clear(sites);
  for (let block = 0; s.isChain && 8 * block < blocks; block++) drawBlock(p, d, s, 0, 0, batchSize);
  s.squares = s.held = 0;
  let base: f64 = 0;
  for (let block = 0; block < blocks; block++) {
    base = drawBlock(p, d, s, block < louisBlocks ? 4 : order, block * DRAWS, batchSize);
    addBlock(s, sites, order, block * DRAWS, batchSize);
    if (block >= louisBlocks) continue;
    addTaylorTerms(s, s.weights, 0, 0, 0, 1);
    if (block < louisBlocks - 1) continue;
    for (let batch = 0; batch < BATCHES; batch++) s.table[0] += s.sums[batch * count];
  }
  for (let i = 0; i < BATCHES * count; i++) s.sums[BATCHES * count + (i % count)] += s.sums[i];
  return base;
}
