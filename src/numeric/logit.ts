// Apart from special.ts, so that the families' descriptions load without the kernels.
export const logit = (p: number): number => Math.log(p / (1 - p));
export const logistic = (x: number): number => 1 / (1 + Math.exp(-x));
