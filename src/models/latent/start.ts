// Starting values, from a GLM for each latent.
import { show, TallyfitError } from '../../core/errors.js';
import { gaussian } from '../../families/normal.js';
import { familyNamed } from '../../families/registry.js';
import { apply, type Dense, dot, largestSize, tabulate } from '../../numeric/dense.js';
import { noSuchCovariance } from '../../numeric/nearest-covariance.js';
import type { Position } from '../../optimize/covariance/objective.js';
import { allowedCovariance, restrictBeta } from '../../optimize/covariance/space.js';
import { fisherScoring, loadGlmResponse, type Scoring } from '../../regression/fisher-scoring.js';
import { withArena } from '../../wasm/bridge.js';
import { hasLogMean, hasShape, isDiscrete } from './families.js';
import { responsesOf } from './layout.js';
import { isExact } from './options.js';
import { type LatentProblem, loadCells, weightsWhereSeen } from './problem.js';

export interface Start extends Position {
  /** By latent: the directions of its working coefficients in which the likelihood has no finite maximum. */
  separations: (Dense | null)[];
}

interface Marginal extends Scoring {
  /** The rows seen, by frequency, and their responses' mean and greatest size, on the scale of the fit. */
  n: number;
  mean: number;
  size: number;
}

/** A gamma response of small shape has values near 0, whose logs say nothing of its mean. */
function liftTinyAmounts(amounts: Float64Array): void {
  const seen = amounts.filter((amount) => amount > 0).sort();
  const least = seen[Math.floor(0.75 * seen.length)] / 20;
  amounts.forEach((amount, row) => (amounts[row] = Math.max(amount, least)));
}

/** The GLM of response k on its latent's design. Amounts are regressed by least squares on their logs. */
function fitMarginal({ layout, responses, sample, designs }: LatentProblem, k: number): Marginal {
  const response = layout.responses[k];
  const { family } = response;
  return withArena((arena, { addLogs }) => {
    const { weights, total } = weightsWhereSeen(sample, [responses[k]]);
    const cells = loadCells(arena, response, responses[k], sample.rows);
    if (hasLogMean(family) && !isDiscrete(family)) {
      const logs = arena.f64(weights.length);
      if (response.variance) liftTinyAmounts(cells.y.view);
      addLogs(logs.ptr, cells.y.ptr, weights.length);
      logs.view.forEach((value, i) => (cells.y.view[i] = value));
    }
    for (const block of weights === sample.weights ? [] : [cells.y, cells.trials, cells.offset]) {
      block?.view.set(block.view.map((value, i) => (weights[i] > 0 ? value : 0)));
    }
    const loaded = loadGlmResponse(
      arena,
      { family: isDiscrete(family) ? familyNamed(family) : gaussian },
      { ...cells, weights: arena.f64(weights) },
      total,
    );
    const scoring = fisherScoring(loaded, designs[response.meanLatent].columns);
    return { ...scoring, n: total, mean: dot(cells.y.view, weights) / total, size: largestSize(cells.y.view) };
  });
}

/** A latent's variance, and the stretch of its coefficients and shift of its intercept that keep its response's mean. */
function guessSpread(
  problem: LatentProblem,
  k: number,
  { deviance, information, n, mean, size }: Marginal,
): { variance: number; shift?: number; stretch?: number } {
  const response = problem.layout.responses[k];
  const { family, dispersion, column } = response;
  if (isDiscrete(family)) {
    // The deviance is about n·ψ plus the variance times the sum of the rows' GLM weights.
    const weight = Math.max(information.data[0] ?? n * mean, 1e-8);
    const variance = Math.min(
      Math.max((deviance - n * dispersion) / weight, Math.min(0.3, (0.3 * n * dispersion) / weight)),
      9,
    );
    // A logistic curve averaged over a normal is nearly one that is flatter by this factor.
    return hasLogMean(family)
      ? { variance, shift: -variance / 2 }
      : { variance, stretch: Math.sqrt(1 + 0.346 * variance) };
  }
  const total = deviance / n;
  if ((isExact(response) || response.variance) && !(Math.sqrt(total) > 1e-13 * size)) {
    const message = `The terms fit ${show(column)} exactly, so it has no variance to estimate. Leave it out, or use fewer terms.`;
    throw new TallyfitError('not-estimable', message, { column });
  }
  if (response.variance) return { variance: 0.7 * total };
  return {
    variance: Math.max(total - dispersion, 0.1 * Math.max(total, dispersion)),
    shift: hasShape(family) ? Math.min(dispersion, 2) / 2 : 0,
  };
}

/** The separating directions that every response on the latent, and every shared coefficient, allows. */
function confirmSeparation(problem: LatentProblem, j: number, first: number, own: Dense | null): Dense | null {
  if (!own) return null;
  const { layout, betaEquations } = problem;
  const tied = betaEquations.some(
    ({ slopes }) => largestSize(apply(own, slopes.subarray(first))) > 1e-6 * largestSize(slopes),
  );
  const others = responsesOf(layout, j).map((response) => layout.responses.indexOf(response));
  return tied || others.some((k) => !fitMarginal(problem, k).separation) ? null : own;
}

export function findStart(problem: LatentProblem): Start {
  const { layout, designs, space, betaEquations } = problem;
  const beta: number[] = [];
  const separations: Start['separations'] = [];
  const variances = layout.latents.map(({ owner, isVariance }, j) => {
    const marginal = fitMarginal(problem, owner);
    const { variance, shift = 0, stretch = 1 } = guessSpread(problem, owner, marginal);
    const separation = isVariance ? null : confirmSeparation(problem, j, beta.length, marginal.separation);
    separations.push(separation);
    if (isVariance) {
      beta.push(2 * marginal.mean + Math.log(0.4 * variance));
      return 0.5;
    }
    // A separation that does not hold for the whole model has left the coefficients far out.
    const own = marginal.separation && !separation ? marginal.coefficients.map(() => 0) : marginal.coefficients;
    beta.push(
      ...own.map((value, c) => stretch * value + (c === 0 && designs[j].spec.terms[0].parts.length === 0 ? shift : 0)),
    );
    return variance;
  });
  const diagonal = tabulate(variances.length, variances.length, (j, k) => (j === k ? variances[j] + space.floor : 0));
  const sigma =
    space.equations.length === 0 && space.blocks.flat().length === variances.length
      ? diagonal
      : allowedCovariance(space, diagonal, 0.05);
  if (!sigma)
    throw noSuchCovariance(
      'the fixed entries and the floor on eigenvalues leave no positive semidefinite matrix (a variance seen only through single trials is fixed at 1)',
    );
  return { beta: restrictBeta(Float64Array.from(beta), betaEquations).beta, sigma, separations };
}
