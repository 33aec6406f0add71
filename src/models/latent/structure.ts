import type { Structure } from '../../inference/model.js';
import { familyKey, freeTerms } from '../../inference/structure.js';
import { mergeEqualities } from '../../numeric/nearest-covariance.js';
import { floorOf, indexConstraints, sharedCoefficients } from './constraints.js';
import { isNormal } from './families.js';
import { layOut } from './layout.js';
import { allEntries, type Entry, type LatentSpecified, nameEntry } from './parameters.js';

export function latentStructure({ options, state: { designs, known } }: LatentSpecified): Structure {
  const layout = layOut(options);
  const names = layout.latents.map(({ name }) => name);
  // Two fits may list their responses in different orders.
  const label = ([j, k]: Entry): string => nameEntry(names, names[j] < names[k] ? [k, j] : [j, k]).name;
  const entries = allEntries(names.length);
  const { groups } = mergeEqualities(names.length, indexConstraints(options, layout));
  const areEqual = ([j, k]: Entry): boolean =>
    j !== k && (groups[j] === groups[k] || (known[j][j] !== null && known[j][j] === known[k][k]));
  const shared = sharedCoefficients(options, layout, designs).flat();
  const unshared = designs.flatMap((design, j) => {
    const terms = design.terms.filter((_, t) => !shared.some(([latent, term]) => latent === j && term === t));
    return names.length > 1 ? freeTerms(names[j], { ...design, terms }, ', unshared') : [];
  });
  const responses = layout.responses.map((response) => {
    const { family, dispersion, variance, column, latent = column } = response;
    const isPlain = dispersion === (isNormal(family) ? 0 : 1) && !variance && latent === column;
    return { ...response, detail: isPlain ? undefined : JSON.stringify([dispersion, variance, latent]) };
  });
  return {
    families: familyKey(responses),
    variation: 'latent-gaussian',
    free: [
      ...designs.flatMap((design, j) => freeTerms(names[j], design)),
      ...unshared,
      ...entries.filter(([j, k]) => known[j][k] === null).map(label),
    ],
    spreads: entries.filter(([j, k]) => j === k && known[j][j] !== floorOf(options)).map(label),
    restrictions: [
      ...entries.filter(([j, k]) => known[j][k] !== null).map(([j, k]) => `${label([j, k])} = ${known[j][k]}`),
      ...entries.filter(areEqual).map(([j, k]) => [label([j, j]), label([k, k])].sort().join(' = ')),
      ...(floorOf(options) > 0 ? [`eigenvalues of at least ${floorOf(options)}`] : []),
    ],
  };
}
