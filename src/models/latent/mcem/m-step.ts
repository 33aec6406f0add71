// The M step. A row's posterior has mean μ + Σκ₁ and covariance Σ + Σκ₂Σ, so the draws' weighted moments about the
// means follow from the score: S = Σ + Σ(2G/n)Σ.
import { gram } from '../../../data/design.js';
import { choleskyDropping, invertFactored } from '../../../numeric/decompose.js';
import { type Dense, dot, entry, multiply, plusScaled, sandwich, tabulate, zeros } from '../../../numeric/dense.js';
import { scoringStep } from '../../../optimize/covariance/jumps.js';
import { maximizeCovariance } from '../../../optimize/covariance/maximize.js';
import type { Objective, Point, Position } from '../../../optimize/covariance/objective.js';
import { IterationLog } from '../../../optimize/iteration-log.js';
import { withArena } from '../../../wasm/bridge.js';
import type { LatentProblem } from '../problem.js';

/** What a singular matrix gets on its diagonal before it is inverted, as a part of each latent's whole variation. */
const NUDGE = 1e-9;

function nudged(matrix: Dense, precision: Dense): Dense {
  const lift = (j: number): number => NUDGE * (1 / entry(precision, j, j) || 1);
  return tabulate(matrix.rows, matrix.rows, (j, k) => entry(matrix, j, k) + (j === k ? lift(j) : 0));
}

/** −n(log |Σ| + tr(Σ⁻¹S))/2, as a function of Σ alone. */
function completeLikelihood(scatter: Dense, n: number, scale: Dense): Objective {
  const target = nudged(scatter, scale);
  return {
    n,
    hessianCost: Infinity,
    evaluate({ beta, sigma }) {
      const { factor, dropped } = choleskyDropping(nudged(sigma, scale), 0);
      const precision = invertFactored(factor);
      let value = dropped > 0 ? NaN : (-n / 2) * dot(precision.data, target.data);
      for (let j = 0; j < sigma.rows; j++) value -= n * Math.log(entry(factor, j, j));
      const slopes = plusScaled(sandwich(precision, target).data, -1, precision.data).map((slope) => (n / 2) * slope);
      const gradients = { betaGradient: beta, sigmaGradient: { ...sigma, data: slopes } };
      const known = { noise: 1e-9 * n, isSettled: true, detail: 'metric', information: zeros(0) } as const;
      return { beta, sigma, value, precision, ...gradients, ...known };
    },
  };
}

/** The allowed Σ under which the scatter is likeliest. That is not the nearest one. */
function likeliestCovariance({ space, sample }: LatentProblem, scatter: Dense, { sigma, precision }: Point): Dense {
  if (space.equations.length === 0 && space.floor === 0) {
    const covary = (j: number, k: number): boolean =>
      space.blocks.some((block) => block.includes(j) && block.includes(k));
    return tabulate(sigma.rows, sigma.rows, (j, k) => (covary(j, k) ? entry(scatter, j, k) : 0));
  }
  const log = new IterationLog({}, { maxIterations: 50, tolerance: 1e-7 });
  const likelihood = completeLikelihood(scatter, sample.n, precision);
  return maximizeCovariance(likelihood, { ...space, betaMoves: null }, { beta: new Float64Array(0), sigma }, log).sigma;
}

/** A function from an E step's results to β by generalised least squares, and then Σ given that β. */
export function maximiser(problem: LatentProblem): (point: Point, crossed: Dense) => Position {
  const { designs, sample, space } = problem;
  const latentOf = designs.flatMap(({ columns }, j) => columns.map(() => j));
  const [p, r] = [latentOf.length, designs.length];
  const columns = designs.flatMap((design) => design.columns);
  const products = withArena((arena) => gram(columns, arena.f64(sample.weights)));
  return (point, crossed) => {
    const { sigma } = point;
    const inverse = invertFactored(choleskyDropping(nudged(sigma, point.precision), 0).factor);
    const information = tabulate(p, p, (c, d) => entry(products, c, d) * entry(inverse, latentOf[c], latentOf[d]));
    const beta = scoringStep(space, { ...point, information });
    const moves = tabulate(r, p, (j, c) => (latentOf[c] === j ? beta[c] - point.beta[c] : 0));
    const [mixed, moved] = [multiply(multiply(sigma, crossed), moves, 'second'), sandwich(moves, products)];
    const pull = sandwich(sigma, point.sigmaGradient);
    const change = (j: number, k: number): number =>
      2 * entry(pull, j, k) + entry(moved, j, k) - (entry(mixed, j, k) + entry(mixed, k, j));
    const scatter = tabulate(r, r, (j, k) => entry(sigma, j, k) + change(j, k) / sample.n);
    return { beta, sigma: likeliestCovariance(problem, scatter, point) };
  };
}
