// A method in which each row stands in as a Gaussian site, exp(shift·s − weight·s²/2) in its part s of ZΛu.
import type { Chart } from '../../effects/chart.js';
import { multiplyParts, SmoothedColumns, weighInEta } from '../../effects/columns.js';
import { type Evidence, splitPanel } from '../../effects/evidence.js';
import { bendOfRoots, type Solved, type TermSlopes } from '../../effects/slopes.js';
import type { EffectSystem } from '../../effects/system.js';
import { variateProducts } from '../../effects/variates.js';
import { cdfOf, type Distributions } from '../../families/distributions.js';
import { marginalLogDensitiesOf } from '../../families/normal-eta.js';
import { type Dense, entry, tabulate } from '../../numeric/dense.js';
import {
  differenceGradient,
  type Evaluate,
  type Slopes,
  withDifferences,
  withSecants,
} from '../../optimize/quasi-newton.js';
import type { JointLikelihood } from '../../regression/joint/likelihood.js';
import { addColumns } from '../../regression/linear-predictor.js';
import { type Block, withArena } from '../../wasm/bridge.js';
import { EvidenceColumn } from '../../wasm/effects.generated.js';
import { type IntegratedObjective, type LeftOut, type RegressionColumns, whileNear } from './objective.js';

/** After `quick` or `slopes`, the blocks are those of its point. */
export interface WorkingModel extends RegressionColumns {
  system: EffectSystem;
  chart: Chart;
  joint: JointLikelihood;
  /** By row: the regression's linear predictor, the address of ζ with any effects, the sites for all its copies, and the posterior moments of s. */
  fixed: Block;
  zeta: number;
  weights: Block;
  shifts: Block;
  scores: Block;
  spreads: Block;
  /** The effects' mean. */
  mean: Solved;
  /** For a mode: by row, the slope of −½·log|H| in η, which pulls the mean away from it. */
  pulls?: Block;
  termSlopes(): TermSlopes;
  /** `quick` may be less exact. */
  quick(x: Float64Array): Slopes;
  slopes(x: Float64Array): Slopes;
  /** The share of a standard error over which the gradient's differences are reliable. */
  step: number;
  isExact: boolean;
}

/** How many iterations the differences in the family's own parameters, and the zero part's, serve for. */
const REFRESH = 4;
/** After a step that gains less than this the curvature has hardly changed, and they serve for longer. */
const [SMALL_GAIN, LATE_REFRESH] = [0.1, 12];

/** Over the columns and then the chart, with nothing between the two. */
function averageInformation({ system, chart, columns, weights, mean }: WorkingModel, point: Float64Array): Dense {
  const ofColumns = withArena((arena) => new SmoothedColumns(arena, system.design, columns, weights).smooth(system));
  const [{ among }, p] = [variateProducts(system, chart, point, mean), columns.length];
  return tabulate(p + chart.size, p + chart.size, (i, j) =>
    i < p && j < p ? entry(ofColumns, i, j) : i >= p && j >= p ? entry(among, i - p, j - p) / 2 : 0,
  );
}

function stagesOf(model: WorkingModel): Evaluate[] {
  const { chart, joint, columns, quick, slopes, step } = model;
  const [p, size] = [columns.length, joint.size];
  let [others, age, before] = [new Map<number, Float64Array>(), Infinity, -Infinity];
  const reusing = whileNear(size, size + chart.entries.length);
  const rough =
    (at: typeof quick) =>
    (x: Float64Array, { value, gradient }: Slopes): Dense => {
      at(x);
      const products = reusing(x, () => averageInformation(model, x.subarray(size)));
      const bend = bendOfRoots(chart, x.subarray(size), model.termSlopes());
      if (size > p && ++age >= (value - before < SMALL_GAIN ? LATE_REFRESH : REFRESH)) {
        age = 0;
        const steps = new Map(Array.from({ length: size - p }, (_, k) => [p + k, 1e-3]));
        const here = at === slopes ? gradient : slopes(x).gradient;
        others = differenceGradient(slopes, x, here, steps, joint.limits.upper);
      }
      before = value;
      return tabulate(x.length, x.length, (a, b) => {
        const [i, j] = [Math.max(a, b), Math.min(a, b)];
        if (i < size) return i < p ? entry(products, i, j) : others.get(i)![j];
        return j < size ? 0 : entry(products, i - size + p, j - size + p) + entry(bend, i - size, j - size);
      });
    };
  return [withSecants(quick, rough(quick)), withDifferences(slopes, rough(slopes), step, joint.limits.upper)];
}

