// Pieces from which models describe their structure in the same words.
import type { ResponseSpec } from '../data/response.js';
import { type DesignSpec, predictorLabels } from '../data/terms.js';

/** `detail` is anything else that a nested fit must share, such as a known dispersion. */
export function familyKey(responses: readonly (ResponseSpec & { detail?: string })[]): string {
  const keys = responses.map(({ column, family, trials, exposure, offset, detail }) =>
    JSON.stringify([column, family, trials, exposure, offset, detail]),
  );
  return keys.sort().join();
}

export function freeTerms(response: string, design: DesignSpec): string[] {
  return predictorLabels(design).map((label) => `${response} ~ ${label}`);
}
