// Kernels that only other kernels call, exported for the tests.
import { layOutFamily } from '../../assembly/families/dispatch';
import { Family, Zeros } from '../../assembly/families/family';
import { Link } from '../../assembly/families/links';
import { V } from '../../assembly/lanes';
import { Doubles } from '../../assembly/memory';
import { Exp } from '../../assembly/special/exp';
import { Log } from '../../assembly/special/log';

export { binomial } from '../../assembly/random/binomial';
export { exponential } from '../../assembly/random/exponential';
export { seedGenerator } from '../../assembly/random/generator';
export { poisson } from '../../assembly/random/poisson';
export { exp, expm1 } from '../../assembly/special/exp';
export { logBetaCdfAtLogit } from '../../assembly/special/incomplete-beta';
export { logGammaCdfAtLog } from '../../assembly/special/incomplete-gamma';
export { logBeta, logChoose, logFactorial, logRising, stirlingError } from '../../assembly/special/lgamma';
export { log, log1p } from '../../assembly/special/log';
export { logDifference, logSum } from '../../assembly/special/log-scale';
export { logNormalCdf, normalQuantileOfLog } from '../../assembly/special/normal';

export const generator = memory.data(32, 16);

/** log P(Y ≤ y) under the logit link, for a family with no own parameters. */
export function familyLogCdf(code: i32, y: f64, eta: f64, trials: f64): f64 {
  const family = memory.data(offsetof<Family>(), 16);
  layOutFamily(family, code, Link.Logit, Zeros.Plain, 0, Doubles.at(0));
  return changetype<Family>(family).logTail(y, eta, trials, false);
}

/** One lane of exp, expm1, log or log1p of a pair, by their place in that list. */
export function inLanes(which: i32, first: f64, second: f64, lane: i32): f64 {
  const x = V.pair(first, second);
  const y = which < 2 ? (which ? Exp.minusOneLanes(x) : Exp.lanes(x)) : which > 2 ? Log.onePlusLanes(x) : Log.lanes(x);
  return lane ? V.second(y) : V.first(y);
}
