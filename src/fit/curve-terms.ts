// A regression whose curves stand in its designs as further terms, so that what reads coefficients reads them too.
import type { DesignSpec } from '../data/terms.js';
import type { Fitted, MeanCurve, MeanRegression, ParameterValue } from '../inference/model.js';
import { entry } from '../numeric/dense.js';
import { firstOwn, firstZero } from '../regression/response-model.js';

export interface CurvesAsTerms {
  regression: MeanRegression;
  /** In the order that the regression has them, from 0. */
  parameters: ParameterValue[];
  covariance(i: number, j: number): number;
  /** Of column j, counted through the design of a curve's part and then its own. −1 if that has no coefficient. */
  placeOf(curve: MeanCurve, j: number): number;
}

export const joinDesigns = (designs: readonly DesignSpec[]): DesignSpec => ({
  terms: designs.flatMap(({ terms }) => terms),
  factors: designs.flatMap(({ factors }) => factors),
});

/** `isHeld` is as for the curves' covariance. */
export function withCurvesAsTerms(fitted: Fitted, plain: MeanRegression, isHeld = false): CurvesAsTerms {
  const { curves, design, zeroDesign, first } = plain;
  if (!curves) {
    const covariance: CurvesAsTerms['covariance'] = (i, j) =>
      fitted.model.covarianceAt?.(fitted, first + i, first + j) ?? entry(fitted.vcov(), first + i, first + j);
    return { regression: plain, parameters: fitted.parameters.slice(first), covariance, placeOf: () => -1 };
  }
  const [ownAt, zeroAt] = [firstOwn(plain), firstZero({ ...plain, parameters: [] })];
  const entries = [
    ...fitted.parameters.map((parameter) => ({ parameter, curve: null })),
    ...curves.list.flatMap((curve) =>
      curve.estimates.map((estimate) => ({ parameter: { name: curve.name, estimate }, curve })),
    ),
  ];
  const all = [...entries.keys()];
  const ofCurves = (part?: 'zeros'): number[] => all.filter((k) => entries[k].curve && entries[k].curve.part === part);
  const order = [
    ...all.slice(0, ownAt),
    ...ofCurves(),
    ...all.slice(ownAt, zeroAt + (zeroDesign?.terms.length ?? 0)),
    ...ofCurves('zeros'),
  ];
  const extended = (own: DesignSpec, part?: 'zeros'): DesignSpec =>
    joinDesigns([own, ...curves.list.filter((curve) => curve.part === part).map((curve) => curve.design)]);
  const joint = curves.covariance(isHeld);
  return {
    regression: {
      ...plain,
      design: extended(design),
      zeroDesign: zeroDesign && extended(zeroDesign, 'zeros'),
      curves: undefined,
    },
    parameters: order.map((k) => entries[k].parameter),
    covariance: (i, j) => entry(joint, order[i], order[j]),
    placeOf(curve, j) {
      const { length } = (curve.part ? zeroDesign! : design).terms;
      if (j >= length) return order.findIndex((k) => entries[k].curve === curve) + j - length;
      return order.indexOf(curve.part ? zeroAt + j : j + ownAt - length);
    },
  };
}
