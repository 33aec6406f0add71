export { addLogs, addScaledColumn, multiplyColumn, orthonormalize, standardize, surveyValues } from './columns';
export { digestByFrequency, digestInOrder, hashColumn, mergeRows } from './rows';
