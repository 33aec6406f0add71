// Large litters belong to one component almost surely, so a mixture of them is close to a partition, and has as many
// local maxima. In one dimension the best partition is found exactly, by dynamic programming.
import type { Litters } from './litters.js';
import type { Atom, Mixture } from './mixture-likelihood.js';

/** The places at which a cut is tried. */
const MOST_CUTS = 300;

interface Totals {
  litters: number;
  successes: number;
  trials: number;
}

/** Running totals of the sorted litters at each cut, from none to all. */
function totalsAtCuts({ successes, trials, weights }: Litters): Totals[] {
  const stride = Math.ceil(weights.length / MOST_CUTS);
  const sum = { litters: 0, successes: 0, trials: 0 };
  const cuts = [{ ...sum }];
  weights.forEach((weight, i) => {
    sum.litters += weight;
    sum.successes += weight * successes[i];
    sum.trials += weight * trials[i];
    if ((i + 1) % stride === 0 || i === weights.length - 1) cuts.push({ ...sum });
  });
  return cuts;
}

const xLogShare = (x: number, total: number): number => (x > 0 ? x * Math.log(x / total) : 0);

/** The best ways to cut sorted litters into 1, 2, … k runs with one binomial each; fewer if there are fewer rows. */
export function bestPartitions(litters: Litters, k: number): Mixture[] {
  const cuts = totalsAtCuts(litters);
  const runLogLik = (from: number, to: number): number => {
    const [x, n] = [cuts[to].successes - cuts[from].successes, cuts[to].trials - cuts[from].trials];
    return xLogShare(x, n) + xLogShare(n - x, n);
  };
  const atomOf = (from: number, to: number): Atom => ({
    weight: (cuts[to].litters - cuts[from].litters) / litters.n,
    mean: (cuts[to].successes - cuts[from].successes + 0.5) / (cuts[to].trials - cuts[from].trials + 1),
  });
  // For each cut, the best partition of the litters before it.
  let best = cuts.map((_, to) => ({ logLik: to > 0 ? runLogLik(0, to) : -Infinity, atoms: [atomOf(0, to)] }));
  const partitions = [{ atoms: best.at(-1)!.atoms }];
  for (let runs = 2; runs <= Math.min(k, cuts.length - 1); runs++) {
    const shorter = best;
    best = shorter.map((_, to) => {
      let [cut, logLik] = [0, -Infinity];
      for (let from = runs < k || to === cuts.length - 1 ? 1 : to; from < to; from++) {
        const value = shorter[from].logLik + runLogLik(from, to);
        if (value > logLik) [cut, logLik] = [from, value];
      }
      return { logLik, atoms: [...shorter[cut].atoms, atomOf(cut, to)] };
    });
    partitions.push({ atoms: best.at(-1)!.atoms });
  }
  return partitions;
}
