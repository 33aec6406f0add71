export { assembleStiffness, fillElementMatrices, layOutElements } from './elements';
export { coverWithLattice, layOutLattice, listLattice } from './lattice';
export { countBucketEntries, fillBuckets, layOutBuckets, locatePlaces } from './locate';
export { fillBox, findFirstPlaces } from './places';
export { addDirections, projectPlaces, unprojectPlaces } from './projection';
export { fillEdgeLengths, fillSides } from './triangles';
