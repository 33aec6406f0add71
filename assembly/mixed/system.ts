// The groups' effects u ~ N(0, I), which add ZΛu to η, and the pattern of H = I + ΛᵀZᵀWZΛ.
//
// A lane is one effect of one grouping, so each row has one entry of Z in each lane. Effects are numbered lane by lane,
// and eliminated in that order. The first lanes are of groupings that are nested, each in the next. Eliminating them
// fills nothing in but the block of the other lanes, which is dense.
import { inverseScratch } from '../linalg/inverse';
import { Doubles, Ints, Layout } from '../memory';

@unmanaged
export class System {
  rows: i32;
  lanes: i32;
  sparseLanes: i32;
  /** By lane: each row's level, which the lanes of one grouping share; the column of Z; and the first effect. */
  levels: Ints;
  values: Ints;
  firsts: Ints;
  /** Λ, as a square over the lanes. */
  root: Doubles;
  /** How many effects are in the sparse lanes, and in the others. */
  sparse: i32;
  dense: i32;
  /** Sparse effect j has the entries starts[j] … starts[j + 1], in the rows `pattern`, ascending from its own. */
  starts: Ints;
  pattern: Ints;
  /** For each pair of lanes, where each row's entry of H is. The dense block follows the sparse entries. */
  slots: Ints;
  /** The pivots and multipliers of the sparse effects, then the inverse of the dense block. */
  entries: Doubles;
  /** The entries of H⁻¹ in the sparse pattern. */
  inverse: Doubles;
  /** By lane, the column of ZΛ. */
  rooted: Doubles;
  scratch: Doubles;

  @inline levelsOf(lane: i32): Ints {
    return Ints.at(<usize>this.levels[lane]);
  }
  @inline rootedOf(lane: i32): Doubles {
    return this.rooted.from(lane * ((this.rows + 1) & ~1));
  }
  /** For `later` ≥ `earlier`. */
  @inline slotsOf(later: i32, earlier: i32): Ints {
    return Ints.at(
      changetype<usize>(this.slots) + ((<usize>((((later * (later + 1)) >> 1) + earlier) * this.rows)) << 2),
    );
  }
  @inline get block(): Doubles {
    return this.entries.from(this.starts[this.sparse]);
  }
  /** What the slots of a pair of lanes index, for the entries of H⁻¹. */
  @inline inverseOf(earlier: i32): Doubles {
    return earlier < this.sparseLanes ? this.inverse : this.entries;
  }
}

/** Links the rows of each level into a list. */
function linkRows(levels: Ints, rows: i32, count: i32, heads: Ints, next: Ints): void {
  for (let level = 0; level < count; level++) heads[level] = -1;
  for (let i = rows - 1; i >= 0; i--) {
    next[i] = heads[levels[i]];
    heads[levels[i]] = i;
  }
}

/** Room for the work of `countEntries` and `fillPattern`, in integers. */
export function patternScratch(rows: i32, effects: i32): i32 {
  return rows + 3 * effects;
}

/** Meets each effect's later neighbours in ascending order, and moves `ends` past them. With `s`, it records them. */
function walkPattern(
  levels: Ints,
  firsts: Ints,
  lanes: i32,
  sparseLanes: i32,
  rows: i32,
  ends: Ints,
  scratch: Ints,
  s: System | null,
): void {
  const heads = scratch;
  const marks = Ints.at(changetype<usize>(scratch) + ((<usize>firsts[lanes]) << 2));
  const next = Ints.at(changetype<usize>(scratch) + <usize>firsts[lanes] * 12);
  for (let j = 0; j < firsts[sparseLanes]; j++) marks[j] = -1;
  for (let later = 0; later < lanes; later++) {
    const count = firsts[later + 1] - firsts[later];
    linkRows(Ints.at(<usize>levels[later]), rows, count, heads, next);
    for (let earlier = 0; earlier <= later && earlier < sparseLanes; earlier++) {
      const own = Ints.at(<usize>levels[earlier]);
      for (let level = 0; level < count; level++) {
        const effect = firsts[later] + level;
        for (let i = heads[level]; i >= 0; i = next[i]) {
          const j = firsts[earlier] + own[i];
          if (marks[j] !== effect) {
            marks[j] = effect;
            if (s) s.pattern[ends[j]] = effect;
            ends[j] += 1;
          }
          if (s) s.slotsOf(later, earlier)[i] = ends[j] - 1;
        }
      }
    }
  }
}

/** Fills `starts`, which has a zero for each sparse effect and one more, and returns the number of entries. */
export function countEntries(
  levels: Ints,
  firsts: Ints,
  lanes: i32,
  sparseLanes: i32,
  rows: i32,
  starts: Ints,
  scratch: Ints,
): f64 {
  walkPattern(levels, firsts, lanes, sparseLanes, rows, starts, scratch, null);
  let total: f64 = 0;
  for (let j = 0; j <= firsts[sparseLanes]; j++) {
    const count = starts[j];
    starts[j] = <i32>total;
    total += count;
  }
  return total;
}

/** Follow it with `fillPattern`. Every level must have a row. */
export function layOutSystem(
  ptr: usize,
  levels: Ints,
  firsts: Ints,
  lanes: i32,
  sparseLanes: i32,
  rows: i32,
  starts: Ints,
  values: Ints,
  root: Doubles,
): usize {
  const s = Layout.begin<System>(ptr);
  s.rows = rows;
  s.lanes = lanes;
  s.sparseLanes = sparseLanes;
  s.levels = levels;
  s.values = values;
  s.firsts = firsts;
  s.root = root;
  s.starts = starts;
  s.sparse = firsts[sparseLanes];
  s.dense = firsts[lanes] - s.sparse;
  s.pattern = Layout.ints(starts[s.sparse]);
  s.slots = Layout.ints(<i64>rows * ((lanes * (lanes + 1)) >> 1));
  s.entries = Layout.doubles(<i64>starts[s.sparse] + <i64>s.dense * s.dense);
  s.inverse = Layout.doubles(starts[s.sparse]);
  s.rooted = Layout.doubles(<i64>lanes * ((rows + 1) & ~1));
  s.scratch = Layout.doubles(inverseScratch(s.dense));
  return Layout.end();
}

export function fillPattern(s: System, scratch: Ints): void {
  const ends = Ints.at(changetype<usize>(scratch) + ((<usize>s.firsts[s.lanes]) << 3));
  for (let j = 0; j < s.sparse; j++) ends[j] = s.starts[j];
  walkPattern(s.levels, s.firsts, s.lanes, s.sparseLanes, s.rows, ends, scratch, s);
  for (let later = s.sparseLanes; later < s.lanes; later++) {
    for (let earlier = s.sparseLanes; earlier <= later; earlier++) {
      const corner = s.starts[s.sparse] + (s.firsts[later] - s.sparse) * s.dense + s.firsts[earlier] - s.sparse;
      for (let i = 0; i < s.rows; i++)
        s.slotsOf(later, earlier)[i] = corner + s.levelsOf(later)[i] * s.dense + s.levelsOf(earlier)[i];
    }
  }
}

/** Whether all the rows of each level of `inner` have one level of `outer`. `parents` has a zero for each of the first. */
export function isNested(inner: Ints, outer: Ints, rows: i32, parents: Ints): bool {
  for (let i = 0; i < rows; i++) {
    if (parents[inner[i]] !== 0 && parents[inner[i]] !== outer[i] + 1) return false;
    parents[inner[i]] = outer[i] + 1;
  }
  return true;
}
