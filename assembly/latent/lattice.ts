// The innermost lines of a row's grid, on shared nodes. The trapezoid rule is as good from any origin, so all lines can
// use the same values of θ, and the factor is evaluated once at each. With u a node and c a line's centre, both in
// standard deviations from the origin, exp(−(u − c)²/2) is exp(−u²/2), which is stored, times a geometric sequence.
import { V } from '../lanes';
import { Doubles } from '../memory';
import { Exp } from '../special/exp';
import { ratioLanes } from './factor';
import { Line } from './line';
import { Latent } from './problem';

/** Pairs of nodes on each side of the origin. */
const MOST_PAIRS: i32 = 128;
/** A line further out shares too few nodes to gain. */
const FURTHEST_CENTRE: f64 = 12;
/** Of a weight. Beyond this, it or the stored term that it multiplies could leave the range of a double. */
const LARGEST_LOG: f64 = 600;
/** For each pair of nodes: their terms, and those times h's four derivatives over h. */
const TERMS = memory.data(2 * MOST_PAIRS * 10 * 8, 16);

let origin: f64 = 0;
/** The pairs from `lowest` to `highest` are filled. */
let lowest: i32 = 0;
let highest: i32 = 0;

/** Starts a row's lattice, with a node at `centre` from the anchor. */
export function placeLattice(line: Line, p: Latent, centre: f64): void {
  origin = centre;
  lowest = highest = 0;
  fill(line, p, 0);
}

function nodesOf(pair: i32): v128 {
  return V.pair(<f64>(2 * pair), <f64>(2 * pair + 1));
}

function termsOf(pair: i32): Doubles {
  return Doubles.at(TERMS).from(10 * (pair + MOST_PAIRS));
}

function fill(line: Line, p: Latent, pair: i32): void {
  const terms = termsOf(pair);
  const u = V.mul(nodesOf(pair), V.of(line.step));
  ratioLanes(p, line.latent, origin + line.sd * V.first(u), line.sd * line.step, terms);
  const term = Exp.lanes(V.mulAdd(V.mul(u, u), V.of(-0.5), terms.pair(0)));
  terms.setPair(0, term);
  for (let i = 2; i < 10; i += 2) terms.setPair(i, V.mul(term, terms.pair(i)));
}

/** Like `sumLine`, as far out as terms exceed `least`. Returns false if the lattice cannot serve this line. */
export function sumOnLattice(line: Line, p: Latent, centre: f64, logWeight: f64, least: f64, out: Doubles): bool {
  const c = (centre - origin) / line.sd;
  if (!(abs(c) < FURTHEST_CENTRE)) return false;
  const rate = c * line.step;
  const base = logWeight - 0.5 * c * c;
  const growths = Exp.lanes(V.pair(2 * rate, -2 * rate));
  const growth = V.of(V.first(growths));
  let weight = Exp.lanes(V.mulAdd(nodesOf(lowest), V.of(rate), V.of(base)));
  for (;;) {
    const term = V.mul(weight, termsOf(lowest).pair(0));
    if (V.first(term) < least && V.first(term) <= V.second(term)) break;
    if (lowest === -MOST_PAIRS) return false;
    fill(line, p, --lowest);
    weight = V.mul(weight, V.of(V.second(growths)));
  }
  for (let last = Exp.lanes(V.mulAdd(nodesOf(highest), V.of(rate), V.of(base))); ; last = V.mul(last, growth)) {
    const term = V.mul(last, termsOf(highest).pair(0));
    if (V.second(term) < least && V.second(term) <= V.first(term)) break;
    if (highest === MOST_PAIRS - 1) return false;
    fill(line, p, ++highest);
  }
  if (abs(base) + 2 * abs(rate) * <f64>max(-lowest, highest + 1) > LARGEST_LOG) return false;

  let sum0 = V.of(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  let sum4 = sum0;
  for (let terms = termsOf(lowest), end = termsOf(highest).ptr; terms.ptr <= end; terms = terms.from(10)) {
    sum0 = V.mulAdd(weight, terms.pair(0), sum0);
    sum1 = V.mulAdd(weight, terms.pair(2), sum1);
    sum2 = V.mulAdd(weight, terms.pair(4), sum2);
    sum3 = V.mulAdd(weight, terms.pair(6), sum3);
    sum4 = V.mulAdd(weight, terms.pair(8), sum4);
    weight = V.mul(weight, growth);
  }
  out.setPair(0, V.sums(sum0, sum1));
  out.setPair(2, V.sums(sum2, sum3));
  out[4] = V.sum(sum4);
  return isFinite(out[4]);
}
