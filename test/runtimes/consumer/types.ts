import {
  fitCompoundPoisson,
  fitConditionalPoisson,
  fitGlm,
  fitLatentFactors,
  fitLatentGaussian,
  fitMixed,
  fitProportions,
  loadFit,
  type Parameter,
} from 'tallyfit';
import { readCsv } from 'tallyfit/csv';

const fit = fitGlm(readCsv('y\n1\n2'), { response: 'y', family: 'poisson' });
export const rows: Parameter[] = fit.parameters;

// @ts-expect-error: there is no such family
fitGlm([], { response: 'y', family: 'poison' });
// @ts-expect-error: there is no such option
fitGlm([], { response: 'y', family: 'poisson', predictor: ['x'] });
// @ts-expect-error: nothing names the response
fitGlm([], { family: 'poisson' });
// @ts-expect-error: there is no such option of a response
fitLatentGaussian([], { responses: { a: { family: 'binomial', trails: 'n' } } });

/** The keys that a type declares by name, which are those that an editor offers. */
type Offered<T> = T extends unknown ? keyof { [Key in keyof T as string extends Key ? never : Key]: 0 } : never;
declare function offered<T>(value: T): (names: Offered<T>) => Offered<T>;
type Exactly<Names> = (names: Names) => Names;

const family = 'poisson';
export const one: Exactly<'y'>[] = [
  offered(fit.predict()),
  offered(fit.predict([], { interval: 0.95 })),
  offered(fit.simulate()),
  offered(fit.residuals()),
  offered(fitGlm([], { formula: ' y  ~ log(x)', family }).predict()),
  offered(fitGlm([], { formula: '`y`~x', family }).predict()),
  offered(fitMixed([], { formula: 'y ~ x + (1 | site)', family }).predict()),
  offered(fitCompoundPoisson([], { response: 'y', stratum: 's', marks: 'gamma' }).predict()),
  offered(fitProportions([], { successes: 'y', trials: 'n', model: 'binomial' }).predict()),
  offered(fitProportions([], { formula: 'y ~ x', trials: 'n', model: 'binomial' }).predict()),
];
export const two: Exactly<'a' | 'b'>[] = [
  offered(fitLatentGaussian([], { responses: { a: family, b: { family } } }).predict()),
  offered(
    fitLatentGaussian([], {
      responses: [
        { column: 'a', family },
        { column: 'b', family },
      ],
    }).predict(),
  ),
  offered(fitLatentFactors([], { responses: ['a', 'b'], family }).predict()),
  offered(fitLatentFactors([], { responses: { a: family, b: { family } } }).predict()),
  offered(
    fitLatentFactors([], {
      responses: [
        { column: 'a', family },
        { column: 'b', family },
      ],
    }).predict(),
  ),
  offered(fitConditionalPoisson([], { responses: ['a', { column: 'b', exposure: 'hours' }] }).predict()),
];
export const none: Exactly<never> = offered(fitGlm([], { formula: 'cbind(a, b) ~ x', family: 'binomial' }).predict());

declare const text: string;
export const values: (number | null)[][] = [fit.predict().y, fit.predict().other, fit.predict()[text]];

const loaded = loadFit(text);
// @ts-expect-error: not every model has loadings
export const unchecked = loaded.loadings;
export const loadings: number[][] = loaded.model === 'latent-factors' ? loaded.loadings : [];
export const reml: boolean = loaded.model === 'mixed' && loaded.reml;
