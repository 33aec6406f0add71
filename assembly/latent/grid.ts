// Nested lines over up to three latents: θ = mean + C·z, with C the Cholesky factor of the working posterior's
// covariance. C is triangular, so each level's factor is evaluated once for all the nodes inside it.
import { V } from '../lanes';
import { cholesky } from '../linalg/cholesky';
import { Doubles, Ints } from '../memory';
import { exp } from '../special/exp';
import { log } from '../special/log';
import { ratioLanes } from './factor';
import { JET } from './gamma-variance';
import { placeLattice, sumOnLattice } from './lattice';
import { Line, MOST_NODES, nodeWeight, prepareLine, steepness, stepFor, sumLine } from './line';
import { Evidence, Latent, Response } from './problem';
import { MEAN_STEEPNESS, pairValue, sumVarianceLine } from './variance-line';
import { siteCovariance } from './working';

const MOST_LEVELS: i32 = 3;
/** The size of a table of derivatives in all levels. */
export const TABLE: i32 = 5 * JET * JET;
/** A grid this fine means a variance that is running off to infinity. */
const MOST_LINES: i32 = 40000;

@unmanaged
class Grid {
  levels: i32;
  linesLeft: i32;
  /** The gamma response whose variance and mean latents are the last two levels, if there is one. */
  pair: Response | null;
  logY: f64;
  digits: f64;
  /** The least sum over a slice that keeps a walk going. */
  least: f64;
}

const GRID = memory.data(offsetof<Grid>(), 16);
const LINE = memory.data(offsetof<Line>(), 16);
const FACTOR = memory.data(MOST_LEVELS * MOST_LEVELS * 8, 16);
const STEPS = memory.data(MOST_LEVELS * 8, 16);
/** For each level: the centres of the levels from it on, two nodes' derivatives, and the slice inside it. */
const CENTRES = memory.data(MOST_LEVELS * MOST_LEVELS * 8, 16);
const JETS = memory.data(MOST_LEVELS * 10 * 8, 16);
const SLICES = memory.data(MOST_LEVELS * 5 * JET * 8, 16);

/** Lists the latents with sites, a gamma response's variance and mean last, and returns how many there are. */
function orderLevels(p: Latent, grid: Grid, order: Ints): i32 {
  let mean = -1;
  let variance = -1;
  grid.pair = null;
  for (let j = 0; j < p.r; j++) {
    for (let k = p.firstResponse[j]; k < p.firstResponse[j + 1]; k++) {
      const response = p.response(k);
      if (response.varianceLatent < 0 || isNaN(response.y[p.row])) continue;
      grid.pair = response;
      grid.logY = log(response.y[p.row]);
      mean = j;
      variance = response.varianceLatent;
    }
  }
  let levels = 0;
  for (let j = 0; j < p.r; j++) {
    if (p.evidence[j] !== Evidence.Site || j === mean || j === variance) continue;
    // The innermost nodes are the cheapest, so the widest latent, which needs the most, goes there.
    let at = levels++;
    for (; at > 0 && p.precision[order[at - 1]] < p.precision[j]; at--) order[at] = order[at - 1];
    order[at] = j;
  }
  if (mean < 0) return levels;
  order[levels] = variance;
  order[levels + 1] = mean;
  return levels + 2;
}

/** Sets the factor and the steps, and returns the weight of a node. */
function placeGrid(p: Latent, grid: Grid, order: Ints): f64 {
  const levels = grid.levels;
  const factor = Doubles.at(FACTOR);
  for (let a = 0; a < levels; a++) {
    const j = order[a];
    for (let b = 0; b <= a; b++) factor[a * levels + b] = siteCovariance(p, j, order[b]);
    // What is left of a variance after the observed latents explain it all is rounding error.
    if (factor[a * levels + a] < 1e-14 * min(p.sigma[j * p.stride + j], 1 / p.precision[j])) factor[a * levels + a] = 0;
    Doubles.at(CENTRES)[a] = p.mean[j] - p.anchor[j];
  }
  cholesky(factor, levels, 1e-12);
  let weight: f64 = 1;
  for (let b = 0; b < levels; b++) {
    let reach: f64 = 0;
    for (let a = b; a < levels; a++) {
      const steep = grid.pair && a === levels - 1 ? MEAN_STEEPNESS : steepness(p, order[a]);
      reach = max(reach, steep * abs(factor[a * levels + b]));
    }
    const step = stepFor(grid.digits, reach);
    Doubles.at(STEPS)[b] = step;
    if (b < levels - 1 || !grid.pair) weight *= nodeWeight(factor[b * levels + b], step);
    if (b === levels - 1) prepareLine(changetype<Line>(LINE), p, order[b], factor[b * levels + b], step);
  }
  return weight;
}

