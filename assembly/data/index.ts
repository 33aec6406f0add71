export { addLogs, addScaledColumn, multiplyColumn, orthonormalize, standardize } from './columns';
export { digestByFrequency, digestInOrder, hashColumn, mergeRows } from './rows';
