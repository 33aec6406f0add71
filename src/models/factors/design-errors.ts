// What a design adds to the errors: the coefficients' doubt about the effects, and the errors of the shared parameters.
import { TallyfitError } from '../../core/errors.js';
import { choleskyDropping, invertFactored } from '../../numeric/decompose.js';
import { invertInformation } from '../../regression/fisher-scoring.js';
import { type Dense, dot, entry, plusScaled, sandwich, tabulate } from '../../numeric/dense.js';
import { withArena } from '../../wasm/bridge.js';
import { axesOf } from './axes.js';
import { shapeValues } from './design-coordinates.js';
import { type Layout, shapesByRegion } from './layout.js';
import { FLAT, LinkedSystem, MOST_SLOTS, slotCount } from './linked-system.js';
import { addToLoadings, evaluate, firstLoading, loadingsIn, type Point } from './objective.js';
import type { FactorProblem, Member } from './problem.js';
import { heldAt } from './search.js';

/** A fit keeps the whole covariance of this many coefficients. */
export const MOST_COEFFICIENTS = 700;
const STEP = 0.02;

/**
 * (XᵀWX − XᵀWZH⁻¹ZᵀWX)⁻¹ over all the cells, in each response's working columns, with `width` places for each. Null if
 * that is too large. The point must be the last that was evaluated.
 */
export function coefficientCovariance(problem: FactorProblem, layout: Layout, { x }: Point): Dense | null {
  const { members, sweeper } = problem;
  const linking = { ...layout.linking, columns: members.map(({ frame }) => frame.design.columns) };
  const width = Math.max(...linking.columns.map(({ length }) => length));
  if (width === 0 || width * members.length > MOST_COEFFICIENTS || slotCount(linking) > MOST_SLOTS) return null;
  try {
    return withArena((arena, { addLinkedSites, copyFactorSites }) => {
      const links = new LinkedSystem(arena, linking);
      const [precisions, shifts, loadings] = [sweeper.rows, sweeper.rows, sweeper.rank + width].map(arena.f64);
      links.setShapes(shapesByRegion(layout, shapeValues(layout, x)));
      const found = links.solve(() =>
        members.forEach(({ unit }, j) => {
          loadings.view.fill(unit).set(sweeper.at.view.subarray(firstLoading(problem, j), sweeper.firsts[j + 1]));
          copyFactorSites(sweeper.ptr, j, precisions.ptr, shifts.ptr);
          addLinkedSites(links.ptr, j, loadings.ptr, precisions.ptr, shifts.ptr);
        }),
      );
      if (Number.isNaN(found)) return null;
      const [relative, unitOf] = [
        links.coefficientCovariance(),
        (i: number): number => members[Math.floor(i / width)].unit,
      ];
      return tabulate(relative.rows, relative.rows, (a, b) => entry(relative, a, b) * unitOf(a) * unitOf(b));
    });
  } catch (error) {
    if (error instanceof TallyfitError && error.code === 'limit-exceeded') return null;
    throw error;
  }
}

/** Of a response's working columns, were all else known. Thresholds stand for minus the intercept. */
function aloneCovariance({ design, frame, spreads, unit }: Member, block: Dense): Dense {
  const skipped = frame.design.columns.length - design.length;
  const moves = tabulate(frame.design.columns.length, block.rows, (c, i) =>
    c >= skipped ? +(i === c - skipped) : -(i >= design.length && i < design.length + spreads),
  );
  const information = sandwich(moves, block);
  for (let c = 0; c < information.rows; c++) information.data[c * (information.rows + 1)] += FLAT / unit ** 2;
  return invertFactored(choleskyDropping(information, 0).factor);
}

/** What that covariance has beyond the responses' own blocks, over the terms of each response in turn. */
export function beyondBlocks({ members }: FactorProblem, whole: Dense, blocks: readonly Dense[]): Dense {
  const width = whole.rows / members.length;
  const rest = { ...whole, data: whole.data.slice() };
  members.forEach((member, j) => {
    const alone = aloneCovariance(member, blocks[j]);
    for (let a = 0; a < alone.rows; a++)
      for (let b = 0; b < alone.rows; b++) rest.data[(j * width + a) * rest.rows + j * width + b] -= entry(alone, a, b);
  });
  const places = members.flatMap(({ frame: { design } }, j) =>
    design.spec.terms.map((_, t) =>
      design.columns.map((_, c): [number, number] => [j * width + c, entry(design.transform, t, c)]),
    ),
  );
  const half = places.map((place) =>
    place.reduce<Float64Array>(
      (sum, [i, factor]) => plusScaled(sum, factor, rest.data.subarray(i * rest.rows, (i + 1) * rest.rows)),
      new Float64Array(rest.rows),
    ),
  );
  return tabulate(places.length, places.length, (a, b) =>
    places[b].reduce((sum, [i, factor]) => sum + factor * half[a][i], 0),
  );
}

/**
 * Of the coordinates after the responses', by differences of the gradient. Each term's loadings may grow together, which
 * a range can offset. NaN for one that is held. It moves the sites.
 */
export function sharedCovarianceOf(problem: FactorProblem, point: Point): Dense {
  const [first, held] = [problem.sweeper.at.length, heldAt(problem, point)];
  const free = [...point.x.keys()].filter((i) => i >= first && !held.includes(i));
  const directions = free.map((i) => point.x.map((_, k) => +(k === i)));
  for (const axes of free.length > 0 ? axesOf(problem) : []) {
    if (!axes.term?.term?.shapes.length || axes.term.isRowEffect) continue;
    directions.push(new Float64Array(point.x.length));
    addToLoadings(problem, directions.at(-1)!, axes, loadingsIn(problem, point.x, axes));
  }
  const falls = directions.map((direction) => {
    const { gradient } = evaluate(problem, plusScaled(point.x, STEP, direction), (_, distance) => distance < 1e-7);
    return plusScaled(point.gradient, -1, gradient);
  });
  const inverse = invertInformation(
    tabulate(
      falls.length,
      falls.length,
      (a, b) => (dot(falls[a], directions[b]) + dot(falls[b], directions[a])) / (2 * STEP),
    ),
    null,
  );
  const size = point.x.length - first;
  return tabulate(size, size, (a, b) => {
    const [i, k] = [free.indexOf(first + a), free.indexOf(first + b)];
    return inverse && i >= 0 && k >= 0 ? entry(inverse, i, k) : NaN;
  });
}
