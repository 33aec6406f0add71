// Counts with mean μ = e^η and variance μ(1 + φ). The own parameter is x = log(1 + φ), so the Poisson is its edge 0.
//   log f = Σ_{j<y} log(μ(1 − ρ) + jρ) − μ·x/φ − log y!, with ρ = φ/(1 + φ)
import { V } from '../lanes';
import { gamma } from '../random/gamma';
import { Generator } from '../random/generator';
import { poisson } from '../random/poisson';
import { binomialShortfall, saturatedBinomial } from '../special/discrete';
import { exp, Exp, expm1 } from '../special/exp';
import { logBetaCdfAtLogit } from '../special/incomplete-beta';
import { log, log1p } from '../special/log';
import { Axis, Cells, Order } from './cells';
import { belowRange, Family, hasNoConstants, Mass } from './family';
import { anchorCounts, guessCounts, poissonLogTail } from './poisson';
import { clearedSlopes } from './rising-slopes';

/** As good as 0, while formulas in 1/φ still work. */
const LEAST_DISPERSION: f64 = 1e-30;
/** Keeps μ/φ, and the square of μ, within a double. */
const MOST_ETA: f64 = 300;
/** Up to this count and mean, the sum over j is the log of one product. */
const MULTIPLIED: f64 = 16;
const MOST_MULTIPLIED_MEAN: f64 = 1e15;

/** φ and x. */
function prepare(family: Family): void {
  family.first = max(expm1(family.own[0]), LEAST_DISPERSION);
  family.second = log1p(family.first);
}

function meanAt(eta: f64): f64 {
  return exp(min(max(eta, -MOST_ETA), MOST_ETA));
}

function logProbability(family: Family, y: f64, eta: f64, mean: f64): f64 {
  const phi = family.first;
  const size = mean / phi;
  if (y > MULTIPLIED || (y > 0 && mean > MOST_MULTIPLIED_MEAN))
    return saturatedBinomial(y, size) - log1p(y / size) - binomialShortfall(y, size, phi / (1 + phi), 1 / (1 + phi));
  let product: f64 = 1;
  for (let j: f64 = 1; j < y; j++) product *= (mean + j * phi) / (j + 1);
  return (y > 0 ? eta + log(product) : 0) - (y + size) * family.second;
}

function density(family: Family, cells: Cells, order: i32): void {
  const phi = family.first;
  const x = family.second;
  const rest = 1 / (1 + phi);
  const rho = phi * rest;
  // h = x/φ and its derivatives in x, which cancel near 0.
  const h = x / phi;
  const square = x * x;
  const isSmall = x < 0.02;
  const hSlope = isSmall ? x * (1.0 / 6 - square * (1.0 / 180 - square / 5040)) - 0.5 : 1 / phi - h / rho;
  const hBend = isSmall ? 1.0 / 6 - square * (1.0 / 60 - square / 1008) : -(h + 2 * hSlope) / rho;
  for (let i = 0; i < cells.count; i++) {
    const y = cells.y[i];
    const mean = meanAt(cells.eta[i]);
    cells.value[i] = logProbability(family, y, cells.eta[i], mean);
    if (order === Order.Value) continue;
    // The term with j = 0 is η − x.
    const any: f64 = y > 0 ? 1 : 0;
    const sums = clearedSlopes();
    if (y > 1) sums.addRun(1, mean, 1, rho, 1, y);
    const inEta = mean * (sums.p - h);
    cells.slope(Axis.Eta)[i] = any + inEta;
    cells.bend(Axis.Eta, Axis.Eta)[i] = -inEta - mean * mean * sums.pP;
    cells.slope(Axis.First)[i] = rest * sums.rho - any - mean * hSlope;
    cells.bend(Axis.First, Axis.Eta)[i] = mean * (hSlope - rest * sums.pRho);
    cells.bend(Axis.First, Axis.First)[i] = mean * hBend + rest * (sums.rho - rest * sums.rhoRho);
  }
}

function moments(family: Family, cells: Cells): void {
  for (let i = 0; i < cells.count; i += 2) {
    const mean = Exp.lanes(cells.eta.pair(i));
    cells.value.setPair(i, mean);
    cells.variance.setPair(i, V.mul(V.of(1 + family.first), mean));
  }
}

function logTail(family: Family, y: f64, eta: f64, trials: f64, upper: bool): f64 {
  const phi = family.first;
  if (phi === LEAST_DISPERSION) return poissonLogTail(family, y, eta, trials, upper);
  return y < 0 ? belowRange(upper) : logBetaCdfAtLogit(log(phi), floor(y) + 1, meanAt(eta) / phi, !upper);
}

function draw(family: Family, generator: Generator, eta: f64, _trials: f64): f64 {
  const phi = family.first;
  return poisson(generator, phi === LEAST_DISPERSION ? exp(eta) : phi * gamma(generator, exp(eta) / phi));
}

export function defineNegativeBinomial1(family: Family): void {
  family.mass = Mass.Discrete;
  family.axes = 1;
  family.define(prepare, anchorCounts, guessCounts, density, hasNoConstants, moments, logTail, draw);
}
