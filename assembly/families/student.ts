// A response that is η plus a scale σ times Student's t. The own parameters are log σ and t = 1/df, so the gaussian is
// the edge t = 0. With s the squared residual in units of σ,
//   log f = −(1 + t)·log(1 + ts)/(2t) − log σ + c(t)
import { V } from '../lanes';
import { Doubles, Layout } from '../memory';
import { gamma } from '../random/gamma';
import { Generator } from '../random/generator';
import { normal } from '../random/normal';
import { digamma } from '../special/digamma';
import { exp } from '../special/exp';
import { logBetaCdfAtLogit } from '../special/incomplete-beta';
import { HALF_LOG_TWO_PI, logRising } from '../special/lgamma';
import { log, Log } from '../special/log';
import { logComplement } from '../special/log-scale';
import { logNormalCdf } from '../special/normal';
import { Polynomial } from '../special/polynomial';
import { trigamma } from '../special/trigamma';
import { Axis, Cells, Order } from './cells';
import { Family } from './family';
import { G, G_SLOPE, SERIES_BELOW } from './negative-binomial';
import { anchorValues, guessAnchors } from './normal';

/** As good as 0, while formulas in 1/t still work. */
const LEAST_T: f64 = 1e-30;

/** Keeps σ in `unit`, t in `first`, and c + ½·log 2π with its first two derivatives. */
function prepare(family: Family): void {
  family.unit = exp(family.own[0]);
  const t = (family.first = max(family.own[1], LEAST_T));
  const c = Doubles.at(family.state);
  const square = t * t;
  if (t < 0.02) {
    c[0] = t * (-1.0 / 4 + square * (1.0 / 24 + square * (-1.0 / 20 + (square * 17) / 112)));
    c[1] = -1.0 / 4 + square * (1.0 / 8 + square * (-1.0 / 4 + (square * 17) / 16));
    c[2] = t * (1.0 / 4 + square * (-1 + (square * 51) / 8));
    return;
  }
  const half = 0.5 / t;
  c[0] = logRising(half, 0.5) - 0.5 * log(half);
  c[1] = (t - digamma(half + 0.5) + digamma(half)) / (2 * square);
  c[2] = ((trigamma(half + 0.5) - trigamma(half)) / 4 + square / 2) / (square * square) - (2 * c[1]) / t;
}

function density(family: Family, cells: Cells, order: i32): void {
  const t = V.of(family.first);
  const df = V.of(1 / family.first);
  const stretch = V.of(1 + family.first);
  const inverse = V.of(1 / family.unit);
  for (let i = 0; i < cells.count; i += 2) {
    const z = V.mul(V.sub(cells.anchor.pair(i), cells.eta.pair(i)), inverse);
    const s = V.mul(z, z);
    const u = V.mul(t, s);
    const loss = V.mul(df, Log.onePlusLanes(u));
    cells.value.setPair(i, V.mul(V.of(-0.5), V.mul(stretch, loss)));
    if (order === Order.Value) continue;
    const damping = V.div(V.of(1), V.add(V.of(1), u));
    const weight = V.mul(stretch, damping);
    const pull = V.mul(z, inverse);
    const turn = V.mul(V.sub(V.of(1), u), damping);
    cells.slope(Axis.Eta).setPair(i, V.mul(weight, pull));
    cells.bend(Axis.Eta, Axis.Eta).setPair(i, V.mul(V.mul(weight, turn), V.mul(inverse, inverse)));
    if (order < Order.Gradient) continue;
    // The slope of the loss in t is −g.
    const damped = V.mul(s, damping);
    const square = V.mul(s, s);
    const isSmall = f64x2.lt(u, V.of(SERIES_BELOW));
    const direct = V.mul(df, V.sub(loss, damped));
    const g = v128.bitselect(V.mul(square, Polynomial.lanes(G, 7, u)), direct, isSmall);
    cells.slope(Axis.First).setPair(i, V.mul(weight, s));
    cells.slope(Axis.Second).setPair(i, V.mul(V.of(0.5), V.sub(V.mul(stretch, g), loss)));
    if (order < Order.Hessian) continue;
    const series = V.mul(V.mul(square, s), Polynomial.lanes(G_SLOPE, 7, u));
    const gSlope = v128.bitselect(series, V.mul(df, V.sub(V.mul(damped, damped), V.add(direct, direct))), isSmall);
    const inScale = V.mul(V.add(weight, weight), damping);
    const inT = V.mul(V.mul(V.sub(s, V.of(1)), damping), damping);
    cells.bend(Axis.First, Axis.Eta).setPair(i, V.mul(inScale, pull));
    cells.bend(Axis.First, Axis.First).setPair(i, V.mul(inScale, s));
    cells.bend(Axis.Second, Axis.Eta).setPair(i, V.mul(inT, pull));
    cells.bend(Axis.Second, Axis.First).setPair(i, V.mul(inT, s));
    cells.bend(Axis.Second, Axis.Second).setPair(i, f64x2.neg(V.mulAdd(V.mul(V.of(0.5), stretch), gSlope, g)));
  }
}

function addConstants(family: Family, cells: Cells, order: i32): void {
  const c = Doubles.at(family.state);
  const constant = c[0] - HALF_LOG_TWO_PI - family.own[0];
  for (let i = 0; i < cells.count; i++) {
    cells.value[i] += constant;
    if (order < Order.Gradient) continue;
    cells.slope(Axis.First)[i] -= 1;
    cells.slope(Axis.Second)[i] += c[1];
    if (order === Order.Hessian) cells.bend(Axis.Second, Axis.Second)[i] -= c[2];
  }
}

/** Up to 2 degrees of freedom the variance is infinite. */
function moments(family: Family, cells: Cells): void {
  const variance = V.of((family.unit * family.unit) / max(1 - 2 * family.first, 0));
  for (let i = 0; i < cells.count; i += 2) {
    cells.value.setPair(i, cells.eta.pair(i));
    cells.variance.setPair(i, variance);
  }
}

function logTail(family: Family, y: f64, eta: f64, _trials: f64, upper: bool): f64 {
  const z = (upper ? eta - y : y - eta) / family.unit;
  if (family.first === LEAST_T || z === 0 || !isFinite(z)) return logNormalCdf(z);
  const beyond = logBetaCdfAtLogit(2 * log(abs(z)) + log(family.first), 0.5, 0.5 / family.first, true) - Math.LN2;
  return z < 0 ? beyond : logComplement(beyond);
}

function draw(family: Family, generator: Generator, eta: f64, _trials: f64): f64 {
  const t = family.first;
  const precision = t === LEAST_T ? 1 : 2 * t * gamma(generator, 0.5 / t);
  return eta + (family.unit * normal(generator)) / sqrt(precision);
}

export function defineStudent(family: Family): void {
  family.axes = 2;
  family.hasHeavyTails = true;
  family.state = Layout.doubles(3).ptr;
  family.define(prepare, anchorValues, guessAnchors, density, addConstants, moments, logTail, draw);
}
