// The likelihood of a mixture, its local maxima, and where a further binomial would raise it.
//
// The search maximises Σ log(Σ weight·probability) − n·(Σ weight − 1) over weights that need only be at least 0. They
// sum to 1 at any maximum, so plain bounds do for the simplex, and weights and means can reach 0 exactly.
import type { Dense } from '../../numeric/dense.js';
import type { IterationLog } from '../../optimize/iteration-log.js';
import { maximizeNewton, type Quadratic } from '../../optimize/newton.js';
import { type Arena, kernels, withArena } from '../../wasm/bridge.js';
import { type Litters, type LoadedLitters, loadLitters, MARGIN, objectiveOf, sortLitters } from './litters.js';
import { newLog } from './search.js';

export interface Atom {
  weight: number;
  mean: number;
}

/** Binomials, of which the first is a beta-binomial if there is a rho. */
export interface Mixture {
  atoms: Atom[];
  rho?: number;
}

export interface MixtureMaximum extends Mixture {
  start: Mixture;
  logLik: number;
  /** Over the weights, the means and any rho, in that order. */
  information: Dense;
}

/** What a profile, or a cautious retry, does to a climb. */
export interface Restriction {
  longestStep?: number;
  /** Narrows the bounds. */
  bound?(lower: Float64Array, upper: Float64Array): void;
  /** Changes the objective. */
  adjust?(x: Float64Array, point: Quadratic): void;
}

export function loadForMixtures(arena: Arena, litters: Litters): LoadedLitters {
  const loaded = loadLitters(arena, sortLitters(litters));
  kernels().prepareMixtures(loaded.ptr);
  return loaded;
}

export const meanOf = (atoms: readonly Atom[]): number =>
  atoms.reduce((sum, { weight, mean }) => sum + weight * mean, 0);

export function normalized(atoms: readonly Atom[]): Atom[] {
  const total = atoms.reduce((sum, { weight }) => sum + weight, 0);
  return atoms.map(({ weight, mean }) => ({ weight: weight / total, mean }));
}

export const byMean = (atoms: readonly Atom[]): Atom[] => atoms.toSorted((a, b) => a.mean - b.mean);

function toVector({ atoms, rho }: Mixture): number[] {
  return [...atoms.map(({ weight }) => weight), ...atoms.map(({ mean }) => mean), ...(rho === undefined ? [] : [rho])];
}

function likelihoodOf(arena: Arena, { ptr }: LoadedLitters, size: number): ReturnType<typeof objectiveOf> {
  const { mixturePass, mixtureScratch } = kernels();
  const scratch = arena.f64(mixtureScratch(size)).ptr;
  return objectiveOf(arena, size, (at, out) => mixturePass(ptr, size, scratch, at, out));
}

/** It also leaves each row's probability with the litters, for `logGain`. */
export function evaluateMixture(litters: LoadedLitters, mixture: Mixture): Quadratic {
  const x = toVector(mixture);
  return withArena((arena) => likelihoodOf(arena, litters, x.length)(x));
}

/** Keeps a coordinate out of the next step. The mean of an atom without weight has no curvature, and would fly off. */
function pin({ gradient, information: { rows, data } }: Quadratic, index: number, curvature: number): void {
  for (let i = 0; i < rows; i++) data[i * rows + index] = data[index * rows + i] = i === index ? curvature : 0;
  gradient[index] = 0;
}

export function climbMixture(
  litters: LoadedLitters,
  start: Mixture,
  log: IterationLog = newLog(litters),
  restriction: Restriction = {},
): MixtureMaximum {
  const k = start.atoms.length;
  const from = toVector(start);
  const lower = new Float64Array(from.length);
  const upper = new Float64Array(from.length).fill(1).fill(Infinity, 0, k);
  if (start.rho !== undefined) [lower[k], upper[k], upper[2 * k]] = [MARGIN, 1 - MARGIN, 1 - MARGIN];
  restriction.bound?.(lower, upper);
  const { longestStep = 0.25 } = restriction;
  return withArena((arena) => {
    const likelihood = likelihoodOf(arena, litters, from.length);
    const objective = (x: Float64Array): Quadratic => {
      const point = likelihood(x);
      let excess = -1;
      for (let j = 0; j < k; j++) {
        excess += x[j];
        point.gradient[j] -= litters.n;
        if (x[j] === 0) pin(point, k + j, litters.n);
      }
      point.value -= litters.n * excess;
      restriction.adjust?.(x, point);
      return point;
    };
    const { x } = maximizeNewton(objective, from, log, { lower, upper, longestStep, noise: litters.noise });
    const atoms = normalized(start.atoms.map((_, j) => ({ weight: x[j], mean: x[k + j] })));
    const found = { atoms, rho: start.rho === undefined ? undefined : x[2 * k] };
    const { value, information } = likelihood(toVector(found));
    return { ...found, start, logLik: value, information };
  });
}

/** On the scale of angles, where p = sin²(angle), a binomial proportion has the same spread at every p. */
export const toAngle = (p: number): number => Math.asin(Math.sqrt(p));
export const fromAngle = (angle: number): number => (angle >= Math.PI / 2 ? 1 : Math.sin(angle) ** 2);
export const angleSpread = (trials: number): number => 0.5 / Math.sqrt(trials);

/** Evenly spaced angles from p = 0 to p = 1, at most `step` apart. */
export function angleGrid(step: number): number[] {
  const count = Math.ceil(Math.PI / 2 / step);
  return Array.from({ length: count + 1 }, (_, i) => (Math.PI / 2) * (i / count));
}

/**
 * For the mixture last evaluated: log(1 + D/n), where D is the slope of the log-likelihood as weight moves to a new
 * binomial at p.
 */
export const logGain = ({ ptr, n }: LoadedLitters, p: number): number => kernels().logMixtureGain(ptr, p) - Math.log(n);

export interface Peak {
  mean: number;
  logGain: number;
}

/** The local maxima of the gain over ascending angles, highest first. Each is sharpened by halving `halvings` times. */
export function findPeaks(
  litters: LoadedLitters,
  mixture: Mixture,
  angles: readonly number[],
  halvings: number,
): Peak[] {
  evaluateMixture(litters, mixture);
  const gains = angles.map((angle) => logGain(litters, fromAngle(angle)));
  const peaks: Peak[] = [];
  gains.forEach((gain, i) => {
    if (gain <= gains[i - 1] || gain < gains[i + 1]) return;
    let [top, best] = [angles[i], gain];
    let step = Math.max(top - (angles[i - 1] ?? top), (angles[i + 1] ?? top) - top);
    for (let round = 0; round < halvings; round++) {
      step /= 2;
      for (const angle of [Math.max(top - step, 0), Math.min(top + step, Math.PI / 2)]) {
        const value = logGain(litters, fromAngle(angle));
        if (value > best) [top, best] = [angle, value];
      }
    }
    peaks.push({ mean: fromAngle(top), logGain: best });
  });
  return peaks.sort((a, b) => b.logGain - a.logGain);
}
