import { deterministicSolver } from './deterministic.js';
import type { LatentMethod } from './options.js';
import type { Solver } from './solution.js';

export const SOLVERS: Partial<Record<LatentMethod, Solver>> = {
  quadrature: deterministicSolver('quadrature'),
  ep: deterministicSolver('ep'),
  pql: deterministicSolver('pql'),
};
