// One grouping, whose groups are each integrated on a grid of their own.
import { tabulate } from '../../numeric/dense.js';
import type { Quadratic } from '../../optimize/newton.js';
import type { JointLikelihood } from '../../regression/joint/likelihood.js';
import { type Arena, kernels } from '../../wasm/bridge.js';
import type { Objective } from './objective.js';
import { type Effects, rootsAt } from './problem.js';

/** A group's error is about e to minus these. */
const [ROUGH, FINE] = [7, 16];
const ROWS_PER_CALL = 512;

export function quadratureObjective(arena: Arena, problem: Effects, joint: JointLikelihood): Objective {
  const { addConstantRows, addGroups, fillFixed, layOutGrouped, sortGroups } = kernels();
  const [{ rows, entries }, [{ count, codes, columns }]] = [problem, problem.groupings];
  const [r, triangle] = [columns.length, (columns.length * (columns.length + 1)) / 2];
  const size = joint.size + triangle;
  const [root, fixed, zeta, means, covariances] = [r * r, rows, rows, r * count, triangle * count].map(arena.f64);
  const [values, out] = [arena.i32(columns).ptr, arena.f64(2 + size * (1 + 2 * size))];
  const grouped = arena.struct((at) =>
    layOutGrouped(at, joint.ptr, r, count, values, root.ptr, fixed.ptr, zeta.ptr, means.ptr, covariances.ptr),
  );
  sortGroups(grouped, codes.ptr);
  const places = [
    ...Array(joint.size).keys(),
    ...entries.map(({ row, column }) => joint.size + (row * (row + 1)) / 2 + column),
  ];
  const run = Math.ceil((ROWS_PER_CALL * count) / rows);

  const evaluate = (digits: number, x: Float64Array): Required<Quadratic> => {
    root.view.set(rootsAt(problem, x.subarray(joint.size))[0].data);
    fillFixed(joint.ptr, joint.place(x.subarray(0, joint.size)), fixed.ptr, zeta.ptr);
    out.view.fill(0);
    const constant = addConstantRows(joint.ptr, out.ptr + 16, out.ptr + 8 * (2 + size), size);
    for (let from = 0; from < count && !Number.isNaN(out.view[0]); from += run)
      addGroups(grouped, from, Math.min(from + run, count), digits, true, out.ptr);
    const { view } = out;
    const information = tabulate(x.length, x.length, (i, j) => {
      const at = 2 + size * (1 + places[Math.max(i, j)]) + places[Math.min(i, j)];
      return view[at] - view[at + size * size];
    });
    const rounding = 10 * Math.exp(-digits) * Math.sqrt(count) + 1e-14 * (Math.abs(view[0]) + Math.abs(constant));
    const value = view.every(Number.isFinite) ? view[0] + constant : NaN;
    return { value, rounding, information, gradient: Float64Array.from(places, (place) => view[2 + place]) };
  };

  const parts = (block: typeof means): Float64Array[] =>
    Array.from({ length: block.length / count }, (_, k) => block.view.slice(k * count, (k + 1) * count));
  let last: { x: Float64Array; digits: number; point: Required<Quadratic> } | undefined;
  const to =
    (digits: number) =>
    (x: Float64Array): Required<Quadratic> =>
      (last?.x === x && last.digits === digits ? last : (last = { x, digits, point: evaluate(digits, x) })).point;
  return {
    slopes: to(FINE),
    stages: () => [to(ROUGH), to(FINE)],
    posterior: () => [{ means: parts(means), covariances: parts(covariances) }],
    isExact: () => out.view[1] === 0,
  };
}
