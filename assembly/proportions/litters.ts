import { BLOCK } from '../linalg/gram';
import { Doubles, Layout } from '../memory';
import { logBinomial } from '../special/discrete';
import { logChoose } from '../special/lgamma';

/** Above this many trials, x·log p + y·log q loses digits that a line search needs. */
const MANY_TRIALS: f64 = 200;

/** Distinct rows of successes and trials. The columns are padded to an even length, where the weight is 0. */
@unmanaged
export class Litters {
  rows: i32;
  hasManyTrials: bool;
  mostTrials: f64;
  successes: Doubles;
  trials: Doubles;
  weights: Doubles;
  /** For mixtures: the log of the binomial coefficient or, with many trials, of the probability at p = x/n. */
  constants: Doubles;
  /** One value for each row, left by the last pass. */
  values: Doubles;
  /** Room for a block of rows. */
  work: Doubles;
}

export function layOutLitters(ptr: usize, rows: i32, successes: Doubles, trials: Doubles, weights: Doubles): usize {
  const litters = Layout.begin<Litters>(ptr);
  litters.rows = rows;
  litters.successes = successes;
  litters.trials = trials;
  litters.weights = weights;
  for (let i = 0; i < rows; i++) litters.mostTrials = max(litters.mostTrials, trials[i]);
  litters.hasManyTrials = litters.mostTrials > MANY_TRIALS;
  litters.constants = Layout.doubles(rows);
  litters.values = Layout.doubles(rows);
  litters.work = Layout.doubles(BLOCK);
  return Layout.end();
}

export function prepareMixtures(litters: Litters): void {
  for (let i = 0; i < litters.rows; i++) {
    const x = litters.successes[i];
    const n = litters.trials[i];
    litters.constants[i] = litters.hasManyTrials ? logBinomial(x, n - x, x / n, (n - x) / n) : logChoose(n, x);
  }
}
