// The user's constraints, from names to indices.
import { invalidOption, show, TallyfitError } from '../../core/errors.js';
import { suggest } from '../../core/suggest.js';
import type { Design } from '../../data/design.js';
import { entry, rowOf } from '../../numeric/dense.js';
import { type CovarianceConstraints, type Equalities, mergeEqualities } from '../../numeric/nearest-covariance.js';
import type { DesignSpec } from '../../data/terms.js';
import type { BetaEquation } from '../../optimize/covariance/space.js';
import { coefficientName } from '../../regression/coefficients.js';
import type { Layout } from './layout.js';
import type { LatentSettings } from './options.js';

export const floorOf = ({ covariance }: LatentSettings): number =>
  typeof covariance === 'object' ? (covariance.minEigenvalue ?? 0) : 0;

export function indexConstraints({ covariance }: LatentSettings, { latents }: Layout): CovarianceConstraints<number> {
  if (covariance === 'full') return {};
  if (covariance === 'diagonal') return { blocks: latents.map((_, j) => [j]) };
  const names = latents.map(({ name }) => name);
  const indexOf = (name: string): number => {
    if (names.includes(name)) return names.indexOf(name);
    throw new TallyfitError(
      'invalid-option',
      `\`covariance\` names ${show(name)}, which is not a latent. ${suggest(name, names)}`,
    );
  };
  const twice = covariance.blocks?.flat().find((name, i, all) => all.indexOf(name) !== i);
  if (twice !== undefined) throw invalidOption('covariance.blocks', twice, 'a latent that is listed only once');
  return {
    fixed: covariance.fixed?.map(([a, b, value]) => [indexOf(a), indexOf(b), value]),
    blocks: covariance.blocks?.map((block) => block.map(indexOf)),
    equalVariances: covariance.equalVariances?.map((group) => group.map(indexOf)),
  };
}

/**
 * Everything that is known of Σ. Single trials say nothing of their latent's variance, so for those in
 * `singleTrials` it is 1 unless the user has fixed it.
 */
export function knownCovariance(options: LatentSettings, layout: Layout, singleTrials: readonly number[]): Equalities {
  const r = layout.latents.length;
  const constraints = indexConstraints(options, layout);
  const given = mergeEqualities(r, constraints).fixed;
  const fixed = [...(constraints.fixed ?? [])];
  for (const j of singleTrials) if (Number.isNaN(entry(given, j, j))) fixed.push([j, j, 1]);
  // A variance at its floor leaves no room for covariances.
  for (let j = 0; j < r; j++) {
    for (let k = 0; k < r && entry(given, j, j) === floorOf(options); k++) if (k !== j) fixed.push([j, k, 0]);
  }
  return mergeEqualities(r, { ...constraints, fixed });
}

/** A coefficient, by its latent and its term. */
export type Coefficient = [latent: number, term: number];

/** The sets of coefficients that are equal. */
export function sharedCoefficients(
  { shared }: LatentSettings,
  { latents }: Layout,
  designs: readonly DesignSpec[],
): Coefficient[][] {
  if (shared.length === 0) return [];
  const all = designs.flatMap(({ terms }, j) =>
    terms.map((term, t) => ({ term, name: coefficientName(latents[j].name, term.name), at: [j, t] as Coefficient })),
  );
  const unknown = (name: string, known: string[]): TallyfitError =>
    new TallyfitError(
      'invalid-option',
      `\`shared\` names ${show(name)}, which the model does not have. ${suggest(name, [...new Set(known)])}`,
    );
  return shared.flatMap((group) => {
    if (typeof group !== 'string') {
      const found = group.map((name) => all.find((one) => one.name === name)?.at);
      if (found.includes(undefined))
        throw unknown(
          group[found.indexOf(undefined)],
          all.map(({ name }) => name),
        );
      return [found as Coefficient[]];
    }
    // A factor's name stands for each of its terms.
    const matching = all.filter(
      ({ term, at }) =>
        !latents[at[0]].isVariance && [term.name, term.parts.map(({ column }) => column).join(':')].includes(group),
    );
    if (matching.length === 0 && all.some(({ name }) => name === group))
      throw invalidOption('shared', group, "a term; to share parameters, nest their list, as in [['a ~ x', 'b ~ x']]");
    if (matching.length === 0)
      throw unknown(
        group,
        all.map(({ term }) => term.name),
      );
    const terms = [...new Set(matching.map(({ term }) => term.name))];
    return terms.map((name) => matching.filter(({ term }) => term.name === name).map(({ at }) => at));
  });
}

/** A coefficient in the user's units, as a combination of all latents' working coefficients. */
export function coefficientSlopes(designs: readonly Design[], [latent, term]: Coefficient): Float64Array {
  return Float64Array.from(
    designs.flatMap(({ transform, columns }, j) => (j === latent ? [...rowOf(transform, term)] : columns.map(() => 0))),
  );
}

export function sharingEquations(
  { latents }: Layout,
  designs: readonly Design[],
  groups: readonly Coefficient[][],
): BetaEquation[] {
  const lost = groups.flat().find(([j, term]) => !designs[j].kept.includes(term));
  if (lost) {
    const name = coefficientName(latents[lost[0]].name, designs[lost[0]].spec.terms[lost[1]].name);
    throw new TallyfitError(
      'not-estimable',
      `The shared coefficient ${show(name)} is of a term that is constant or repeats others. Leave that term out.`,
    );
  }
  return groups.flatMap(([first, ...others]) => {
    const base = coefficientSlopes(designs, first);
    const distinct = others.filter(([j, term]) => j !== first[0] || term !== first[1]);
    return distinct.map((other) => ({
      slopes: coefficientSlopes(designs, other).map((slope, i) => slope - base[i]),
      value: 0,
    }));
  });
}
