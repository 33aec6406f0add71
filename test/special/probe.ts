// Kernels that only other kernels call, exported for the tests.
import { V } from '../../assembly/lanes';
import { Exp } from '../../assembly/special/exp';
import { Log } from '../../assembly/special/log';

export { binomial } from '../../assembly/random/binomial';
export { exponential } from '../../assembly/random/exponential';
export { seedGenerator } from '../../assembly/random/generator';
export { poisson } from '../../assembly/random/poisson';
export { familyLogTail } from '../../assembly/regression/family';
export { exp, expm1 } from '../../assembly/special/exp';
export { logBetaCdfAtLogit } from '../../assembly/special/incomplete-beta';
export { logGammaCdfAtLog } from '../../assembly/special/incomplete-gamma';
export { logBeta, logChoose, logFactorial, logRising, stirlingError } from '../../assembly/special/lgamma';
export { log, log1p } from '../../assembly/special/log';
export { logDifference, logSum } from '../../assembly/special/log-scale';
export { logNormalCdf, normalQuantileOfLog } from '../../assembly/special/normal';

export const generator = memory.data(32, 16);

/** One lane of exp, expm1, log or log1p of a pair, by their place in that list. */
export function inLanes(which: i32, first: f64, second: f64, lane: i32): f64 {
  const x = V.pair(first, second);
  const y = which < 2 ? (which ? Exp.minusOneLanes(x) : Exp.lanes(x)) : which > 2 ? Log.onePlusLanes(x) : Log.lanes(x);
  return lane ? V.second(y) : V.first(y);
}
