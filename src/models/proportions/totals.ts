import { readExposures } from '../../data/response.js';
import type { DesignSpec } from '../../data/terms.js';
import { binomial } from '../../families/binomial.js';
import { specOf } from '../../fit/response-options.js';
import type { Fitted, Grid, Total } from '../../inference/model.js';
import { linearPredictor } from '../../regression/linear-predictor.js';
import { normalEtaTotals, responseTotals, totalsByDifferences } from '../../regression/totals.js';
import { glmSettings, type Settings } from './settings.js';

export function proportionTotals(fitted: Fitted<Settings>, grid: Grid): [string, Total[]][] {
  const { options, parameters } = fitted;
  const { design, designs } = (fitted.state ?? {}) as { design?: DesignSpec; designs?: DesignSpec[] };
  const spec = specOf(glmSettings(options));
  if (design) return [[spec.column, responseTotals({ design, spec, parameters }, fitted, grid)]];
  if (options.model !== 'logit-normal') return totalsByDifferences(fitted, grid);
  const regression = { design: designs![0], first: 0, spread: designs![0].terms.length };
  const { trials, offset } = readExposures(grid.table, spec);
  const given = { family: binomial, eta: linearPredictor(grid.table, regression, parameters, offset), trials };
  return [[spec.column, normalEtaTotals(fitted, grid, regression, given, parameters[regression.spread].estimate!)]];
}
