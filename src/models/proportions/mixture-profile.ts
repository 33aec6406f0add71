// Profiles of a mixture's parameters. The profile has several hills too, so each point is climbed from many starts.
import type { Profile } from '../../inference/model.js';
import type { Quadratic } from '../../optimize/newton.js';
import { withArena } from '../../wasm/bridge.js';
import { type Litters, type LoadedLitters } from './litters.js';
import {
  climbMixture,
  loadForMixtures,
  meanOf,
  type Mixture,
  type MixtureMaximum,
  normalized,
  type Restriction,
} from './mixture-likelihood.js';
import { distinctMaxima, newLog } from './search.js';

/** What is held: one atom's weight or mean, rho, or the mean of the whole mixture. */
export type Target = { kind: 'weight' | 'mean'; atom: number } | { kind: 'rho' | 'overall' };

/** Subtracts ½·stiffness·c², where c = Σ weight·(a − value), and a is an atom's mean or marks the one that is held. */
function penalize(x: Float64Array, point: Quadratic, atom: number | null, value: number, stiffness: number): void {
  const size = x.length;
  const k = size >> 1;
  const slopes = new Float64Array(size);
  let c = 0;
  for (let j = 0; j < k; j++) {
    slopes[j] = (atom === null ? x[k + j] : +(j === atom)) - value;
    if (atom === null) slopes[k + j] = x[j];
    c += x[j] * slopes[j];
  }
  point.value -= (stiffness * c * c) / 2;
  for (let i = 0; i < size; i++) {
    point.gradient[i] -= stiffness * c * slopes[i];
    for (let j = 0; j < size; j++) {
      const isPair = atom === null && Math.abs(i - j) === k && Math.max(i, j) < 2 * k;
      point.information.data[i * size + j] += stiffness * (slopes[i] * slopes[j] + (isPair ? c : 0));
    }
  }
}

/** Subtracts ½·stiffness·gap² for each mean that lies a gap below the one before it. */
function penalizeDisorder(x: Float64Array, point: Quadratic, stiffness: number): void {
  const size = x.length;
  for (let i = size / 2 + 1; i < size; i++) {
    const gap = x[i - 1] - x[i];
    if (gap <= 0) continue;
    point.value -= (stiffness * gap * gap) / 2;
    point.gradient[i - 1] -= stiffness * gap;
    point.gradient[i] += stiffness * gap;
    for (const a of [i - 1, i])
      for (const b of [i - 1, i]) point.information.data[a * size + b] += a === b ? stiffness : -stiffness;
  }
}

function withWeight({ atoms, rho }: Mixture, atom: number, value: number): Mixture {
  const shares = normalized(atoms.map(({ weight, mean }, j) => ({ weight: j === atom ? 0 : weight + 1e-6, mean })));
  return {
    atoms: shares.map(({ weight, mean }, j) => ({ weight: j === atom ? value : weight * (1 - value), mean })),
    rho,
  };
}

/** Binomials are named by the order of their means, so they must keep it while one of them is held. */
function climbHolding(litters: LoadedLitters, start: Mixture, target: Target, value: number): MixtureMaximum {
  const k = start.atoms.length;
  const isOrdered = start.rho === undefined;
  const climb = (from: Mixture, restriction: Restriction): MixtureMaximum =>
    climbMixture(litters, from, newLog(litters), restriction);
  if (target.kind === 'rho' || target.kind === 'mean') {
    const index = target.kind === 'mean' ? k + target.atom : 2 * k;
    const bound: Restriction['bound'] = (lower, upper) => {
      const held = Math.min(Math.max(value, lower[index]), upper[index]);
      lower.fill(held, index, isOrdered ? 2 * k : index + 1);
      upper.fill(held, isOrdered ? k : index, index + 1);
    };
    return climb(start, { bound });
  }
  // A penalty holds the value only nearly, but what it reaches lies exactly on the profile.
  const scale = litters.n / (value * (1 - value) + 1e-12);
  if (target.kind === 'weight') {
    const adjust: Restriction['adjust'] = (x, point) => {
      penalize(x, point, target.atom, value, 1e6 * scale);
      if (isOrdered) penalizeDisorder(x, point, 1e6 * litters.n * litters.mostTrials);
    };
    return climb(withWeight(start, target.atom, value), { adjust });
  }
  const stiffen = (from: Mixture, factor: number): MixtureMaximum =>
    climb(from, { adjust: (x, point) => penalize(x, point, null, value, factor * scale) });
  return stiffen(stiffen(start, 100), 1e5 * litters.mostTrials);
}

export function profileMixture(litters: Litters, starts: readonly Mixture[], target: Target): Profile {
  return (value) => {
    if (target.kind === 'weight' && starts[0].atoms.length === 1) return { value, logLik: value === 1 ? 0 : -Infinity };
    const [best] = withArena((arena) => {
      const loaded = loadForMixtures(arena, litters);
      return distinctMaxima(starts.map((start) => climbHolding(loaded, start, target, value)));
    });
    if (!best) return { value, logLik: -Infinity };
    const reached =
      target.kind === 'weight'
        ? best.atoms[target.atom].weight
        : target.kind === 'overall'
          ? meanOf(best.atoms)
          : value;
    return { value: reached, logLik: best.logLik };
  };
}
