export { cholesky, invertLower, solveLower, solveUpper } from './cholesky';
export { dykstra, dykstraScratch } from './dykstra';
export { symmetricEigen } from './eigen';
export { gramScratch, weightedCovariance, weightedGram } from './gram';
export { addProducts, repack } from './product';
