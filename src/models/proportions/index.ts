export { compareProportions, type CompareProportionsOptions } from './compare.js';
export type { DirectionalDerivative, Frequencies, Outlier } from './diagnostics.js';
export { fitProportions, type ProfileCurve, type ProportionsFit, type ProportionsOptions } from './fit.js';
export type { Component as MixtureComponent } from './law.js';
export type { ProportionsModel } from './settings.js';
