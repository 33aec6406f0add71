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

/** Parts a term's name from those of the terms that together would span it. */
const SPANNED_BY = '\0';

export function freeTerms(response: string, design: DesignSpec, suffix = ''): string[] {
  return predictorLabels(design).map((labels) =>
    labels.map((label) => `${response} ~ ${label}${suffix}`).join(SPANNED_BY),
  );
}

/** What is free in one model, and neither free in another nor spanned by what is. */
export function unspanned(free: readonly string[], others: readonly string[]): string[] {
  const present = new Set(others.map((item) => item.split(SPANNED_BY)[0]));
  return free.flatMap((item) => {
    const [name, ...spanning] = item.split(SPANNED_BY);
    return present.has(name) || (spanning.length > 0 && spanning.every((one) => present.has(one))) ? [] : [name];
  });
}
