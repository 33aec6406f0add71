// Shares from 0 to 1, both included (Kubinec 2023). With F the logistic function, P(y > 0) = F(η − k₀) and
// P(y = 1) = F(η − k₁). Between them y is a beta with mean F(η). The own parameters are its log precision, k₀ and k₁.
// The chance of lying between is F(η − k₀)·F(k₁ − η)·(1 − exp(k₀ − k₁)), so each threshold has a term of its own.
import { Generator, uniform } from '../random/generator';
import { exp, expm1 } from '../special/exp';
import { log, log1p } from '../special/log';
import { logComplement, logistic, logLogistic, logSum } from '../special/log-scale';
import { betaDensity, betaDraw, betaLogTail, MOST_SHARE } from './beta';
import { Axis, Cells, Order } from './cells';
import { belowRange, Family, Mass } from './family';
import { anchorLogs } from './normal';

/** The precision, and the log of 1 − exp(k₀ − k₁), which is NaN for thresholds out of order. */
function prepare(family: Family): void {
  family.first = exp(family.own[0]);
  family.second = family.own[1] < family.own[2] ? logComplement(family.own[1] - family.own[2]) : NaN;
}

function guess(_family: Family, cells: Cells): void {
  for (let i = 0; i < cells.count; i++) cells.eta[i] = log((cells.y[i] + 0.01) / (1.01 - cells.y[i]));
}

/** Adds log F(side·(η − k)) for the threshold on an axis. A side of 0 is for a cell that it does not touch. */
function addThreshold(family: Family, cells: Cells, i: i32, axis: i32, side: f64, order: i32): void {
  const gap = side * (cells.eta[i] - family.own[axis - Axis.First]);
  if (side !== 0) cells.value[i] += logLogistic(gap);
  if (order === Order.Value) return;
  const slope = side * logistic(-gap);
  const bend = abs(slope) * logistic(gap);
  cells.slope(Axis.Eta)[i] += slope;
  cells.bend(Axis.Eta, Axis.Eta)[i] += bend;
  cells.slope(axis)[i] = -slope;
  cells.bend(axis, Axis.Eta)[i] = -bend;
  for (let other = Axis.First; other < axis; other++) cells.bend(axis, other)[i] = 0;
  cells.bend(axis, axis)[i] = bend;
}

function density(family: Family, cells: Cells, order: i32): void {
  betaDensity(family, cells, order);
  for (let i = 0; i < cells.count; i++) {
    const y = cells.y[i];
    if (y === 0 || y === 1) {
      cells.value[i] = cells.slope(Axis.Eta)[i] = cells.slope(Axis.First)[i] = 0;
      cells.bend(Axis.Eta, Axis.Eta)[i] = cells.bend(Axis.First, Axis.Eta)[i] = 0;
      cells.bend(Axis.First, Axis.First)[i] = 0;
    }
    addThreshold(family, cells, i, Axis.Second, y === 0 ? -1 : y === 1 ? 0 : 1, order);
    addThreshold(family, cells, i, Axis.Third, y === 0 ? 0 : y === 1 ? 1 : -1, order);
  }
}

function addConstants(family: Family, cells: Cells, order: i32): void {
  const slope = 1 / expm1(family.own[2] - family.own[1]);
  const bend = slope * (1 + slope);
  for (let i = 0; i < cells.count; i++) {
    if (cells.y[i] === 0 || cells.y[i] === 1) continue;
    cells.value[i] += family.second - cells.anchor[i] - log1p(-cells.y[i]);
    if (order < Order.Gradient) continue;
    cells.slope(Axis.Second)[i] -= slope;
    cells.slope(Axis.Third)[i] += slope;
    if (order < Order.Hessian) continue;
    cells.bend(Axis.Second, Axis.Second)[i] += bend;
    cells.bend(Axis.Third, Axis.Second)[i] -= bend;
    cells.bend(Axis.Third, Axis.Third)[i] += bend;
  }
}

function logBetween(family: Family, eta: f64): f64 {
  return logLogistic(eta - family.own[1]) + logLogistic(family.own[2] - eta) + family.second;
}

function moments(family: Family, cells: Cells): void {
  for (let i = 0; i < cells.count; i++) {
    const eta = cells.eta[i];
    const p = logistic(eta);
    const between = exp(logBetween(family, eta));
    const full = logistic(eta - family.own[2]);
    const mean = (cells.value[i] = full + between * p);
    const inside = (p * logistic(-eta)) / (1 + family.first) + (p - mean) * (p - mean);
    cells.variance[i] = logistic(family.own[1] - eta) * mean * mean + between * inside + full * (1 - mean) * (1 - mean);
  }
}

/** The largest double below 1 stands for all that is below 1. */
function logTail(family: Family, y: f64, eta: f64, trials: f64, upper: bool): f64 {
  if (y < 0 || y >= 1) return belowRange(y < 0 ? upper : !upper);
  if (y === 0 || y === MOST_SHARE) return logLogistic((upper ? 1 : -1) * (eta - family.own[y === 0 ? 1 : 2]));
  const end = logLogistic(upper ? eta - family.own[2] : family.own[1] - eta);
  return min(logSum(end, logBetween(family, eta) + betaLogTail(family, y, eta, trials, upper)), 0);
}

function draw(family: Family, generator: Generator, eta: f64, trials: f64): f64 {
  const u = uniform(generator);
  if (u > logistic(eta - family.own[1])) return 0;
  return u < logistic(eta - family.own[2]) ? 1 : betaDraw(family, generator, eta, trials);
}

export function defineOrderedBeta(family: Family): void {
  family.mass = Mass.WithEnds;
  family.axes = 3;
  family.define(prepare, anchorLogs, guess, density, addConstants, moments, logTail, draw);
}
