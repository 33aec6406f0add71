export { factorSome, startFactor, sparseLogDeterminant } from './factor';
export { invertSome, startInverse } from './inverse';
export { layOutGraph, orderSome, startOrder } from './order';
export { solveSparse } from './solve';
export { countColumns, fillRelative, fillRows, findSupernodes, layOutSupernodes } from './symbolic';
