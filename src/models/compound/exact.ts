// The maximum of the exact likelihood, and its covariance.
import { show } from '../../core/errors.js';
import { boundary, type FitWarning, singularInformation } from '../../core/warnings.js';
import { invertFree } from '../../numeric/decompose.js';
import { type Dense, entry, zeros } from '../../numeric/dense.js';
import type { IterationControl, IterationLog } from '../../optimize/iteration-log.js';
import { bounds, maximize, newLog, ROUNDING, type Top } from './maximize.js';
import { CERTAIN, COORDINATES, INTENSITY, MARK, markName, type Point, SHAPE } from './point.js';
import { tooManyClumps } from './samples.js';
import type { CompoundSettings } from './settings.js';
import { startingPoint } from './start.js';
import type { Survey } from './survey.js';

/** What either method finds. */
export interface Solution {
  method: CompoundSettings['method'];
  point: number[];
  logLik: number;
  /** Of the coordinates; 0 for one that is held or not determined. */
  covariance: Dense;
  /** The standard deviations over seeds of the parameters' logs. */
  monteCarloErrors?: number[];
  log: IterationLog;
  warnings: FitWarning[];
}

/** Real surveys' mark shapes lie about here. */
const FIRST_SHAPE = 0.5;
/** Newton's method only creeps toward a mark probability of 1, so past this logit that end is tried. */
const NEARLY_CERTAIN = 12;

function boundaryWarnings(point: Point, free: readonly number[], { marks, stratum }: CompoundSettings): FitWarning[] {
  const messages = [INTENSITY, MARK].flatMap((effect) => {
    const name = effect === MARK ? markName(marks) : 'intensity';
    if (effect === MARK && marks === 'geometric' && point[MARK] >= CERTAIN) {
      return 'Every clump is a single individual: `markProbability` is 1, and the counts within a stratum are Poisson.';
    }
    if (free.includes(effect + 1)) return [];
    if (point[effect + 1] > 0) return `\`${name}\` varies between strata as widely as the search allows.`;
    return `\`${name}\` does not vary between the strata in ${show(stratum)}, so its two parameters are infinite. Its one value is \`${name}.mean\`.`;
  });
  if (marks === 'gamma' && !free.includes(SHAPE)) {
    const reason = point[SHAPE] > 0 ? 'the marks are all of one size' : 'the catches are like gamma variables';
    messages.push(`\`markShape\` is at the end of its range, as ${reason}.`);
  }
  return messages.map(boundary);
}

/** Null if the information is singular, or so nearly that the likelihood is a ridge or rounding error hides it. */
function covarianceOf({ point, evaluation, free }: Top, { marks, strata }: Survey): Dense | null {
  const inverse = invertFree(evaluation.information, free, 1e-12);
  if (!inverse || free.some((i) => !(entry(inverse, i, i) < 1e6 * (i % 2 ? 1 + point[i] ** 2 : 1)))) return null;
  // With the intensity nearly fixed, or the shape free, its information is a difference of two counts of clumps.
  const { clumps } = evaluation;
  const damping = marks === 'gamma' ? 1 : 1 + (point[INTENSITY + 1] * clumps) / strata.length;
  return ((ROUNDING * (clumps / damping) ** 2) / strata.length) * entry(inverse, 0, 0) > 0.1 ? null : inverse;
}

export function fitExact(survey: Survey, options: CompoundSettings, control: IterationControl): Solution {
  const { marks, strata } = survey;
  const start = startingPoint(strata, marks, marks === 'gamma' ? FIRST_SHAPE : 1);
  if (start[INTENSITY] >= bounds(survey).upper[INTENSITY]) throw tooManyClumps(options);
  const log = newLog(survey, start, control);
  let top = maximize(survey, start, log);
  if (marks === 'geometric' && log.converged && top.point[MARK] > NEARLY_CERTAIN) {
    const certain = maximize(survey, top.point, newLog(survey, start), [
      { coordinate: MARK, value: CERTAIN },
      { coordinate: MARK + 1, value: 0 },
    ]);
    if (certain.evaluation.value > top.evaluation.value - 1e-6) top = certain;
  }
  const { point, evaluation, free } = top;
  if (!free.includes(INTENSITY)) throw tooManyClumps(options);
  const covariance = covarianceOf(top, survey);
  const warnings = log.converged
    ? [...boundaryWarnings(point, free, options), ...(covariance ? [] : [singularInformation()])]
    : [];
  return {
    method: 'exact',
    point,
    logLik: evaluation.value,
    covariance: covariance ?? zeros(COORDINATES),
    log,
    warnings,
  };
}
