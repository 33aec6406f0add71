import { once } from '../inference/fitted.js';
import type { DerivedParameter, Fitted } from '../inference/model.js';
import { standardError } from '../inference/parameters.js';
import { twoSidedPValue } from '../inference/wald.js';
import { SCALES } from '../numeric/scales.js';

/** What does not exist is null. */
export interface Parameter {
  /** Such as `count ~ dose`. */
  name: string;
  /** Null where the data cannot give one. */
  estimate: number | null;
  /** Null where there is none, as at the edge of a parameter's range. */
  stdError: number | null;
  /** The Wald test of 0, for a parameter that may have either sign. */
  statistic: number | null;
  /** Of the test that the parameter is 0. Null where there is no such test. */
  pValue: number | null;
  /** For a coefficient of a gaussian or lognormal mixed fit: Satterthwaite's degrees of freedom, which its test and interval use. */
  df?: number;
  /** For Monte Carlo methods: the standard deviation of the estimate over seeds. */
  monteCarloError?: number | null;
}

type Errors = Pick<Parameter, 'stdError' | 'statistic' | 'pValue'>;

function errorsOf(fitted: Fitted, parameter: DerivedParameter): Errors {
  const stdError = parameter.gradient.length > 0 ? standardError(parameter, fitted) : null;
  const isSigned = SCALES[parameter.scale ?? 'identity'].lower < 0 && !parameter.isUntested;
  const statistic = stdError !== null && isSigned ? parameter.estimate! / stdError : null;
  return {
    stdError,
    statistic,
    pValue: statistic === null ? null : twoSidedPValue(statistic, parameter.df ?? fitted.residualDf),
  };
}

export function parameterRow(fitted: Fitted, parameter: DerivedParameter): Parameter {
  const { name, estimate, df, monteCarloError } = parameter;
  const extra = { ...(df !== undefined && { df }), ...(monteCarloError !== undefined && { monteCarloError }) };
  if (!fitted.deferred) return { name, estimate, ...errorsOf(fitted, parameter), ...extra };
  const errors = once(() => errorsOf(fitted, parameter));
  return {
    name,
    estimate,
    get stdError() {
      return errors().stdError;
    },
    get statistic() {
      return errors().statistic;
    },
    get pValue() {
      return errors().pValue;
    },
    ...extra,
  };
}
