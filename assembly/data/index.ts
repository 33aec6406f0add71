export {
  addLogs,
  addScaledColumn,
  blankUnlessZero,
  multiplyColumn,
  orthonormalize,
  splitSigns,
  standardize,
  surveyValues,
} from './columns';
export { digestByFrequency, digestInOrder, hashColumn, mergeRows } from './rows';
export { fillOrthogonalPolynomial, fillPiecewiseCubic, operateOnColumns, wrapColumn } from './transform';
