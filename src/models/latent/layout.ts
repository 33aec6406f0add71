// Which latents a model has, and which responses hang on each.
import { invalidOption, show, TallyfitError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { suggest } from '../../core/suggest.js';
import { listedLevels } from '../../data/levels.js';
import type { PredictorOptions } from '../../data/terms.js';
import { isNormal } from './families.js';
import { isExact, type LatentMethod, type LatentResponse, type LatentSettings, MOST_RESPONSES } from './options.js';

export interface LatentVariable extends PredictorOptions {
  name: string;
  /** The response that it is named after, by index. A variance latent has its gamma response here. */
  owner: number;
  isVariance: boolean;
}

export interface PlacedResponse extends LatentResponse {
  /** Indices of latents. The second is −1 if the variance is not latent. */
  meanLatent: number;
  varianceLatent: number;
}

export interface Layout {
  latents: LatentVariable[];
  responses: PlacedResponse[];
}

const MOST_INTEGRATED = 3;

const firstRepeated = (names: string[]): string | undefined => names.find((name, i) => names.indexOf(name) !== i);

export function layOut(options: LatentSettings): Layout {
  const { factors, levels, weights } = options;
  const latents = options.responses.flatMap((response, owner): LatentVariable[] => {
    const { column, latent = column, predictors = options.predictors, intercept = options.intercept } = response;
    const mean = { name: column, owner, isVariance: false, predictors, factors, levels, weights, intercept };
    const variance = { name: `${column}.variance`, owner, isVariance: true, predictors: [], factors, intercept: true };
    return [...(latent === column ? [mean] : []), ...(response.variance ? [variance] : [])];
  });
  const repeated =
    firstRepeated(options.responses.map(({ column }) => column)) ?? firstRepeated(latents.map(({ name }) => name));
  if (repeated !== undefined) throw invalidOption('responses', repeated, 'a name that only one response or latent has');
  checkLimit('latents', latents.length, MOST_RESPONSES, 'Use fewer responses.');
  const means = latents.map(({ name, isVariance }) => (isVariance ? undefined : name));
  const responses = options.responses.map((response, k) => {
    const { column, latent = column } = response;
    if (!means.includes(latent)) {
      const advice = suggest(
        latent,
        means.filter((name) => name !== undefined),
      );
      throw new TallyfitError(
        'invalid-option',
        `The \`latent\` of ${show(column)} must be a response that has its own, and ${show(latent)} is not. ${advice}`,
        { column },
      );
    }
    const varianceLatent = latents.findIndex(({ owner, isVariance }) => isVariance && owner === k);
    return { ...response, levels: listedLevels(levels, column), meanLatent: means.indexOf(latent), varianceLatent };
  });
  const layout = { latents, responses };
  latents.forEach(({ name }, j) => {
    const sharing = responsesOf(layout, j);
    if (sharing.filter(isExact).length > 1 || (sharing.some(isExact) && sharing.some(({ variance }) => variance))) {
      throw invalidOption(
        'responses',
        name,
        'a latent that at most one response observes exactly, and none if a variance is latent; give a `dispersion`',
      );
    }
  });
  return layout;
}

export const responsesOf = ({ responses }: Layout, j: number): PlacedResponse[] =>
  responses.filter(({ meanLatent }) => meanLatent === j);

const countVariances = (responses: readonly PlacedResponse[]): number =>
  responses.filter(({ varianceLatent }) => varianceLatent >= 0).length;

/** The most latents that a row of these responses may need integrated or sampled. The others have a closed form. */
export function countIntegrated(responses: readonly PlacedResponse[]): number {
  const isShared = (j: number): boolean => responses.filter(({ meanLatent }) => meanLatent === j).length > 1;
  const open = responses.filter(({ family, meanLatent }) => !isNormal(family) || isShared(meanLatent));
  return new Set(open.map(({ meanLatent }) => meanLatent)).size + countVariances(responses);
}

/** The best method that integrates these responses without sampling, or null if there is none. */
export function deterministicMethod(responses: readonly PlacedResponse[]): 'quadrature' | 'ep' | null {
  const variances = countVariances(responses);
  if (countIntegrated(responses) <= MOST_INTEGRATED && variances <= 1) return 'quadrature';
  return variances === 0 ? 'ep' : null;
}

export function chooseMethod({ method }: LatentSettings, { responses }: Layout): LatentMethod {
  const best = deterministicMethod(responses);
  if (method === 'auto') return best ?? 'mcem';
  if (method === 'quadrature' && best !== 'quadrature') {
    const found = `Quadrature integrates at most ${MOST_INTEGRATED} latents, one latent variance among them, and this model has more.`;
    throw new TallyfitError('limit-exceeded', `${found} Use the method '${best ?? 'mcem'}'.`);
  }
  if ((method === 'ep' || method === 'pql') && responses.some(({ variance }) => variance)) {
    throw invalidOption('method', method, "'quadrature' or 'mcem' for a gamma response with a latent variance");
  }
  return method;
}
