// The paper's Monte Carlo EM, in the logs of the four parameters.
import { show, TallyfitError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { apply, type Dense, entry, sandwich, tabulate, transpose, zeros } from '../../numeric/dense.js';
import { newGenerator, type Stream } from '../../numeric/random.js';
import type { IterationControl } from '../../optimize/iteration-log.js';
import { type Expectation, monteCarloEm } from '../../optimize/monte-carlo-em.js';
import { withArena } from '../../wasm/bridge.js';
import { Moment, SIDE } from '../../wasm/compound.generated.js';
import { fitExact, type Solution } from './exact.js';
import { betaEffect, gammaEffect, type Pair } from './m-step.js';
import { COORDINATES, INTENSITY, isBeta, MARK, pointOf, valuesOf } from './point.js';
import { COMPOUND_LIMITS, type CompoundSettings, type Marks } from './settings.js';
import { startingPoint } from './start.js';
import { readMoments, readTriangle, type Survey } from './survey.js';

const FIRST_SIZE = 100;
/** The most draws for a stratum, and for all the positive samples together, in one E step. */
const [MOST_SIZE, MOST_WORK] = [50_000, 2e7];

/** Parameter i's share in its effect's spread, which is the inverse of the shape, or of the sum of a beta's two. */
function shareOf(values: readonly number[], marks: Marks, i: number): number {
  return isBeta(marks, i & ~1) ? values[i] / (values[i] + values[i ^ 1]) : 1 - (i % 2);
}

/** The slopes of the coordinates in each parameter's log, by row. */
function slopesInLogs(values: readonly number[], marks: Marks): Dense {
  const point = pointOf(values, marks);
  return tabulate(4, COORDINATES, (i, j) => {
    if (j >> 1 !== i >> 1) return 0;
    return j % 2 === 0 ? 1 - 2 * (i % 2) : -point[j] * shareOf(values, marks, i);
  });
}

/** The sampled score and information, the score's noise, and the effective number of draws of each sampled stratum. */
function drawClumps(
  survey: Survey,
  size: number,
  stream: Stream,
): ReturnType<typeof readMoments> & { noise: Dense; sizes: number[] } {
  return withArena((arena, kernels) => {
    const sampler = arena.struct((ptr) => kernels.layOutClumpSampler(ptr, size));
    const generator = newGenerator(arena, stream);
    const [moments, noise] = [arena.f64(Moment.Count), arena.f64(SIDE * SIDE)];
    const sizes = survey.strata.map(({ stratum }, s) => {
      const effective = kernels.sampleClumps(survey.ptr, s, sampler, generator, size, moments.ptr, noise.ptr);
      if (effective >= 0) return effective;
      const message = `The catches in stratum ${show(stratum)} vary so little that its clumps are too many to sample. Use method 'exact'.`;
      throw new TallyfitError('limit-exceeded', message);
    });
    return {
      ...readMoments(moments.view, 0),
      noise: readTriangle(noise.view, 0, 1),
      sizes: sizes.filter((value) => value > 0),
    };
  });
}

/** One E step and its M step. */
export function expectation(survey: Survey, logs: Float64Array, size: number, stream: Stream): Expectation {
  const { marks } = survey;
  const count = survey.strata.length;
  const values = Array.from(logs, Math.exp);
  const point = pointOf(values, marks);
  survey.moveTo(point);
  const { gradient, information: sampled, noise, sizes } = drawClumps(survey, size, stream);
  const slopes = slopesInLogs(values, marks);
  const score = apply(slopes, gradient);
  const information = sandwich(slopes, sampled);
  const completeInformation = zeros(4);
  const next = new Float64Array(4);
  for (const effect of [INTENSITY, MARK]) {
    const family = isBeta(marks, effect) ? betaEffect : gammaEffect;
    const pair: Pair = [values[effect], values[effect + 1]];
    next.set(family.maximize(pair, [score[effect] / count, score[effect + 1] / count]).map(Math.log), effect);
    const complete = family.information(pair);
    for (let i = effect; i < effect + 2; i++) {
      for (let j = effect; j < effect + 2; j++) {
        completeInformation.data[4 * i + j] = count * values[i] * values[j] * entry(complete, i - effect, j - effect);
        // The coordinates bend in the parameters, in which the paper's information matrix is.
        const spreadBend = 2 * point[effect + 1] * shareOf(values, marks, i) * shareOf(values, marks, j);
        information.data[4 * i + j] -=
          gradient[effect + 1] * spreadBend + (i === j ? gradient[effect] * (2 * (i % 2) - 1) : 0);
      }
    }
  }
  const effectiveSize = sizes.reduce((sum, value) => sum + value / sizes.length, 0) || size;
  const leastEffectiveSize = sizes.reduce((least, value) => Math.min(least, value), size);
  return {
    next,
    score,
    scoreNoise: sandwich(slopes, noise),
    information,
    completeInformation,
    effectiveSize,
    leastEffectiveSize,
  };
}

export function fitMonteCarlo(
  survey: Survey,
  options: CompoundSettings,
  onProgress: IterationControl['onProgress'],
): Solution {
  const { marks, strata } = survey;
  const positives = strata.reduce((sum, stratum) => sum + stratum.positives, 0);
  checkLimit('positive samples', positives, COMPOUND_LIMITS.sampledPositives, "Use method 'exact'.", options.response);
  if (fitExact(survey, options, {}).warnings.length > 0) {
    const exact = fitExact(survey, options, { onProgress });
    for (const warning of exact.warnings)
      warning.message += " EM only creeps toward such a fit, so method 'exact' was used.";
    return exact;
  }
  const result = monteCarloEm(
    {
      start: Float64Array.from(valuesOf(startingPoint(strata, marks, 1), marks), Math.log),
      sizes: { first: FIRST_SIZE, most: Math.min(MOST_SIZE, Math.ceil(MOST_WORK / positives)) },
      expect: (logs, size, stream) => expectation(survey, logs, size, stream),
      report: (logs) => Array.from(logs, Math.exp),
    },
    { ...options, onProgress },
  );
  const { vcov, monteCarloVcov, log, warnings } = result;
  const values = Array.from(result.point, Math.exp);
  const point = pointOf(values, marks);
  const slopes = slopesInLogs(values, marks);
  const isKnown = vcov.data.every(Number.isFinite);
  return {
    method: 'mcem',
    point,
    logLik: survey.evaluate(point).value,
    covariance: isKnown ? sandwich(transpose(slopes), vcov) : zeros(COORDINATES),
    monteCarloErrors: values.map((_, i) => Math.sqrt(entry(monteCarloVcov, i, i))),
    log,
    warnings,
  };
}
