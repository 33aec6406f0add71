// First guesses: each response's own regression, and loadings from the residuals' leading singular vectors.
import { EffectDesign } from '../../effects/design.js';
import { clamp } from '../../families/family.js';
import { orthonormalRows, symmetricEigen } from '../../numeric/decompose.js';
import { type Dense, dot, entry, fromRows, multiply, rowOf, tabulate, toRows } from '../../numeric/dense.js';
import { newGenerator, type Stream } from '../../numeric/random.js';
import { type Arena, type Block, kernels, withArena } from '../../wasm/bridge.js';
import { type Axes, axesOf } from './axes.js';
import { startDesign } from './design-coordinates.js';
import type { PlacedTerm } from './layout.js';
import { firstLoading, place } from './objective.js';
import type { FactorProblem } from './problem.js';

const ROUNDS = 8;
/** More vectors than are wanted hasten those that are. */
const SPARE_VECTORS = 3;

function normals(rows: number, columns: number, stream: Stream): Dense {
  return withArena((arena, { fillNormal }) => {
    const values = arena.f64(rows * columns);
    fillNormal(newGenerator(arena, stream), values.ptr, values.length);
    return { rows, columns, data: values.copy() };
  });
}

/** Replaces a column by its local averages under a term, such as its groups' means, or takes most of those from it. */
function smootherOf(arena: Arena, { effects }: PlacedTerm, rows: number): (column: Block, isRemoved: boolean) => void {
  const design = new EffectDesign(arena, [{ ...effects, open: null, placed: rows }], [1], rows);
  const [sizes, sums] = [arena.f64(design.size), arena.f64(design.size)];
  design.forEachLane((effect, stride, levels, values) =>
    kernels().gatherLane(sizes.ptr + 8 * effect, stride, levels, values, values, rows),
  );
  sizes.view.set(sizes.view.map((size) => 1 / (1 + size * effects.bundles.length ** 0.6)));
  return (column, isRemoved) => {
    sums.view.fill(0);
    design.gather(sums.ptr, 1, column.ptr);
    kernels().multiplyColumn(sums.ptr, sizes.ptr, sums.length);
    if (!isRemoved) column.view.fill(0);
    design.spread(column.ptr, isRemoved ? -0.9 : 1, sums.ptr, 1);
  };
}

/** A row for each factor, in the responses' units, by subspace iteration on the residuals' covariance. */
function leadingAxes({ members, sweeper, sample, layout }: FactorProblem, { rank, term }: Axes): Dense {
  return withArena((arena, { combineResiduals, projectResiduals }) => {
    const smoothers = (term ? [term] : (layout?.terms ?? [])).flatMap((one) =>
      one.term ? [smootherOf(arena, one, sweeper.rows)] : [],
    );
    const [vector, rows] = [arena.f64(members.length), arena.f64(sweeper.rows)];
    const covarianceTimes = (basis: Dense): Dense =>
      fromRows(
        Array.from({ length: basis.rows }, (_, a) => {
          vector.view.set(rowOf(basis, a).map((value, j) => value / members[j].unit));
          combineResiduals(sweeper.ptr, vector.ptr, rows.ptr);
          for (const smooth of smoothers) smooth(rows, !term);
          projectResiduals(sweeper.ptr, vector.ptr, rows.ptr);
          return vector.view.map((value, j) => value / members[j].unit / sample.n);
        }),
        members.length,
      );
    let basis = normals(Math.min(rank + SPARE_VECTORS, members.length), members.length, { seed: 0, stream: 0 });
    for (let round = 0; round < ROUNDS; round++) basis = orthonormalRows(covarianceTimes(basis));
    const { values, vectors } = symmetricEigen(multiply(covarianceTimes(basis), basis, 'second'));
    const axes = multiply(vectors, basis);
    // An axis of length 0 is a stationary point, so one that the residuals lack starts small and arbitrary.
    return tabulate(rank, members.length, (a, j) =>
      a < axes.rows ? Math.sqrt(Math.max(values[a], 0.01)) * entry(axes, a, j) : 0.1 * Math.sin((1 + a) * (1 + j)),
    );
  });
}

/** With a stream, the loadings are random. The sites are forgotten. */
export function startFactors(problem: FactorProblem, stream?: Stream): Float64Array {
  const { members, sweeper, layout } = problem;
  const [x, rank] = [new Float64Array(problem.size), layout?.channels.firstTied ?? sweeper.rank];
  if (layout) startDesign(problem, layout, x);
  members.forEach(({ alone }, j) => x.set(alone, sweeper.firsts[j]));
  place(problem, x);
  sweeper.restart();
  const variances = withArena((_, { fillResiduals }) =>
    members.map(({ n, unit }, j) => fillResiduals(sweeper.ptr, j) / n / unit ** 2),
  );
  const axes = stream
    ? normals(rank, members.length, stream)
    : fromRows(
        axesOf(problem).flatMap((one) =>
          one.rank > 0 && !one.term?.isRowEffect ? toRows(leadingAxes(problem, one)) : [],
        ),
        members.length,
      );
  sweeper.restart();
  members.forEach(({ unit, hasSpecific, frame, law }, j) => {
    const [first, size] = [firstLoading(problem, j), stream ? Math.sqrt(variances[j] / (2 * rank)) : 1];
    const loadings = Array.from({ length: rank }, (_, a) => size * entry(axes, a, j));
    x.set(
      loadings.map((loading) => unit * loading),
      first,
    );
    const specific = hasSpecific ? clamp(variances[j] - dot(loadings, loadings), 0.3, 10) : 0;
    if (hasSpecific) x[first - 1] = frame.own[0].coordinate.to(specific * unit ** 2);
    // A mean on a log link grows with the variance of η.
    const hasLogMean = law.family.support.range === 'positive' && !law.family.isNormal;
    if (hasLogMean && frame.design.spec.terms[0]?.parts.length === 0)
      x[sweeper.firsts[j]] -= Math.min(dot(loadings, loadings) + specific, 6) / 2;
  });
  return x;
}
