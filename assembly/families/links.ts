// The links between η and a probability p = F(η). Identity and log are part of the families that have them.
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { Doubles } from '../memory';
import { exp, Exp } from '../special/exp';
import { log, Log } from '../special/log';
import { LEAST_LOG, logComplement, logitOfTail, logLogistic } from '../special/log-scale';
import { logNormalCdf, Normal, normalQuantileOfLogit } from '../special/normal';
import { Axis, Cells, Order } from './cells';

export enum Link {
  Identity,
  Log,
  Logit,
  Probit,
  Cloglog,
}

const INVERSE_ROOT_TWO_PI: f64 = 0.3989422804014327;
/** Keeps e^η, and its square, finite. */
const MOST_CLOGLOG: f64 = 300;

/** Five blocks that describe F at each η, with f its density and q = 1 − p. */
@unmanaged
export class Chances {
  @inline get logP(): Doubles {
    return changetype<Doubles>(this);
  }
  @inline get logQ(): Doubles {
    return changetype<Doubles>(this).from(BLOCK);
  }
  /** f/p */
  @inline get overP(): Doubles {
    return changetype<Doubles>(this).from(2 * BLOCK);
  }
  /** f/q */
  @inline get overQ(): Doubles {
    return changetype<Doubles>(this).from(3 * BLOCK);
  }
  /** f′/f */
  @inline get tilt(): Doubles {
    return changetype<Doubles>(this).from(4 * BLOCK);
  }

  /** For a symmetric link, from the smaller chance and the larger. */
  @inline setSides(i: i32, eta: v128, logSmall: v128, logLarge: v128, overSmall: v128, overLarge: v128): void {
    const isAbove = f64x2.gt(eta, V.of(0));
    this.logP.setPair(i, v128.bitselect(logLarge, logSmall, isAbove));
    this.logQ.setPair(i, v128.bitselect(logSmall, logLarge, isAbove));
    this.overP.setPair(i, v128.bitselect(overLarge, overSmall, isAbove));
    this.overQ.setPair(i, v128.bitselect(overSmall, overLarge, isAbove));
  }
}

function fillLogit(out: Chances, etas: Doubles, count: i32): void {
  for (let i = 0; i < count; i += 2) {
    const eta = etas.pair(i);
    const odds = Exp.lanes(f64x2.neg(f64x2.abs(eta)));
    const large = V.div(V.of(1), V.add(V.of(1), odds));
    const logLarge = f64x2.neg(Log.onePlusLanes(odds));
    out.setSides(i, eta, V.sub(logLarge, f64x2.abs(eta)), logLarge, large, V.mul(odds, large));
    out.tilt.setPair(i, V.sub(out.overP.pair(i), out.overQ.pair(i)));
  }
}

function fillProbit(out: Chances, etas: Doubles, count: i32): void {
  for (let i = 0; i < count; i += 2) {
    const eta = etas.pair(i);
    const exponent = V.mul(V.of(-0.5), V.mul(eta, eta));
    const scaled = Normal.scaledTailLanes(f64x2.abs(eta));
    const bell = Exp.lanes(exponent);
    const small = V.mul(scaled, bell);
    const overSmall = V.div(V.of(INVERSE_ROOT_TWO_PI), scaled);
    const overLarge = V.div(V.mul(V.of(INVERSE_ROOT_TWO_PI), bell), V.sub(V.of(1), small));
    const logSmall = V.add(Log.lanes(scaled), exponent);
    out.setSides(i, eta, logSmall, Log.onePlusLanes(f64x2.neg(small)), overSmall, overLarge);
    out.tilt.setPair(i, f64x2.neg(eta));
  }
}

function fillCloglog(out: Chances, etas: Doubles, count: i32): void {
  for (let i = 0; i < count; i += 2) {
    const eta = f64x2.pmin(etas.pair(i), V.of(MOST_CLOGLOG));
    const bounded = f64x2.pmax(eta, V.of(LEAST_LOG));
    const rate = Exp.lanes(bounded);
    const p = f64x2.neg(Exp.minusOneLanes(f64x2.neg(rate)));
    const q = Exp.lanes(f64x2.neg(rate));
    const logP = V.add(Log.lanes(p), V.sub(eta, bounded));
    // Near 1, p has lost the digits that its log needs.
    out.logP.setPair(i, v128.bitselect(V.mul(q, V.mulAdd(q, V.of(-0.5), V.of(-1))), logP, f64x2.lt(q, V.of(1e-6))));
    out.logQ.setPair(i, f64x2.neg(rate));
    out.overP.setPair(i, V.div(V.mul(rate, q), p));
    out.overQ.setPair(i, rate);
    out.tilt.setPair(i, V.sub(V.of(1), rate));
  }
}

/** `space` is five blocks. */
export function fillChances(link: i32, etas: Doubles, count: i32, space: Doubles): Chances {
  const out = changetype<Chances>(space);
  if (link === Link.Logit) fillLogit(out, etas, count);
  else if (link === Link.Probit) fillProbit(out, etas, count);
  else if (link === Link.Cloglog) fillCloglog(out, etas, count);
  else unreachable();
  return out;
}

/** logit F(η), which keeps the digits of both p and q. */
export function logitAt(link: i32, eta: f64): f64 {
  if (link === Link.Logit) return eta;
  if (link === Link.Probit) return logitOfTail(logNormalCdf(-abs(eta)), eta > 0);
  if (link !== Link.Cloglog) unreachable();
  return eta < LEAST_LOG ? eta : logComplement(-exp(eta)) + exp(eta);
}

/** The η at which logit F(η) is the given one. */
export function etaAt(link: i32, logit: f64): f64 {
  if (link === Link.Logit) return logit;
  if (link === Link.Probit) return normalQuantileOfLogit(logit);
  if (link !== Link.Cloglog) unreachable();
  return logit < LEAST_LOG ? logit : log(-logLogistic(-logit));
}

/** Below this, the square of a probability's inverse would overflow. */
const LEAST_LOG_CHANCE: f64 = -300;

export function chanceOf(logChance: f64): f64 {
  return exp(max(logChance, LEAST_LOG_CHANCE));
}

/** Sets cell i's derivatives in η from those in p: the first, the second, and that across p and the first own axis. */
export function setThroughLink(
  cells: Cells,
  chances: Chances,
  i: i32,
  order: i32,
  inP: f64,
  inPP: f64,
  across: f64,
): void {
  const logP = chances.logP[i];
  const f = logP < -Math.LN2 ? chanceOf(logP) * chances.overP[i] : chanceOf(chances.logQ[i]) * chances.overQ[i];
  cells.slope(Axis.Eta)[i] = f * inP;
  cells.bend(Axis.Eta, Axis.Eta)[i] = -f * (f * inPP + chances.tilt[i] * inP);
  if (order === Order.Hessian) cells.bend(Axis.First, Axis.Eta)[i] = -f * across;
}
