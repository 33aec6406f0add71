import { deterministicSolver } from './deterministic.js';
import { mcemSolver } from './mcem/solver.js';
import type { LatentMethod } from './options.js';
import type { Solver } from './solution.js';

export const SOLVERS: Record<LatentMethod, Solver> = {
  quadrature: deterministicSolver('quadrature'),
  ep: deterministicSolver('ep'),
  pql: deterministicSolver('pql'),
  mcem: mcemSolver,
};
