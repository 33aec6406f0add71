import { glm } from '../glm/model.js';
import {
  assumeRegression,
  deriveMean,
  describeAs,
  predictRegression,
  profileMean,
  regressionLaw,
  type RegressionState,
  regressionStructure,
} from './mean.js';
import { glmSettings } from './settings.js';
import { fromLaw, type Variant } from './variant.js';

export const binomial: Variant<RegressionState> = {
  ...fromLaw((specified, table) => regressionLaw(specified, table, 0)),
  assume: assumeRegression,
  derive: deriveMean,
  predict: predictRegression,
  structure: (specified) => ({ ...regressionStructure(specified, []), variation: null }),
  describe: describeAs('Binomial'),

  estimate(table, options, onProgress) {
    const estimate = glm.estimate(table, glmSettings(options), onProgress);
    return { ...estimate, state: { design: estimate.state.design } };
  },

  profile(fitted, table, name) {
    const asGlm = {
      ...fitted,
      model: glm,
      options: glmSettings(fitted.options),
      state: { ...fitted.state, deviance: 0 },
    };
    return name === 'mean'
      ? profileMean(glm.profile(asGlm, table, fitted.parameters[0].name))
      : glm.profile(asGlm, table, name);
  },
};
