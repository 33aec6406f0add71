// A program written for the first release, which every later one must compile.
import {
  type Columns,
  compareFits,
  type Fit,
  fitGlm,
  fitLatentGaussian,
  fitProportions,
  type GlmFit,
  type GlmOptions,
  type IntervalColumns,
  type LatentGaussianFit,
  type LatentGaussianOptions,
  likelihoodRatioTest,
  loadFit,
  type PredictionType,
  type PredictOptions,
  type ProportionsOptions,
} from 'tallyfit';

declare const [json, name]: string[];
declare const family: GlmOptions['family'];
declare const type: PredictionType;
declare const predictOptions: PredictOptions;
declare const glm: GlmOptions;
declare const litters: ProportionsOptions;
declare const latent: LatentGaussianOptions;

export const columnNames: string[] = [glm.response, litters.successes, litters.trials];

const moths = fitGlm([], { response: 'moths', family });
const both = fitLatentGaussian([], { responses: { a: family, b: { family } } });
const either = fitLatentGaussian([], { responses: name ? { a: 'poisson' } : { b: 'gamma' } });
export const named: [GlmFit, LatentGaussianFit, Fit[]] = [moths, both, [moths, either, fitProportions([], litters)]];

export let changing = moths;
changing = fitGlm([], { response: 'beetles', family: 'poisson' });
changing = fitGlm([], glm);
[both].push(either, fitLatentGaussian([], latent));

export let columns = moths.predict([], { type });
columns = both.simulate();
columns = {};
columns[name] = [1];
export const results: Columns[] = [moths.residuals(), ...[moths, both].map((fit) => fit.predict())];
export const limits: IntervalColumns = moths.predict([], { interval: 0.95 });
export const unsure: Columns | IntervalColumns = moths.predict([], predictOptions);
export const lengths: number[] = Object.values(moths.predict()).map((column) => column.length);
export const ranked: number = compareFits({ moths, other: fitGlm([], { response: 'b', family }) })[0].fit.deviance;

export const { correlation } = loadFit<LatentGaussianFit>(json);
export const inferred: LatentGaussianFit = loadFit(json);
export const cast = loadFit(json) as GlmFit;
export let loaded = loadFit(json);
export const first: number | null = loaded.predict([])[name][0];
loaded = moths;
likelihoodRatioTest(loaded, both);

// With the annotation that docs/saving.md gives, a loaded fit's variable takes any `Fit`.
export let fit: Fit = loadFit(json);
const fresh: Fit = fitGlm([], glm);
fit = fresh;

// These would fail if `Fit` became a union, or its `model` became `any`, to spare that annotation.
export interface Labelled extends Fit {
  label: string;
}
export const isLatent: boolean = fresh.model === 'latent-gaussian';
export const initials: string[] = fresh.model.split('-').map((word) => word[0]);