/** Adds one node of a level to its table: the node's derivatives times those of the slice inside it. */
function addNode(p: Latent, order: Ints, level: i32, node: i32, logWeight: f64, out: Doubles): f64 {
  const grid = changetype<Grid>(GRID);
  const levels = grid.levels;
  const factor = Doubles.at(FACTOR);
  const centres = Doubles.at(CENTRES).from(level * MOST_LEVELS);
  const inner = centres.from(MOST_LEVELS);
  const slice = Doubles.at(SLICES).from(level * 5 * JET);
  const step = Doubles.at(STEPS)[level];
  const z = <f64>node * step;
  for (let a = level; a < levels; a++) inner[a] = centres[a] + factor[a * levels + level] * z;
  logWeight -= 0.5 * z * z;
  const isLast = level === levels - 2;
  if (isLast && --grid.linesLeft < 0) return NaN;

  const pair = grid.pair;
  if (pair && isLast) {
    const sd = factor[levels * levels - 1];
    sumVarianceLine(
      p,
      order[level + 1],
      pair,
      grid.logY,
      inner[level],
      inner[level + 1],
      sd,
      logWeight,
      grid.digits,
      slice,
    );
    for (let i = 0; i < 5 * JET; i += 2) out.setPair(i, V.add(out.pair(i), slice.pair(i)));
    return slice[0];
  }
  // The walks are 0, 1, 2, … and −1, −2, …, so every other node is evaluated along with the one before it.
  const lane = (node < 0 ? node + 1 : node) & 1;
  const jet = Doubles.at(JETS).from(level * 10 + lane);
  if (lane === 0)
    ratioLanes(p, order[level], inner[level], factor[level * levels + level] * (node < 0 ? -step : step), jet);
  logWeight += jet[0];
  const line = changetype<Line>(LINE);
  if (!isLast) walkLevel(p, order, level + 1, logWeight, slice);
  else if (!sumOnLattice(line, p, inner[level + 1], logWeight, grid.least * (1 / Math.E), slice))
    sumLine(line, p, inner[level + 1], logWeight, -grid.digits, slice);
  const stride = isLast ? JET : JET * JET;
  const length = isLast ? JET : 5 * JET;
  for (let i = 0; i < length; i += 2) {
    const inside = slice.pair(i);
    out.setPair(i, V.add(out.pair(i), inside));
    out.setPair(stride + i, V.mulAdd(jet.splat(2), inside, out.pair(stride + i)));
    out.setPair(2 * stride + i, V.mulAdd(jet.splat(4), inside, out.pair(2 * stride + i)));
    out.setPair(3 * stride + i, V.mulAdd(jet.splat(6), inside, out.pair(3 * stride + i)));
    out.setPair(4 * stride + i, V.mulAdd(jet.splat(8), inside, out.pair(4 * stride + i)));
  }
  return slice[0];
}

/** Fills the table of a level that has others inside it. */
function walkLevel(p: Latent, order: Ints, level: i32, logWeight: f64, out: Doubles): void {
  const grid = changetype<Grid>(GRID);
  const size = level === grid.levels - 2 ? 5 * JET : TABLE;
  for (let i = 0; i < size; i += 2) out.setPair(i, V.of(0));
  if (level === grid.levels - 2) Doubles.at(SLICES)[level * 5 * JET + 5] = 0;
  const middle = addNode(p, order, level, 0, logWeight, out);
  if (Doubles.at(FACTOR)[level * grid.levels + level] === 0) return;
  for (let side = 1; side >= -1; side -= 2) {
    let previous = middle;
    for (let node = 1; ; node++) {
      const mass = addNode(p, order, level, side * node, logWeight, out);
      if (isNaN(mass) || node === MOST_NODES) {
        out[0] = NaN;
        return;
      }
      if (mass < grid.least && mass <= previous) break;
      previous = mass;
    }
  }
}

/** Lists the current row's latents with sites in `order`, outermost first, and returns how many there are. */
export function chooseLevels(p: Latent, order: Ints): i32 {
  const grid = changetype<Grid>(GRID);
  return (grid.levels = orderLevels(p, grid, order));
}

/**
 * After `chooseLevels`, with at least one. Returns the log of H, the mean of Πh under the working posterior, plus the
 * factors at their anchors. `table` gets the derivatives of H in the posterior's mean, over H: the last level's
 * order has stride 1, the one before it JET, and so on.
 */
export function integrateGrid(p: Latent, order: Ints, digits: f64, table: Doubles): f64 {
  const grid = changetype<Grid>(GRID);
  const levels = grid.levels;
  grid.digits = digits;
  grid.least = exp(1 - digits);
  grid.linesLeft = MOST_LINES;
  const weight = placeGrid(p, grid, order);
  const pair = grid.pair;
  if (levels > 1 && !pair) placeLattice(changetype<Line>(LINE), p, Doubles.at(CENTRES)[levels - 1]);
  const ofPair = pair ? pairValue(p, order[levels - 1], pair, grid.logY) : 0;
  if (levels === 1) sumLine(changetype<Line>(LINE), p, Doubles.at(CENTRES)[0], 0, -digits, table);
  else walkLevel(p, order, 0, -ofPair, table);
  let value = log(weight * table[0]) + ofPair;
  for (let a = 0; a < levels; a++) value += p.factorValue[order[a]];
  const inverse = V.of(1 / table[0]);
  const size = levels === 1 ? JET : levels === 2 ? 5 * JET : TABLE;
  for (let i = 0; i < size; i += 2) table.setPair(i, V.mul(table.pair(i), inverse));
  return value;
}