function evidenceOf(model: WorkingModel, units: readonly number[]): Evidence {
  const { system, joint, columns, zeroColumns, fixed, zeta, weights, shifts, scores, pulls } = model;
  const [{ design }, width] = [system, EvidenceColumn.FirstSlope + joint.size];
  return withArena((arena, { addScaledColumn, fillCrossBends }) => {
    const panel = arena.f64(design.size * width);
    const [eta, bends, scaled] = [arena.f64(fixed.copy()), arena.f64(design.length), arena.f64(design.length)];
    addScaledColumn(eta.ptr, 1, scores.ptr, design.rows);
    design.gather(panel.ptr + 8 * EvidenceColumn.Shift, width, shifts.ptr);
    if (pulls) design.gather(panel.ptr + 8 * EvidenceColumn.Skew, width, pulls.ptr);
    const firstZero = joint.size - zeroColumns.length;
    units.forEach((unit, j) => {
      if (j < columns.length) weighInEta(design, bends, weights, columns[j]);
      else if (j <= firstZero)
        fillCrossBends(bends.ptr, joint.ptr, eta.ptr, zeta, weights.ptr, j < firstZero ? j : -1, design.second);
      scaled.view.fill(0);
      addScaledColumn(scaled.ptr, -unit, bends.ptr, design.length);
      if (j >= firstZero) multiplyParts(design, scaled, zeroColumns[j - firstZero]);
      design.gather(panel.ptr + 8 * (EvidenceColumn.FirstSlope + j), width, scaled.ptr);
    });
    return { couplings: system.products.save(), panels: splitPanel(design, panel, width), width };
  });
}

/** By each row's cavity, which is exact for a normal family. */
function leftOutOf({ system, joint, weights, shifts, scores, spreads }: WorkingModel): LeftOut {
  const { rows, second } = system.design;
  const cavitiesOf = (given: Distributions): [Distributions, Float64Array] =>
    withArena((arena, { fillRowCavities }) => {
      const [means, variances] = [arena.f64(scores.copy()), arena.f64(spreads.copy())];
      fillRowCavities(joint.ptr, means.ptr, variances.ptr, weights.ptr, shifts.ptr, second);
      const runOf = ({ view }: Block, from: number): Float64Array => view.slice(from, from + rows);
      const ofZeros = second > 0 && {
        zeta: addColumns(given.zeta!, runOf(means, second)),
        zetaVariance: runOf(variances, second),
      };
      return [{ ...given, ...ofZeros, eta: addColumns(given.eta, runOf(means, 0)) }, runOf(variances, 0)];
    });
  return {
    logDensities(given, y) {
      const [moved, variances] = cavitiesOf(given);
      return marginalLogDensitiesOf(moved, y, variances);
    },
    cdf(given, y) {
      const [moved, variances] = cavitiesOf(given);
      return cdfOf(moved, y, variances.map(Math.sqrt));
    },
  };
}

export const workingObjective = (model: WorkingModel): IntegratedObjective => ({
  slopes: model.slopes,
  stages: () => stagesOf(model),
  moments: () => model.system.moments(model.mean.effects),
  isExact: () => model.isExact,
  evidence: (units) => evidenceOf(model, units),
  leftOut: leftOutOf(model),
});
