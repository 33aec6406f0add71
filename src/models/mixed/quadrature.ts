// One grouping, whose groups are each integrated on a grid of their own.
import { invertLower } from '../../numeric/decompose.js';
import { dot, tabulate } from '../../numeric/dense.js';
import type { Quadratic } from '../../optimize/newton.js';
import type { JointLikelihood } from '../../regression/joint/likelihood.js';
import { type Arena, type Block, kernels, withArena } from '../../wasm/bridge.js';
import { EvidenceColumn } from '../../wasm/effects.generated.js';
import type { IntegratedObjective } from './objective.js';
import type { Effects } from './problem.js';

/** A group's error is about e to minus these. */
const [ROUGH, FINE] = [7, 16];
/** What a rough search allows for each group whose grid had to be coarsened. */
const COARSE_ERROR = 2e-3;
/** The least spread in η at which a direction's evidence still has its digits. */
const LEAST_SPREAD = 1e-3;
const ROWS_PER_CALL = 512;

export function quadratureObjective(arena: Arena, problem: Effects, joint: JointLikelihood): IntegratedObjective {
  const { addConstantRows, addGroups, fillFixed, layOutGrouped, sortGroups } = kernels();
  const [{ rows, chart }, [{ count, width: r, bundles }]] = [problem, problem.placements];
  const triangle = (r * (r + 1)) / 2;
  const size = joint.size + triangle;
  const [root, fixed, zeta, means, covariances] = [r * r, rows, rows, r * count, triangle * count].map(arena.f64);
  const [lanes, out] = [arena.i32(r), arena.f64(2 + size * (1 + 2 * size))];
  const grouped = arena.struct((at) =>
    layOutGrouped(at, joint.ptr, r, count, lanes.ptr, root.ptr, fixed.ptr, zeta.ptr, means.ptr, covariances.ptr),
  );
  sortGroups(grouped, bundles[0].levels);
  const places = [
    ...Array(joint.size).keys(),
    ...chart.entries.map(({ row, column }) => joint.size + (row * (row + 1)) / 2 + column),
  ];
  const run = Math.ceil((ROWS_PER_CALL * count) / rows);

  /** In runs of groups, until `work` returns false. */
  function overGroups(work: (from: number, to: number) => unknown): void {
    for (let from = 0; from < count && work(from, Math.min(from + run, count)) !== false; from += run)
      problem.pulse?.();
  }

  const evaluate = (digits: number, x: Float64Array, moves = 0): Required<Quadratic> => {
    root.view.set(chart.trianglesAt(x.subarray(joint.size))[0].data);
    lanes.view.set(chart.pivots[0].map((channel) => bundles[0].lanes[channel]));
    fillFixed(joint.ptr, joint.place(x.subarray(0, joint.size)), fixed.ptr, zeta.ptr);
    out.view.fill(0);
    const constant = addConstantRows(joint.ptr, out.ptr + 16, out.ptr + 8 * (2 + size), size);
    overGroups((from, to) => (addGroups(grouped, from, to, digits, out.ptr, moves), !Number.isNaN(out.view[0])));
    const { view } = out;
    const information = tabulate(x.length, x.length, (i, j) => {
      const at = 2 + size * (1 + places[Math.max(i, j)]) + places[Math.min(i, j)];
      return view[at] - view[at + size * size];
    });
    const rounding =
      (digits === ROUGH ? COARSE_ERROR * view[1] : 0) +
      10 * Math.exp(-digits) * Math.sqrt(count) +
      1e-14 * (Math.abs(view[0]) + Math.abs(constant));
    const value = view.every(Number.isFinite) ? view[0] + constant : NaN;
    return { value, rounding, information, gradient: Float64Array.from(places, (place) => view[2 + place]) };
  };

  let last: { x: Float64Array; digits: number; point: Required<Quadratic> } | undefined;
  const to =
    (digits: number) =>
    (x: Float64Array): Required<Quadratic> =>
      (last?.x === x && last.digits === digits ? last : (last = { x, digits, point: evaluate(digits, x) })).point;
  const parts = (block: Block): Float64Array[] =>
    Array.from({ length: block.length / count }, (_, k) => block.view.slice(k * count, (k + 1) * count));
  /** A singular root hides what the rows say across its range, by which the effects move with their covariance. */
  const offBoundary = (x: Float64Array): Float64Array =>
    x.map((value, j) => {
      const one = chart.entries[j - joint.size];
      if (r === 1 || !one || one.row !== one.column) return value;
      return withArena((scope, { addScaledColumn, unitOfEta }) => {
        const lane = scope.f64(rows);
        addScaledColumn(lane.ptr, 1, bundles[0].lanes[one.row], rows);
        return Math.max(
          value,
          (LEAST_SPREAD * unitOfEta(joint.ptr)) / (Math.sqrt(dot(lane.view, lane.view) / rows) || 1),
        );
      });
    });
  const leaveOut = (withCdf: boolean): Float64Array[] =>
    withArena((scope, { leaveRowsOut, mostNodesOf }) => {
      const results = [rows, withCdf ? rows : 0, withCdf ? rows : 0].map(scope.f64);
      const [logDensities, below, upTo] = results.map(({ ptr, length }) => length && ptr);
      const shares = scope.f64(mostNodesOf(r)).ptr;
      overGroups((from, end) => leaveRowsOut(grouped, from, end, logDensities, below, upTo, shares));
      return results.map((block) => block.copy());
    });

  return {
    slopes: to(FINE),
    stages: () => [to(ROUGH), to(FINE)],
    moments: () => [{ means: parts(means), covariances: parts(covariances) }],
    isExact: () => out.view[1] === 0,
    // The pivots are in the channels' own order here.
    evidence: (units) =>
      withArena((scope, { fillGroupEvidence }) => {
        const width = EvidenceColumn.FirstSlope + joint.size;
        const [moves, products, panel] = [count * r * joint.size, count * r * r, count * r * width].map(scope.f64);
        evaluate(FINE, offBoundary(last!.x), moves.ptr);
        const inverse = scope.f64(invertLower({ rows: r, columns: r, data: root.copy() }).data).ptr;
        fillGroupEvidence(grouped, inverse, moves.ptr, scope.f64(units).ptr, products.ptr, panel.ptr);
        const couplings = [{ down: 0, across: 0, products: Array.from(products.view) }];
        return { couplings, panels: [Array.from(panel.view)], width };
      }),
    leftOut: {
      logDensities: () => leaveOut(false)[0],
      cdf() {
        const [, logitBelow, logitUpTo] = leaveOut(true);
        return { logitBelow, logitUpTo };
      },
    },
  };
}
