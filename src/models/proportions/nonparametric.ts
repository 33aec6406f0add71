// The maximum likelihood mixture of any number of binomials. The likelihood is concave in the mixing distribution, so
// the largest slope toward a new binomial bounds what any mixture could add (Lindsay 1983).
import { checkLimit } from '../../core/limits.js';
import { IterationLog } from '../../optimize/iteration-log.js';
import type { Litters, LoadedLitters } from './litters.js';
import {
  angleGrid,
  angleSpread,
  type Atom,
  byMean,
  climbMixture,
  evaluateMixture,
  findPeaks,
  type MixtureMaximum,
  normalized,
  toAngle,
} from './mixture-likelihood.js';
import { mergeAtoms } from './mixture-search.js';

/** The grid of slopes grows with the root of the largest litter. */
export const MOST_GRID_TRIALS = 1e6;
/** Of the start. It takes more than 16,000 trials in a litter to need more. */
const MOST_CLUSTERS = 200;
/** Distinct rows times the points at which the slope is checked. */
const MOST_SCAN_CELLS = 1e8;

/** The angles at which the slope is checked, six to the largest litter's standard deviation. */
const checkedAngles = ({ mostTrials }: Litters): number[] => angleGrid(Math.min(angleSpread(mostTrials) / 6, 0.01));

/** One binomial for each run of sorted litters whose proportions lie within two standard deviations of its first. */
function clusters({ successes, trials, weights, n }: Litters): Atom[] {
  const runs: { from: number; weight: number; successes: number; trials: number }[] = [];
  weights.forEach((weight, i) => {
    const angle = toAngle(successes[i] / trials[i]);
    if (i === 0 || angle - runs.at(-1)!.from > 2 * angleSpread(trials[i]))
      runs.push({ from: angle, weight: 0, successes: 0, trials: 0 });
    const run = runs.at(-1)!;
    run.weight += weight;
    run.successes += weight * successes[i];
    run.trials += weight * trials[i];
  });
  return runs.map((run) => ({ weight: run.weight / n, mean: run.successes / run.trials }));
}

/** Without the atoms that have no weight, and with those that have met made one. */
function tidy(found: readonly Atom[], gap: number): Atom[] {
  let atoms = byMean(found.filter(({ weight }) => weight > 0));
  for (let j = atoms.length - 2; j >= 0; j--) {
    if (toAngle(atoms[j + 1].mean) - toAngle(atoms[j].mean) < gap) atoms = mergeAtoms(atoms, j);
  }
  return atoms;
}

export interface NonparametricMaximum extends MixtureMaximum {
  largestDerivative: number;
}

/** Each iteration climbs in all weights and means, and then adds a binomial wherever the slope is still positive. */
export function solveNonparametric(litters: LoadedLitters, log: IterationLog): NonparametricMaximum {
  const { n, mostTrials, weights } = litters;
  const angles = checkedAngles(litters);
  let atoms = clusters(litters);
  const remedy = "Use 'binomial-mixture' or 'beta-binomial-mixture'.";
  checkLimit('separate clusters of proportions', atoms.length, MOST_CLUSTERS, remedy);
  checkLimit('distinct rows times grid points', angles.length * weights.length, MOST_SCAN_CELLS, remedy);
  const enough = Math.max(log.tolerance, 1e-10 * n);
  const gap = angleSpread(mostTrials) / 100;
  // The slope falls only as the root of what a Newton step would add.
  const climb = (start: Atom[]): Atom[] =>
    tidy(
      climbMixture(litters, { atoms: start }, new IterationLog({}, { maxIterations: 40, tolerance: 1e-22 * n })).atoms,
      gap,
    );
  for (;;) {
    const start = { atoms };
    atoms = climb(atoms);
    if (atoms.length < start.atoms.length) atoms = climb(atoms);
    const { value: logLik, information } = evaluateMixture(litters, { atoms });
    const peaks = findPeaks(litters, { atoms }, angles, 20).map(({ mean, logGain }) => ({
      mean,
      slope: n * Math.expm1(logGain),
    }));
    const largestDerivative = Math.max(peaks[0].slope, 0);
    log.record({ logLik });
    if (largestDerivative <= enough) log.converge();
    if (log.converged || log.halted) return { atoms, start, logLik, information, largestDerivative };
    const isApart = (mean: number): boolean =>
      atoms.every((atom) => Math.abs(toAngle(atom.mean) - toAngle(mean)) > gap);
    const added = peaks.filter(({ mean, slope }) => slope > enough && isApart(mean));
    // From a weight of 0 the likelihood cannot fall, but Newton's steps only double a weight that is far too small.
    atoms = normalized([...atoms, ...added.map(({ mean, slope }) => ({ mean, weight: slope > n ? 0.5 / n : 0 }))]);
  }
}
