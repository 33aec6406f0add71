import { log } from '../special/log';
import { Generator, uniform } from './generator';

/** With rate 1; never 0. */
export function exponential(g: Generator): f64 {
  return -log(inline.always(uniform(g)));
}
