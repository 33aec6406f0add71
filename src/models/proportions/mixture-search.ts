// Fixed starts that lead to the global maximum of a finite mixture. Each model grows from the maxima of smaller ones.
import type { LoadedLitters } from './litters.js';
import {
  angleGrid,
  angleSpread,
  type Atom,
  byMean,
  climbMixture,
  findPeaks,
  fromAngle,
  type Mixture,
  type MixtureMaximum,
  normalized,
  toAngle,
} from './mixture-likelihood.js';
import { bestPartitions } from './partition.js';
import { distinctMaxima, newLog, tie } from './search.js';

/** How many of a smaller model's maxima are grown, and in how many places each. */
const MOST_PARENTS = 3;
const MOST_PEAKS = 4;
const RETRIED_MEANS = [0.05, 0.25, 0.5, 0.75, 0.95];
/** Beside a smooth beta, any clump of large litters is a hill of its own. */
const MOST_CLUMPS = 16;
/** Larger litters are too sharp for an even grid, and add their own proportions to it. */
const MOST_EVEN_TRIALS = 400;
const MOST_OWN_ANGLES = 200;

function candidateAngles({ successes, trials, mostTrials }: LoadedLitters): number[] {
  const grid = angleGrid(Math.min(angleSpread(Math.min(mostTrials, MOST_EVEN_TRIALS)) / 3, 0.05));
  const own = [...trials.keys()].filter((i) => trials[i] > MOST_EVEN_TRIALS);
  const stride = Math.ceil(own.length / MOST_OWN_ANGLES);
  const thinned = own.filter((_, place) => place % stride === 0 || place === own.length - 1);
  return [...new Set([...grid, ...thinned.map((i) => toAngle(successes[i] / trials[i]))])].sort((a, b) => a - b);
}

/** The mixture with one more binomial, at each of the places where that would raise the likelihood most. */
function withNewAtom(litters: LoadedLitters, { atoms, rho }: Mixture, angles: number[], most: number): Mixture[] {
  const peaks = findPeaks(litters, { atoms, rho }, angles, 3).filter(({ logGain }) => logGain > 1e-9);
  const inset = 0.5 / litters.mostTrials;
  const added = peaks.slice(0, most).flatMap(({ mean, logGain }, rank) => {
    // A steep gain comes from a few litters that nothing explains yet, and a gentle one from many. From a weight of
    // 0 the climb cannot end below where it began.
    const weights = logGain > 1 ? [Math.min(2 / litters.n, 0.1)] : rank === 0 ? [0.05, 0] : [0.05];
    // An atom at 0 or 1 is blind to litters that are two counts away, and can stick there.
    const means = mean === 0 ? [0, inset] : mean === 1 ? [1, 1 - inset] : [mean];
    return means.flatMap((at) => weights.map((weight) => ({ weight, mean: at })));
  });
  return added.map((atom) => ({ atoms: normalized([...atoms, atom]), rho }));
}

/** The mixture with each binomial in turn split in two. */
function withSplitAtom({ meanTrials }: LoadedLitters, { atoms }: Mixture): Mixture[] {
  return atoms.map(({ weight, mean }, j) => {
    const halves = [-1, 1].map((side) => ({
      weight: weight / 2,
      mean: fromAngle(Math.max(toAngle(mean) + (side * angleSpread(meanTrials)) / 2, 0)),
    }));
    return { atoms: atoms.toSpliced(j, 1, ...halves) };
  });
}

/** The atoms with two neighbours made one. */
export function mergeAtoms(atoms: readonly Atom[], j: number): Atom[] {
  const [a, b] = [atoms[j], atoms[j + 1]];
  const weight = a.weight + b.weight;
  return atoms.toSpliced(j, 2, { weight, mean: a.mean + ((b.mean - a.mean) * b.weight) / weight });
}

