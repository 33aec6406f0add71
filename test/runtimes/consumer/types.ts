import { fitGlm, type Parameter } from 'tallyfit';
import { readCsv } from 'tallyfit/csv';

const fit = fitGlm(readCsv('y\n1\n2'), { response: 'y', family: 'poisson' });
export const rows: Parameter[] = fit.parameters;

// @ts-expect-error: there is no such family
fitGlm([], { response: 'y', family: 'poison' });
