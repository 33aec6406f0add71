// What every term offers. A term adds ZΛu to the linear predictor, with u ~ N(0, Q⁻¹) over its levels. A model asks a
// term for numbers, and never for its kind.
import type { Check } from '../core/options.js';
import type { FitWarning } from '../core/warnings.js';
import type { Table } from '../data/table.js';
import type { DesignSpec } from '../data/terms.js';
import type { StructureReading } from '../formula/structures.js';
import type { Call } from '../formula/syntax.js';
import type { Dense } from '../numeric/dense.js';
import type { Scale, Transform } from '../numeric/scales.js';
import type { Arena, Block } from '../wasm/bridge.js';

/** What the training rows fix. It is plain JSON, and saved fits hold it. */
export interface TermSpec {
  kind: string;
  /** Set if it adds to the logit of a zero, and not to η. */
  part?: 'zeros';
}

/** A parameter of Q, such as a range. Terms that give the same name share it. */
export interface Shape {
  name: string;
  scale: Scale;
  /** To the number that searches use, whose bounds and start follow. */
  coordinate: Pick<Transform, 'to' | 'from' | 'slope'>;
  bounds: readonly [number, number];
  start: number;
  /** What a user should know of its estimate. */
  advise?(value: number, isAtBound: boolean, name: string): FitWarning[];
  /** Below this coordinate, a log, the data see little but the product of the shape and its terms' sd. */
  ridge?: number;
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

/** A term's effects. It lives as long as the arena's scope. */
export interface Levels {
  /** How many levels there are, and how many effects each has. */
  count: number;
  width: number;
  /** Null for Q = I. A term that has one has one channel. */
  prior: Prior | null;
}

/** With a table's rows of Z. */
export interface Placement extends Levels {
  /** Where there are several, each row's levels ascend through them. */
  bundles: Bundle[];
  /**
   * For the rows that have no level, and so zeros in the bundles: by channel, what multiplies an effect that is drawn
   * afresh. It is 0 in the other rows, and NaN where a row lacks what is needed. Null if there are no such rows.
   */
  open: number[] | null;
  /** How many rows have a level. */
  placed: number;
  /** Set if it adds to the logit of a zero. */
  part?: 1;
  /** The rows whose places are outside its mesh, if it has one. They are open. */
  outside?: Int32Array;
}

/** Which levels new rows get: the fitted ones, followed by any that can be forecast; none; or all anew. */
export type LevelUse = 'fitted' | 'none' | 'new';

export interface Curve {
  /** A column for each effect. */
  design: DesignSpec;
  /** The regression's terms that complete it, each as its columns. */
  lines: string[][];
  /** Where those count as 0, unless they have a constant of their own. */
  centre?: { column: string; value: number };
}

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
  /** `shapes` are needed only for the rows that have no level. */
  place(arena: Arena, table: Table, use: LevelUse, shapes: readonly number[]): Placement;
  /** The fitted levels, without any rows. */
  unplaced(arena: Arena): Levels;
  /** Set if its effects are a curve to be estimated, and no sample from a population. They then always count. */
  readonly curve?: Curve;
  /** What a variance of 0 means, as a sentence. */
  readonly absence?: string;
}

/** The rows that scale a term's columns: their frequencies, which may be 0, and the total of those. */
export interface Scaling {
  weights: Block;
  n: number;
}

export interface LearnedTerm extends Term {
  /** About the rows that it was learned from. */
  warnings?: FitWarning[];
  /** For a term of one channel: the standard deviation that a root of 1 stands for. */
  scale?: number;
  /** The training rows' Z, scaled so that a root of about I is a fair start. `transform` takes effects to the user's. */
  load(arena: Arena, scaling: Scaling): Placement & { transform: Dense };
}

export interface TermKind<Options, Spec extends TermSpec = TermSpec> {
  kind: Spec['kind'];
  /** For a term that is written as a call of its kind. */
  read?: (call: Call) => StructureReading;
  /** For any other: the columns that a row needs. */
  columns?(table: Table, options: Options): string[];
  /** Of the model's options that only this kind reads. */
  checks?: Record<string, Check<unknown>>;
  learn(table: Table, options: Options, rows: Int32Array): LearnedTerm[];
  restore(spec: Spec): Term;
}

/** A term's Λ over its channels, and its shapes as users see them. */
export interface TermValue {
  root: Dense;
  shapes: readonly number[];
}
