// What every term offers. A term adds ZΛu to the linear predictor, with u ~ N(0, Q⁻¹) over its levels. A model asks a
// term for numbers, and never for its kind.
import type { Table } from '../data/table.js';
import type { Dense } from '../numeric/dense.js';
import type { Scale, Transform } from '../numeric/scales.js';
import type { Arena, Block } from '../wasm/bridge.js';

/** What the training rows fix. It is plain JSON, and saved fits hold it. */
export interface TermSpec {
  kind: string;
}

/** A parameter of Q, such as a range. Terms that give the same name share it. */
export interface Shape {
  name: string;
  scale: Scale;
  /** To the number that searches use, whose bounds and start follow. */
  coordinate: Pick<Transform, 'to' | 'from' | 'slope'>;
  bounds: readonly [number, number];
  start: number;
}

/** Q over a placement's levels. It lives as long as the arena's scope. */
export interface Prior {
  /** The entries of one triangle, with the diagonal. */
  down: Block<Int32Array>;
  across: Block<Int32Array>;
  /** Their values, and their slopes in each shape. */
  entries: Block;
  slopes: Block[];
  /** Fills those, and returns log|Q| with its slopes. */
  set(shapes: readonly number[]): { logDeterminant: number; slopes: number[] };
  /** On a panel with a row of `width` for each level: x ← Q⁻¹x, and standard normals to draws. */
  solve(ptr: number, width: number): void;
  colour(ptr: number, width: number): void;
}

/** In each row, one level and the values at its effects. All are addresses. */
export interface Bundle {
  levels: number;
  lanes: number[];
}

/** A term's rows of Z. It lives as long as the arena's scope. */
export interface Placement {
  /** How many levels there are, and how many effects each has. */
  count: number;
  width: number;
  /** Where there are several, each row's levels ascend through them. */
  bundles: Bundle[];
  /** Null for Q = I. */
  prior: Prior | null;
  /**
   * For the rows that have no level, and so zeros in the bundles: by channel, what multiplies an effect that is drawn
   * afresh. It is 0 in the other rows. Null if there are no such rows.
   */
  open: number[] | null;
  /** How many rows have a level. */
  placed: number;
}

/** Which levels new rows get: the fitted ones, followed by any that can be forecast; none; or all anew. */
export type LevelUse = 'fitted' | 'none' | 'new';

export interface Term {
  readonly spec: TermSpec;
  readonly name: string;
  /** The column that an error about it names. */
  readonly column: string;
  /** What Λ mixes: each level's effects, or one channel for all of them. */
  readonly channels: readonly string[];
  /** The channels come in runs of these sizes, and are correlated only within a run. */
  readonly blocks: readonly number[];
  readonly shapes: readonly Shape[];
  /** What stands in `var(…)` or `cov(…)`. Equal terms of two fits have the same `isCanonical` one. */
  label(channels: readonly number[], isCanonical?: boolean): string;
  /** The names of the fitted levels, if they have any. */
  levelNames(): string[] | null;
  /** A few words for a summary. */
  describe(): string;
  place(arena: Arena, table: Table, use: LevelUse): Placement;
}

/** The rows that scale a term's columns: their frequencies, which may be 0, and the total of those. */
export interface Scaling {
  weights: Block;
  n: number;
}

export interface LearnedTerm extends Term {
  /** The training rows' Z, scaled so that a root of about I is a fair start. `transform` takes effects to the user's. */
  load(arena: Arena, scaling: Scaling): Placement & { transform: Dense };
}

export interface TermKind<Options, Spec extends TermSpec = TermSpec> {
  kind: Spec['kind'];
  /** The columns that a row needs for the options' terms of this kind. */
  columns(table: Table, options: Options): string[];
  learn(table: Table, options: Options, rows: Int32Array): LearnedTerm[];
  restore(spec: Spec): Term;
}

/** A term's Λ over its channels, and its shapes as users see them. */
export interface TermValue {
  root: Dense;
  shapes: readonly number[];
}
