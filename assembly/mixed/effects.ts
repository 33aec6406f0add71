// Products between the rows and the effects.
import { V } from '../lanes';
import { Vector } from '../linalg/vector';
import { Doubles, Ints } from '../memory';
import { solveSystem } from './factor';
import { System } from './system';

/** out = Zᵀ·column, or (ZΛ)ᵀ·column. */
export function gatherEffects(s: System, column: Doubles, isRooted: bool, out: Doubles): void {
  out.clear(s.firsts[s.lanes]);
  for (let a = 0; a < s.lanes; a++) {
    const sums = out.from(s.firsts[a]);
    const levels = s.levelsOf(a);
    const values = isRooted ? s.rootedOf(a) : s.values.doubles(a);
    for (let i = 0, rows = s.rows; i < rows; i++) sums[levels[i]] += values[i] * column[i];
  }
}

/** out += factor·Z·effects, or the same with ZΛ. */
export function spreadEffects(s: System, factor: f64, effects: Doubles, isRooted: bool, out: Doubles): void {
  for (let a = 0; a < s.lanes; a++) {
    const own = effects.from(s.firsts[a]);
    const levels = s.levelsOf(a);
    const values = isRooted ? s.rootedOf(a) : s.values.doubles(a);
    for (let i = 0, rows = s.rows; i < rows; i++) out[i] += factor * values[i] * own[levels[i]];
  }
}

/** The effects that best explain a column, under the weights that H was made with, and what they leave of it. */
export function smoothColumn(s: System, weights: Doubles, column: Doubles, effects: Doubles, rest: Doubles): void {
  for (let i = 0; i < s.rows; i += 2) rest.setPair(i, V.mul(weights.pair(i), column.pair(i)));
  gatherEffects(s, rest, true, effects);
  solveSystem(s, effects);
  Vector.copy(rest, column, s.rows);
  spreadEffects(s, -1, effects, true, rest);
}

/** Each row's variance of ZΛu under H⁻¹. Call `invertSystem` first, as for the functions below. */
export function fillSpreads(s: System, out: Doubles): void {
  out.clear(s.rows);
  for (let a = 0; a < s.lanes; a++) {
    for (let b = 0; b <= a; b++) {
      const slots = s.slotsOf(a, b);
      const inverse = s.inverseOf(b);
      const first = s.rootedOf(a);
      const second = s.rootedOf(b);
      const count: f64 = a === b ? 1 : 2;
      for (let i = 0, rows = s.rows; i < rows; i++) out[i] += count * first[i] * second[i] * inverse[slots[i]];
    }
  }
}

/** Adds factor·Σ column·z·(H⁻¹Λᵀz)ᵀ to the slopes in Λ, a square over the lanes, within each grouping. */
export function addSpreadSlopes(s: System, factor: f64, column: Doubles, slopes: Doubles): void {
  for (let a = 0; a < s.lanes; a++) {
    const values = s.values.doubles(a);
    for (let b = 0; b < s.lanes; b++) {
      for (let c = 0; c < s.lanes && s.levels[a] === s.levels[b]; c++) {
        const slots = s.slotsOf(max(b, c), min(b, c));
        const inverse = s.inverseOf(min(b, c));
        const rooted = s.rootedOf(c);
        let sum: f64 = 0;
        for (let i = 0, rows = s.rows; i < rows; i++) sum += column[i] * values[i] * rooted[i] * inverse[slots[i]];
        slopes[a * s.lanes + b] += factor * sum;
      }
    }
  }
}

/** The same for factor·Σ sums·effectsᵀ over each grouping's levels, where `sums` is Zᵀ of a column. */
export function addMeanSlopes(s: System, factor: f64, sums: Doubles, effects: Doubles, slopes: Doubles): void {
  for (let a = 0; a < s.lanes; a++) {
    for (let b = 0; b < s.lanes; b++) {
      if (s.levels[a] !== s.levels[b]) continue;
      slopes[a * s.lanes + b] +=
        factor * Vector.dot(sums.from(s.firsts[a]), effects.from(s.firsts[b]), s.firsts[a + 1] - s.firsts[a]);
    }
  }
}

/** out = Z·(dΣ/dΛ[a, b])·sums, where `effects` is Λᵀ·sums. `work` has room for the effects. */
export function fillVariate(
  s: System,
  a: i32,
  b: i32,
  sums: Doubles,
  effects: Doubles,
  work: Doubles,
  out: Doubles,
): void {
  const count = s.firsts[a + 1] - s.firsts[a];
  work.clear(s.firsts[s.lanes]);
  out.clear(s.rows);
  Vector.copy(work.from(s.firsts[a]), effects.from(s.firsts[b]), count);
  for (let c = b; c < s.lanes && s.levels[c] === s.levels[b]; c++)
    Vector.addScaled(work.from(s.firsts[c]), s.root[c * s.lanes + b], sums.from(s.firsts[a]), count);
  spreadEffects(s, 1, work, false, out);
}

/** Each level's posterior covariance of two lanes of one grouping, with `later` ≥ `earlier`. */
export function fillLevelCovariances(s: System, later: i32, earlier: i32, out: Doubles): void {
  for (let i = 0; i < s.rows; i++) out[s.levelsOf(later)[i]] = s.inverseOf(earlier)[s.slotsOf(later, earlier)[i]];
}

/** out += first·second·(the value of each row's level, or `otherwise` where that is −1). A 0 there leaves the row alone. */
export function addByLevel(
  out: Doubles,
  levels: Ints,
  rows: i32,
  values: Doubles,
  otherwise: f64,
  first: Doubles,
  second: Doubles,
): void {
  for (let i = 0; i < rows; i++)
    if (levels[i] >= 0 || otherwise !== 0)
      out[i] += first[i] * second[i] * (levels[i] < 0 ? otherwise : values[levels[i]]);
}
