// Successes among trials that share a beta-distributed chance with mean F(η). The own parameter is rho, the
// correlation between two trials, so the binomial is its edge 0.
import { beta } from '../random/beta';
import { binomial } from '../random/binomial';
import { Generator, uniform } from '../random/generator';
import { logistic } from '../special/log-scale';
import { LEAST_RHO, logBetaBinomial } from './beta-binomial-probability';
import { logBetaBinomialCdf } from './beta-binomial-tail';
import { binomialLogTail, guessSuccesses, successMoments } from './binomial';
import { Axis, Cells, Order } from './cells';
import { Family, hasNoConstants, Mass, needsNothing } from './family';
import { chanceOf, fillChances, logitAt, setThroughLink } from './links';
import { betaBinomialSlopes, clearedSlopes } from './rising-slopes';

function prepare(family: Family): void {
  family.first = family.own[0];
}

function density(family: Family, cells: Cells, order: i32): void {
  const rho = family.first;
  const chances = fillChances(family.link, cells.eta, cells.count, cells.work(0));
  for (let i = 0; i < cells.count; i++) {
    const x = cells.y[i];
    const y = cells.trials[i] - x;
    const p = chanceOf(chances.logP[i]);
    const q = chanceOf(chances.logQ[i]);
    cells.value[i] = logBetaBinomial(x, y, p, q, rho);
    if (order === Order.Value) continue;
    const slopes = x + y > 0 ? betaBinomialSlopes(x, y, p, q, rho) : clearedSlopes();
    setThroughLink(cells, chances, i, order, slopes.p, slopes.pP, slopes.pRho);
    cells.slope(Axis.First)[i] = slopes.rho;
    cells.bend(Axis.First, Axis.First)[i] = -slopes.rhoRho;
  }
}

function logTail(family: Family, y: f64, eta: f64, trials: f64, upper: bool): f64 {
  const rho = family.first;
  if (y < 0 || y >= trials || rho < LEAST_RHO) return binomialLogTail(family, y, eta, trials, upper);
  const logit = logitAt(family.link, eta);
  const p = logistic(logit);
  const q = logistic(-logit);
  const x = floor(y);
  return upper ? logBetaBinomialCdf(trials - x - 1, x + 1, q, p, rho) : logBetaBinomialCdf(x, trials - x, p, q, rho);
}

/** For 0 ≤ rho ≤ 1. */
export function drawBetaBinomial(generator: Generator, trials: f64, p: f64, q: f64, rho: f64): f64 {
  if (rho < LEAST_RHO || p === 0 || q === 0) return binomial(generator, trials, p);
  if (rho >= 1) return uniform(generator) < p ? trials : 0;
  const size = (1 - rho) / rho;
  return binomial(generator, trials, beta(generator, p * size, q * size));
}

function draw(family: Family, generator: Generator, eta: f64, trials: f64): f64 {
  const logit = logitAt(family.link, eta);
  return drawBetaBinomial(generator, trials, logistic(logit), logistic(-logit), family.first);
}

export function defineBetaBinomial(family: Family): void {
  family.mass = Mass.Discrete;
  family.axes = 1;
  family.define(prepare, needsNothing, guessSuccesses, density, hasNoConstants, successMoments, logTail, draw);
}
