export { layOutDerivatives } from './derivatives';
export { finishHessian } from './hessian';
export { addLatentRows, describeLatentRows } from './pass';
export { layOutLatent, setLatentResponse } from './problem';
export { gammaVarianceCdfs } from './variance-cdf';
export { drawWithVariances } from './variance-draws';
