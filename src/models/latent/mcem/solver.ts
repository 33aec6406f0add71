// Fitting by Monte Carlo EM.
import { checkLimit } from '../../../core/limits.js';
import { TallyfitError } from '../../../core/errors.js';
import { choleskyDropping, invertFactored } from '../../../numeric/decompose.js';
import { applyTransposed, type Dense, entry, identity, multiply, tabulate, transpose } from '../../../numeric/dense.js';
import { uncertaintyAt, unknownUncertainty } from '../../../optimize/covariance/errors.js';
import type { Slopes } from '../../../optimize/em-step.js';
import { monteCarloEm, type MonteCarloEmProblem } from '../../../optimize/monte-carlo-em.js';
import { DRAWS } from '../../../wasm/sampling.generated.js';
import { checkBounded, guidedStart } from '../deterministic.js';
import { countIntegrated, deterministicMethod, responsesOf } from '../layout.js';
import { likelihoodOf } from '../likelihood.js';
import { isExact } from '../options.js';
import { freeEntries, knownEntries, reportEstimates } from '../parameters.js';
import type { LatentProblem } from '../problem.js';
import { settle, type Solver } from '../solution.js';
import { frameOf, toPoint, toPosition, toVector } from './coordinates.js';
import { sampleLogLik } from './log-lik.js';
import { maximiser } from './m-step.js';
import { momentStart } from './moments.js';
import { hasLatentVariance, sampleRows, sizeForWork } from './sampler.js';

/** Louis's information costs the fourth power of the sampled latents for each draw. Past this, ep's stands in. */
const MOST_FOR_LOUIS = 12;
/** With a latent variance there is no ep. */
const MOST_WITHOUT_EP = 24;
/**
 * The information need not be as exact as the score, so it takes a share of the draws. A latent variance's is noisy.
 * A share is a whole number of batches, as part of a lattice is a poor sample.
 */
const LOUIS_SHARES = { usual: 1 / 8, withVariance: 5 / 16 };
/** For one E step, in draws of one latent. */
const MOST_WORK = 1e8;

/** The mean of the batches' scores, and its covariance from their spread. */
function batchMeans(scores: Dense): Omit<Slopes, 'information'> {
  const { rows: batches, columns } = scores;
  const score = applyTransposed(scores, new Float64Array(batches).fill(1 / batches));
  const scale = Math.sqrt(batches * (batches - 1));
  const deviations = tabulate(batches, columns, (b, i) => (entry(scores, b, i) - score[i]) / scale);
  return { score, scoreNoise: multiply(deviations, deviations, 'first') };
}

/** The inverse of the exactly observed latents' covariance, which is huge where the M step has made that singular. */
function observedPrecision({ layout }: LatentProblem, sigma: Dense): Dense {
  const isSeen = layout.latents.map((_, j) => responsesOf(layout, j).some(isExact));
  const lifted = tabulate(sigma.rows, sigma.rows, (j, k) =>
    j === k ? entry(sigma, j, j) * (1 + 1e-11) : isSeen[j] && isSeen[k] ? entry(sigma, j, k) : 0,
  );
  return invertFactored(choleskyDropping(lifted, 0).factor);
}

export const mcemSolver: Solver = (problem, glmStart, control) => {
  const { options, space, sample } = problem;
  const [r, sites] = [glmStart.sigma.rows, countIntegrated(problem.layout.responses)];
  const hasEp = !hasLatentVariance(problem);
  if (!hasEp)
    checkLimit(
      'latents to sample',
      sites,
      MOST_WITHOUT_EP,
      'Give the gamma responses a `dispersion`, or use fewer responses.',
    );
  const ep = hasEp && sites > MOST_FOR_LOUIS ? likelihoodOf(problem, 'ep', true) : null;
  // Draws cannot tell the flat point that selection makes from a maximum, and with no draws nothing shakes EM off a
  // saddle that constraints make. Another method leads past those.
  const mayStall = problem.hasSelection || (sites === 0 && space.equations.length > 0);
  const guide = ep ? 'ep' : mayStall ? deterministicMethod(problem.layout.responses) : null;
  const start = guide ? guidedStart(problem, glmStart, guide, ep ?? undefined) : momentStart(problem, glmStart);
  const maximise = maximiser(problem);
  const isChain = options.sampler === 'metropolis';
  const entries = freeEntries({ known: knownEntries(space.equalities) });
  let precision = identity(r);

  const expect: MonteCarloEmProblem['expect'] = (vector, size, stream) => {
    const position = toPosition(vector, r);
    const derivatives = { louisShare: ep ? 0 : LOUIS_SHARES[hasEp ? 'usual' : 'withVariance'] };
    const sampled = sampleRows(problem, position, {
      size,
      stream,
      isChain,
      propagates: hasEp && sites > 3,
      derivatives,
    });
    const information = ep ? ep.evaluate(position, 'hessian').information! : sampled.information;
    const slopes = { ...batchMeans(sampled.scores), information };
    const isFinite = Number.isFinite(sampled.logLik);
    if (isFinite) precision = sampled.precision;
    const point = toPoint(vector, slopes, precision);
    checkBounded(problem, isFinite ? point : { ...point, precision: observedPrecision(problem, position.sigma) });
    return {
      ...slopes,
      next: isFinite ? toVector(maximise(point, sampled.crossed)) : vector.map(() => NaN),
      effectiveSize: size * sampled.efficiency,
      leastEffectiveSize: sampled.leastEffectiveSize,
      logLik: isChain ? undefined : sampled.logLik,
      frameAt: (at, near) => frameOf(problem, toPoint(at, near, sampled.precision)),
    };
  };
  const { point, slopes, monteCarloVcov, log, warnings } = monteCarloEm(
    {
      start: toVector(start),
      sizes: { first: DRAWS, most: sizeForWork(problem, MOST_WORK) },
      expect,
      report: (vector) => reportEstimates(problem.designs, entries, toPosition(vector, r)),
    },
    { ...control, seed: options.seed },
  );
  if (!slopes) throw new TallyfitError('not-estimable', log.warnings()[0].message);

  const { chart, ...settled } = settle(space, toPoint(point, slopes, precision), sample.n);
  const monteCarloError = monteCarloVcov.data.every(Number.isFinite)
    ? { spread: transpose(choleskyDropping(monteCarloVcov, 1e-10).factor), flat: [] }
    : unknownUncertainty(settled);
  const logLik = sampleLogLik(problem, settled, options.seed).value;
  return {
    ...settled,
    logLik,
    logLikKind: 'monte-carlo',
    log,
    uncertainty: uncertaintyAt(chart),
    monteCarloError,
    warnings,
  };
};
