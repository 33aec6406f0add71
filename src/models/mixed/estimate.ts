import type { Table } from '../../data/table.js';
import type { Estimate } from '../../inference/model.js';
import { exactOutcome } from '../../inference/outcome.js';
import type { IterationControl } from '../../optimize/iteration-log.js';
import { withArena } from '../../wasm/bridge.js';
import type { MixedSettings } from './options.js';
import type { MixedState } from './parameters.js';
import { poseMixed } from './problem.js';
import { reportMixed } from './report.js';
import { solveMixed } from './solve.js';

export function estimateMixed(
  table: Table,
  options: MixedSettings,
  onProgress?: IterationControl['onProgress'],
): Estimate<MixedState> {
  return withArena((arena) => {
    const problem = poseMixed(arena, table, options);
    const solution = solveMixed(arena, problem, { ...options, onProgress });
    const { parameters, vcov, terms, warnings, varianceFloor } = reportMixed(problem, solution);
    const { sample, spec, zeroSpec, categories } = problem.frame.problem;
    return {
      ...exactOutcome(problem.method, sample, solution.log, {
        logLik: solution.value,
        df: solution.x.length,
        warnings,
      }),
      logLikKind: solution.isExact ? 'exact' : 'approximate',
      parameters,
      vcov,
      state: {
        design: spec,
        zeroDesign: zeroSpec,
        categories: categories && [...categories],
        terms,
        ...(varianceFloor && { varianceFloor }),
      },
    };
  });
}
