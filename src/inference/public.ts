export { type BootstrapTest, bootstrapTest } from './bootstrap-test.js';
export { type GoodnessOfFit, goodnessOfFit, type GoodnessOfFitOptions } from './goodness-of-fit.js';