/**
 * The distinct maxima that the starts lead to. A few outlying litters make narrow hills that a full step leaps, so the
 * best is retried in short steps: with an atom at 0 or 1 moved just inside, and with its lightest atom moved about.
 */
export function climbAll(litters: LoadedLitters, starts: readonly Mixture[]): MixtureMaximum[] {
  const found = distinctMaxima(starts.map((start) => climbMixture(litters, start)));
  if (found.length === 0 || found[0].atoms.length === 1) return found;
  const { atoms, rho } = found[0];
  const inset = Math.min(1 / litters.meanTrials, 0.25);
  const lightest = atoms.reduce((least, { weight }, j) => (weight < atoms[least].weight ? j : least), 0);
  const moves = [
    ...atoms.flatMap(({ mean }, j) => (mean === 0 || mean === 1 ? [[j, Math.abs(mean - inset), inset / 8]] : [])),
    ...(rho === undefined ? RETRIED_MEANS.map((mean) => [lightest, mean, 0.04]) : []),
  ];
  const retried = moves.map(([j, mean, longestStep]) => {
    const start = { atoms: atoms.with(j, { ...atoms[j], mean }), rho };
    const crept = climbMixture(litters, start, newLog(litters, { maxIterations: 8 }), { longestStep });
    return climbMixture(litters, { atoms: crept.atoms, rho: crept.rho });
  });
  return distinctMaxima([...found, ...retried]);
}

/**
 * The local maxima with 1, 2, … k binomials, each list best first. The lists end early if a further binomial adds
 * nothing, which makes the last the nonparametric maximum.
 */
export function searchBinomialMixtures(litters: LoadedLitters, k: number): MixtureMaximum[][] {
  const angles = candidateAngles(litters);
  const partitions = bestPartitions(litters, k);
  const levels = [climbAll(litters, [{ atoms: [{ weight: 1, mean: litters.pooled }] }])];
  const grow = (parent: Mixture): Mixture[] => [
    ...withNewAtom(litters, parent, angles, MOST_PEAKS),
    ...withSplitAtom(litters, parent),
  ];
  while (levels.length < k) {
    const parents = levels.at(-1)!.slice(0, MOST_PARENTS);
    const found = climbAll(litters, [...parents.flatMap(grow), ...partitions.slice(levels.length, levels.length + 1)]);
    const floor = parents[0].logLik + tie(parents[0].logLik);
    const better = found.filter(({ logLik }) => logLik > floor);
    if (better.length === 0) break;
    levels.push(better);
  }
  return levels;
}

/** Starts for a beta-binomial and a binomial, given the lone beta-binomial's maximum. */
export function betaMixtureStarts(litters: LoadedLitters, { mean, rho }: { mean: number; rho: number }): Mixture[] {
  const outliers = withNewAtom(litters, { atoms: [{ weight: 1, mean }], rho }, candidateAngles(litters), MOST_CLUMPS);
  // Either of two binomials may spread out.
  const pairs = (searchBinomialMixtures(litters, 2)[1] ?? []).slice(0, MOST_PARENTS).map(({ atoms }) => byMean(atoms));
  const spread = pairs.flatMap((atoms) =>
    [atoms, atoms.toReversed()].flatMap((order) => [0, 0.2].map((rho) => ({ atoms: order, rho }))),
  );
  // Or the binomial holds the bulk of the litters, and a wide beta-binomial the rest.
  const bulk = bestPartitions(litters, 3)
    .at(-1)!
    .atoms.map((part) => ({
      atoms: [
        { weight: 0.4, mean },
        { weight: 0.6, mean: part.mean },
      ],
      rho: (1 + 2 * rho) / 3,
    }));
  // At its widest the beta-binomial is a pair of atoms, at 0 and 1.
  const ends = {
    atoms: [
      { weight: 0.02, mean },
      { weight: 0.98, mean },
    ],
    rho: 0.99,
  };
  return [...outliers, ...spread, ...bulk, ends];
}
