// Pieces from which models describe their structure in the same words.
import type { ResponseSpec } from '../data/response.js';
import { predictorLabels } from '../data/nesting.js';
import type { DesignSpec } from '../data/terms.js';
import { familyNamed } from '../families/registry.js';

/** `detail` is anything else that a nested fit must share, such as a known dispersion. */
export function familyKey(responses: readonly (ResponseSpec & { detail?: string })[]): string {
  const keys = responses.map(({ column, family, link, zeros, trials, exposure, offset, detail }) => {
    // A family holds its base at an edge, and an inflated one holds the plain one.
    const { base, links } = familyNamed(family);
    const hurdle = zeros === 'hurdle';
    return JSON.stringify([column, base?.name ?? family, link ?? links[0], hurdle, trials, exposure, offset, detail]);
  });
  return keys.sort().join();
}

export function freeTerms(response: string, design: DesignSpec): string[] {
  return predictorLabels(design).map((label) => `${response} ~ ${label}`);
}
