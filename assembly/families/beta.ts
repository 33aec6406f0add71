// Shares between 0 and 1, with mean p = F(η) and variance p(1 − p)/(1 + φ). The own parameter is log φ.
import { V } from '../lanes';
import { beta } from '../random/beta';
import { Generator } from '../random/generator';
import { digamma, Digamma } from '../special/digamma';
import { exp } from '../special/exp';
import { logBetaCdf, logBetaFactor } from '../special/incomplete-beta';
import { log1p } from '../special/log';
import { logLogistic } from '../special/log-scale';
import { trigamma, Trigamma } from '../special/trigamma';
import { fillTrialMoments } from './binomial';
import { Axis, Cells, Order } from './cells';
import { Family } from './family';
import { LEAST_AMOUNT } from './gamma';
import { chanceOf, etaAt, fillChances, logitAt, setThroughLink } from './links';
import { anchorLogs } from './normal';

/** The largest double below 1. */
export const MOST_SHARE: f64 = 1 - f64.EPSILON / 2;

function prepare(family: Family): void {
  family.first = exp(family.own[0]);
}

function guess(family: Family, cells: Cells): void {
  for (let i = 0; i < cells.count; i++) cells.eta[i] = etaAt(family.link, cells.anchor[i] - log1p(-cells.y[i]));
}

export function betaDensity(family: Family, cells: Cells, order: i32): void {
  const precision = family.first;
  const ofTotal = precision * digamma(precision);
  const bendOfTotal = precision * precision * trigamma(precision);
  const chances = fillChances(family.link, cells.eta, cells.count, cells.work(0));
  for (let i = 0; i < cells.count; i++) {
    const y = cells.y[i];
    const shapes = V.mul(V.of(precision), V.pair(chanceOf(chances.logP[i]), chanceOf(chances.logQ[i])));
    cells.value[i] = logBetaFactor(y, 1 - y, V.first(shapes), V.second(shapes));
    if (order === Order.Value) continue;
    const gaps = V.sub(V.pair(cells.anchor[i], log1p(-y)), Digamma.lanes(shapes));
    const trigammas = Trigamma.lanes(shapes);
    const scaled = V.mul(shapes, trigammas);
    const inP = precision * (V.first(gaps) - V.second(gaps));
    const across = inP - precision * (V.first(scaled) - V.second(scaled));
    setThroughLink(cells, chances, i, order, inP, -precision * precision * V.sum(trigammas), across);
    const slope = ofTotal + V.sum(V.mul(shapes, gaps));
    cells.slope(Axis.First)[i] = slope;
    cells.bend(Axis.First, Axis.First)[i] = V.sum(V.mul(shapes, scaled)) - bendOfTotal - slope;
  }
}

function addConstants(_family: Family, cells: Cells, _order: i32): void {
  for (let i = 0; i < cells.count; i++) cells.value[i] -= cells.anchor[i] + log1p(-cells.y[i]);
}

function moments(family: Family, cells: Cells): void {
  fillTrialMoments(family, cells);
  for (let i = 0; i < cells.count; i += 2)
    cells.variance.setPair(i, V.div(cells.variance.pair(i), V.of(1 + family.first)));
}

/** The first shape. That of −logit is the second. */
function shapeAt(family: Family, logit: f64): f64 {
  return family.first * chanceOf(logLogistic(logit));
}

export function betaLogTail(family: Family, y: f64, eta: f64, _trials: f64, upper: bool): f64 {
  const logit = logitAt(family.link, eta);
  return logBetaCdf(y, 1 - y, shapeAt(family, logit), shapeAt(family, -logit), upper);
}

export function betaDraw(family: Family, generator: Generator, eta: f64, _trials: f64): f64 {
  const logit = logitAt(family.link, eta);
  return min(max(beta(generator, shapeAt(family, logit), shapeAt(family, -logit)), LEAST_AMOUNT), MOST_SHARE);
}

export function defineBeta(family: Family): void {
  family.axes = 1;
  family.define(prepare, anchorLogs, guess, betaDensity, addConstants, moments, betaLogTail, betaDraw);
}
