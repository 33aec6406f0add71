// What the models share whose mean is that of a binomial regression, and whose first parameters are its coefficients.
import { invalidOption } from '../../core/errors.js';
import { readOffset } from '../../data/response.js';
import type { Table } from '../../data/table.js';
import type { DesignSpec } from '../../data/terms.js';
import { binomial } from '../../families/binomial.js';
import { meansOf } from '../../families/distributions.js';
import type { DerivedParameter, ParameterValue, Profile, Specified, Structure } from '../../inference/model.js';
import { logistic, logit } from '../../numeric/special.js';
import { linearPredictor } from '../../regression/linear-predictor.js';
import { glm } from '../glm/model.js';
import type { Law } from './law.js';
import { glmSettings, isHomogeneous, type Settings } from './settings.js';
import type { Variant } from './variant.js';

export interface RegressionState {
  design: DesignSpec;
}

type Regression = Specified<Settings, RegressionState>;

const asGlm = ({ options, parameters, state }: Regression): Parameters<typeof glm.structure>[0] => ({
  options: glmSettings(options),
  parameters,
  state: { design: state.design, deviance: 0 },
});

export const predictRegression: Variant<RegressionState>['predict'] = (specified, table, request) =>
  glm.predict(asGlm(specified), table, request);

export function deriveMean({ options, parameters }: Regression): DerivedParameter[] {
  if (!isHomogeneous(options)) return [];
  const mean = logistic(parameters[0].estimate!);
  return [{ name: 'mean', estimate: mean, scale: 'logit', gradient: [[0, mean * (1 - mean)]] }];
}

/** The profile of the mean, from that of the intercept. */
export function profileMean(ofIntercept: Profile): Profile {
  return (value) => ({ value, logLik: ofIntercept(logit(value)).logLik });
}

export function regressionLaw({ options, parameters, state }: Regression, table: Table, rho: number): Law {
  const eta = linearPredictor(table, { design: state.design, first: 0 }, parameters, readOffset(table, options));
  return { components: [{ weight: 1, mean: null, rho }], rowMeans: meansOf({ family: binomial, eta }) };
}

/** `extra` names the parameters beyond the binomial's. Each such model is a beta-correlated binomial with some held at 0. */
export function regressionStructure(specified: Regression, extra: readonly string[]): Structure {
  const plain = glm.structure(asGlm(specified));
  const spreads = extra.filter((name) => name === 'rho');
  return { ...plain, variation: 'beta-correlated', free: [...plain.free, ...extra], spreads };
}

/** A known parameter that lies between 0 and 1. */
export function assumeShare(name: string, valueOf: (name: string) => number): ParameterValue & { estimate: number } {
  const estimate = valueOf(name);
  if (!(estimate >= 0 && estimate <= 1)) throw invalidOption(name, estimate, 'from 0 to 1');
  return { name, estimate, scale: 'logit' };
}

/** The known coefficients of a design. Without predictors, `mean` may stand in for the intercept. */
export function assumeRegression(
  ...[table, options, valueOf]: Parameters<Variant['assume']>
): Omit<Regression, 'options'> {
  const mean = isHomogeneous(options) ? valueOf('mean', NaN) : NaN;
  if (mean <= 0 || mean >= 1) throw invalidOption('mean', mean, 'between 0 and 1');
  const { parameters, state } = glm.assume(
    table,
    glmSettings(options),
    Number.isNaN(mean) ? valueOf : () => logit(mean),
  );
  return { parameters, state: { design: state.design } };
}

export const describeAs =
  (label: string): Variant['describe'] =>
  ({ options }) => ({
    title: `${label}: ${options.successes} of ${options.trials}`,
    derived: isHomogeneous(options) ? ['mean'] : [],
  });
