import { logistic, logit } from './logit.js';

/** The scale on which a parameter is unbounded. It implies the range: all reals, (0, ∞), (0, 1), (−1, 1) or (1, 2). */
export type Scale = 'identity' | 'log' | 'logit' | 'atanh' | 'one-to-two';

export interface Transform {
  lower: number;
  upper: number;
  to(value: number): number;
  from(value: number): number;
  /** Of `to`. */
  slope(value: number): number;
}

export const SCALES: Record<Scale, Transform> = {
  identity: { lower: -Infinity, upper: Infinity, to: (x) => x, from: (x) => x, slope: () => 1 },
  log: { lower: 0, upper: Infinity, to: Math.log, from: Math.exp, slope: (x) => 1 / x },
  logit: { lower: 0, upper: 1, to: logit, from: logistic, slope: (x) => 1 / (x * (1 - x)) },
  atanh: { lower: -1, upper: 1, to: Math.atanh, from: Math.tanh, slope: (x) => 1 / (1 - x * x) },
  'one-to-two': {
    lower: 1,
    upper: 2,
    to: (x) => logit(x - 1),
    from: (x) => 1 + logistic(x),
    slope: (x) => 1 / ((x - 1) * (2 - x)),
  },
};
