// The latent Gaussian model with one binomial response. Its parameters are the coefficients and then the variance.
import { Table } from '../../data/table.js';
import type { DerivedParameter, Fitted, Profile, Specified } from '../../inference/model.js';
import { logistic, logit } from '../../numeric/special.js';
import { latentGaussian } from '../latent/model.js';
import { pose } from './litters.js';
import { describeAs } from './mean.js';
import { isHomogeneous, regressionOptions, type Settings } from './settings.js';
import type { Variant } from './variant.js';

type LatentSettings = ReturnType<typeof latentGaussian.readOptions>;
type State = ReturnType<typeof latentGaussian.assume>['state'];
type LogitNormal = Specified<Settings, State>;

function latentSettings(options: Settings, more: object = {}): LatentSettings {
  const responses = [{ column: options.successes, family: 'binomial', trials: options.trials }];
  return latentGaussian.readOptions({ responses, ...regressionOptions(options), ...more });
}

const asLatent = <Given extends LogitNormal>(given: Given): Omit<Given, 'options'> & { options: LatentSettings } => ({
  ...given,
  options: latentSettings(given.options),
});

/** The logit of the mean proportion, as a function of the intercept and the variance. */
function meanLogit(specified: LogitNormal): (intercept: number, variance: number) => number {
  const latent = asLatent(specified);
  const oneTrial = Table.blank(1).with([[specified.options.trials, Float64Array.of(1)]]);
  return (...values) => {
    const parameters = specified.parameters.map((parameter, i) => ({ ...parameter, estimate: values[i] }));
    const predicted = latentGaussian.predict({ ...latent, parameters }, oneTrial, { type: 'mean' });
    return logit(predicted.get(specified.options.successes)!.estimate[0]);
  };
}

function deriveMean(specified: LogitNormal): DerivedParameter[] {
  if (!isHomogeneous(specified.options) || specified.parameters.length < 2) return [];
  const [intercept, variance] = specified.parameters.map(({ estimate }) => estimate!);
  const at = meanLogit(specified);
  const mean = logistic(at(intercept, variance));
  const slope = (along: (step: number) => number, step: number): number =>
    step > 0 ? (mean * (1 - mean) * (along(step) - along(-step))) / (2 * step) : 0;
  const gradient: DerivedParameter['gradient'] = [
    [0, slope((step) => at(intercept + step, variance), 1e-3)],
    [1, slope((step) => at(intercept, variance + step), Math.min(variance, 1e-3 * (1 + variance)))],
  ];
  return [{ name: 'mean', estimate: mean, scale: 'logit', gradient }];
}

/** The greatest value of a function with one hill between `low` and `high`, by golden sections. */
function highest(f: (x: number) => number, low: number, high: number): number {
  const share = (3 - Math.sqrt(5)) / 2;
  let inner = low + share * (high - low);
  let best = f(inner);
  for (let i = 0; i < 28; i++) {
    const next = inner + share * (high - inner);
    const value = f(next);
    // `high` is the end on the wider side of `inner`.
    if (value > best) [low, inner, best] = [inner, next, value];
    else [low, high] = [next, low];
  }
  return best;
}

/** Each variance fixes the intercept that gives the mean; with both known, a refit only evaluates the likelihood. */
function profileMean(fitted: Fitted<Settings, State>, table: Table): Profile {
  const { options, parameters } = fitted;
  const at = meanLogit(fitted);
  const { sample } = pose(table, options, Infinity);
  const [offset, weights] = ['offset', 'weights'].map((name) => `${name} ${options.successes} ${options.trials}`);
  const distinct = table.take(sample.rows).with([[weights, sample.weights]]);
  const logLikAt = (mean: number, variance: number): number => {
    // The logit of the mean is proportional to the intercept near 0, and at most to its square far out.
    let intercept = logit(mean);
    for (let i = 0, ratio = 0; i < 50 && Math.abs(intercept) > 1e-9 && Math.abs(ratio - 1) > 1e-8; i++) {
      ratio = logit(mean) / at(intercept, variance);
      intercept *= ratio ** 0.85;
    }
    const covariance = { fixed: [[options.successes, options.successes, variance]] };
    const held = distinct.with([[offset, new Float64Array(distinct.rowCount).fill(intercept)]]);
    return latentGaussian.estimate(held, latentSettings(options, { intercept: false, offset, weights, covariance }))
      .logLik;
  };
  const widest = 3 + 4 * Math.sqrt(parameters[1].estimate!);
  return (value) => ({ value, logLik: highest((sd) => logLikAt(value, sd * sd), 0, widest) });
}

export const logitNormal: Variant<State> = {
  assume: (table, options, valueOf) => latentGaussian.assume(table, latentSettings(options), valueOf),
  derive: (specified) => [...latentGaussian.derive(asLatent(specified)), ...deriveMean(specified)],
  predict: (specified, table, { type, interval }) =>
    latentGaussian.predict(asLatent(specified), table, { type: type === 'link' ? type : 'mean', interval }),
  simulate: (specified, table, stream) => latentGaussian.simulate(asLatent(specified), table, stream),
  logLik: (specified, table) => latentGaussian.logLik(asLatent(specified), table),
  cdf: (specified, table) => latentGaussian.cdf(asLatent(specified), table),
  structure: (specified) => latentGaussian.structure(asLatent(specified)),

  estimate(table, options, onProgress) {
    // The latent model would fix the variance of single trials at 1, where the other models here refuse them.
    pose(table, options, Infinity);
    return latentGaussian.estimate(table, latentSettings(options), onProgress);
  },

  profile(fitted, table, name) {
    if (name === 'mean') return profileMean(fitted, table);
    return latentGaussian.profile({ ...asLatent(fitted), model: latentGaussian }, table, name);
  },

  describe(fitted) {
    const { title, derived = [] } = describeAs('Logit-normal')(fitted);
    return { title, derived: [`sd(${fitted.options.successes})`, ...derived] };
  },
};
