// One pass of beta-binomial regression.
import { V } from '../lanes';
import { BLOCK } from '../linalg/gram';
import { mirrorLower, Vector } from '../linalg/vector';
import { Doubles, Ints } from '../memory';
import { exp } from '../special/exp';
import { Litters } from './litters';
import { logBetaBinomial } from '../families/beta-binomial-probability';
import { betaBinomialSlopes } from '../families/rising-slopes';

/** Beyond this predictor, the square of a probability's inverse would overflow. */
const MOST_ETA: f64 = 300;

/** Turns a block of predictors into each row's score, and its information in η and across η and rho. */
function weighRows(litters: Litters, first: i32, count: i32, rho: f64, score: Doubles, information: Doubles): f64 {
  const work = litters.work;
  let logLik: f64 = 0;
  for (let i = 0; i < count; i++) {
    const weight = litters.weights[first + i];
    const x = litters.successes[first + i];
    const y = litters.trials[first + i] - x;
    const odds = exp(min(max(work[i], -MOST_ETA), MOST_ETA));
    const q = 1 / (1 + odds);
    const p = odds * q;
    logLik += weight * logBetaBinomial(x, y, p, q, rho);
    const slopes = betaBinomialSlopes(x, y, p, q, rho);
    work[i] = weight * p * q * slopes.p;
    work[BLOCK + i] = -weight * p * q * (p * q * slopes.pP + (q - p) * slopes.p);
    work[2 * BLOCK + i] = -weight * p * q * slopes.pRho;
    score[0] += weight * slopes.rho;
    information[0] -= weight * slopes.rhoRho;
  }
  return logLik;
}

/** The log-likelihood at p coefficients followed by rho. `out` gets the score and then the information. */
export function betaBinomialPass(
  litters: Litters,
  columns: Ints,
  p: i32,
  offset: Doubles,
  at: Doubles,
  out: Doubles,
): f64 {
  const size = p + 1;
  const information = out.from(size);
  const work = litters.work;
  const scaled = work.from(3 * BLOCK);
  out.clear(size * (size + 1));
  let logLik: f64 = 0;
  for (let first = 0; first < litters.rows; first += BLOCK) {
    const count = min(BLOCK, litters.rows - first);
    Vector.copy(work, offset.from(first), count);
    for (let j = 0; j < p; j++) Vector.addScaled(work, at[j], columns.doubles(j).from(first), count);
    logLik += weighRows(litters, first, count, at[p], out.from(p), information.from(size * size - 1));
    for (let j = 0; j < p; j++) {
      const column = columns.doubles(j).from(first);
      out[j] += Vector.dot(column, work, count);
      information[p * size + j] += Vector.dot(column, work.from(2 * BLOCK), count);
      // A row's information may be negative, so it has no root for the usual Gram kernel.
      for (let i = 0; i < count; i += 2) scaled.setPair(i, V.mul(column.pair(i), work.pair(BLOCK + i)));
      for (let k = 0; k <= j; k++)
        information[j * size + k] += Vector.dot(scaled, columns.doubles(k).from(first), count);
    }
  }
  mirrorLower(information, size);
  return logLik;
}
