// The runs of channels that turn together: the rows' own factors, each term's, and each row effect.
import { type Design, gram } from '../../data/design.js';
import { EffectDesign } from '../../effects/design.js';
import { choleskyDropping, invertFactored } from '../../numeric/decompose.js';
import { type Dense, sandwich } from '../../numeric/dense.js';
import { withArena } from '../../wasm/bridge.js';
import type { PlacedTerm } from './layout.js';
import type { FactorProblem } from './problem.js';

export interface Axes {
  from: number;
  rank: number;
  /** Absent for the rows' own. */
  term?: PlacedTerm;
}

export const axesOf = ({ options, layout }: FactorProblem): Axes[] => [
  { from: 0, rank: options.rank },
  ...(layout?.terms.map((term, t) => ({ from: layout.channels.from[t], rank: term.rank, term })) ?? []),
];

/** The responses that have one design, and (XᵀX)⁻¹ for its working columns. */
export interface DesignGroup {
  members: number[];
  inverse: Dense;
}

export function groupByDesign({ members, weights }: FactorProblem): Map<Design, DesignGroup> {
  const groups = new Map<Design, DesignGroup>();
  members.forEach(({ frame: { design } }, j) => {
    if (!groups.has(design))
      groups.set(design, {
        members: [],
        inverse: invertFactored(choleskyDropping(gram(design.columns, weights), 1e-12).factor),
      });
    groups.get(design)!.members.push(j);
  });
  return groups;
}

/** The covariance of the least-squares coefficients of one of a term's factors, at the shapes that were set last. */
export function mimicry({ columns }: Design, inverse: Dense, { effects }: PlacedTerm, rows: number): Dense {
  return withArena((arena) => {
    const [design, p] = [
      new EffectDesign(arena, [{ ...effects, open: null, placed: rows }], [1], rows),
      columns.length,
    ];
    const sums = arena.f64(design.size * p);
    columns.forEach((column, c) => design.gather(sums.ptr + 8 * c, p, column));
    const solved = arena.f64(sums.copy());
    if (p > 0) effects.prior?.solve(solved.ptr, effects.width * p);
    return sandwich(inverse, design.inner(sums.ptr, p, solved.ptr, p));
  });
}
