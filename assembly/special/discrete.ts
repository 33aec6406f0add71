import { logGammaFactor } from './incomplete-gamma';
import { log } from './log';

export function logPoisson(k: f64, mean: f64): f64 {
  return k === 0 ? -mean : logGammaFactor(mean, k) - log(k);
}
