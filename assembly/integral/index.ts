export { addMarginalMeans, fillIntegrals, layOutTilted } from './means';
