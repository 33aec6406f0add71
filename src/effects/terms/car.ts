// `car(area)`: areas that resemble their neighbours. Q = ρ(D − A) + (1 − ρ)I, for the adjacency A and its row sums D
// (Leroux, Lei and Breslow 2000).
import { invalidOption, show, showList, TallyfitError } from '../../core/errors.js';
import { type Check, listOf } from '../../core/options.js';
import { boundary } from '../../core/warnings.js';
import { label, labelsLike } from '../../data/levels.js';
import { rowRange } from '../../data/sample.js';
import type { Table } from '../../data/table.js';
import { isNumberText } from '../../data/text.js';
import { type Arena, kernels } from '../../wasm/bridge.js';
import { matchCombinations, numberPairs } from '../levels.js';
import { byColumn, type ListedSpec, plainLabel, readListed, speltAs, withEntries } from '../listed.js';
import { placeByLevel } from '../placement.js';
import { linearPrior } from '../priors/linear.js';
import { priorSpreads } from '../priors/spreads.js';
import { allOpen, learned, oneChannel, ones, rowsOf, type StructureOptions } from '../structured.js';
import type { LearnedTerm, Levels, Placement, Shape, Term, TermKind } from '../term.js';

export interface AreaOptions extends StructureOptions {
  neighbours?: Record<string, string[][]>;
}

export interface AreaSpec extends ListedSpec {
  kind: 'car';
  /** Each pair of neighbours once, as their later and earlier level. */
  later: number[];
  earlier: number[];
}

const pairCheck: Check<string[]> = (value, name) => {
  if (!Array.isArray(value) || value.length !== 2) throw invalidOption(name, value, "a pair, such as ['a', 'b']");
  return listOf(label)(value, name).map(String);
};

/** −log(1 − ρ): it reaches 0, where the areas are independent, and only approaches 1, where Q is singular. */
const BY_REMAINDER: Shape['coordinate'] = {
  to: (rho) => -Math.log1p(-rho),
  from: (x) => -Math.expm1(-x),
  slope: (rho) => 1 / (1 - rho),
};

function dependenceOf({ name, levels }: AreaSpec): Shape {
  const advise: Shape['advise'] = (rho, isAtBound, fullName) => {
    const meaning =
      rho < 0.5
        ? 'is 0: neighbours are no more alike than other areas, so a group term fits as well'
        : 'is at its upper end, next to 1: the areas vary as smoothly as the term allows (the intrinsic model), and their common level cannot be told from the intercept';
    return isAtBound ? [boundary(`${fullName} ${meaning}.`)] : [];
  };
  // On a map, the least positive eigenvalue of D − A is about 10 over the number of areas. 1 − ρ stops well below it.
  const highest = Math.log(Math.max(1e4, 10 * levels.length));
  return {
    name: `rho(${name})`,
    scale: 'logit',
    coordinate: BY_REMAINDER,
    bounds: [0, highest],
    start: Math.LN2,
    advise,
  };
}

function degreesOf({ later, earlier }: AreaSpec, count: number): Float64Array {
  const degrees = new Float64Array(count);
  for (const ends of [later, earlier]) for (const level of ends) degrees[level]++;
  return degrees;
}

/** Any levels after the spec's are islands. */
function levelsOf(arena: Arena, spec: AreaSpec, count = spec.levels.length): Levels {
  const diagonal = Array.from(rowRange(count));
  const [differences, identity] = [0, 1].map(() => new Float64Array(count + spec.later.length));
  differences.fill(-1).set(degreesOf(spec, count));
  identity.fill(1, 0, count);
  const prior = linearPrior(arena, {
    count,
    down: diagonal.concat(spec.later),
    across: diagonal.concat(spec.earlier),
    parts: [differences, identity],
    shapeCount: 1,
    factorsAt: ([rho]) => ({ factors: [rho, 1 - rho], slopes: [[1, -1]] }),
    remedy: `Give ${spec.name} fewer areas, or fewer neighbours.`,
  });
  return { count, width: 1, prior };
}

function otherLabels({ codes, levels }: ReturnType<typeof labelsLike>, known: readonly string[]): string[] {
  const [used, listed] = [new Set(codes), new Set(known)];
  return levels.filter((level, code) => used.has(code) && !listed.has(level));
}

/** The known areas, and then the table's others. "007" is matched to 7 only while all are plain numbers. */
function withIslands(table: Table, column: string, known: readonly string[]): string[] {
  const others = otherLabels(table.categories(column), known);
  const plain = [...new Set(known.concat(others.map(plainLabel)))];
  return otherLabels(labelsLike(table, column, plain), plain).length === 0 ? plain : known.concat(others);
}

function restore(spec: AreaSpec): Term {
  const { name, column, levels } = spec;
  /** A row in none of the areas is on an island of its own. */
  function placeIn(arena: Arena, table: Table, areas: string[], [rho = 0]: readonly number[]): Placement {
    const { count, prior } = levelsOf(arena, spec, areas.length);
    const codes = matchCombinations(table, [column], [areas]);
    const placement = placeByLevel(arena, { codes, count }, [arena.f64(ones(codes.length))], prior);
    for (const lane of placement.open ?? []) kernels().copyScaled(lane, (1 - rho) ** -0.5, lane, codes.length);
    return placement;
  }
  return {
    ...oneChannel(name),
    ...{ spec, column, shapes: [dependenceOf(spec)] },
    levelNames: () => [...levels],
    describe() {
      const degrees = degreesOf(spec, levels.length);
      const islands = levels.filter((_, level) => degrees[level] === 0);
      return `${name}, ${levels.length} areas${islands.length > 0 ? ` (no neighbours: ${showList(islands, 3)})` : ''}`;
    },
    unplaced: (arena) => levelsOf(arena, spec),
    place(arena, table, use, shapes) {
      const areas = use === 'new' ? withIslands(table, column, levels) : levels;
      const placement = placeIn(arena, table, areas, shapes);
      if (use !== 'none') return placement;
      return allOpen(arena, levelsOf(arena, spec), priorSpreads(placement, table.rowCount, shapes));
    },
  };
}

function learn(table: Table, rows: Int32Array, name: string, column: string, pairs: string[][]): LearnedTerm {
  const [ends, used] = [speltAs(table, column, pairs.flat()), rowsOf(table, rows)];
  const listed = [...new Set(ends)];
  const levels = withIslands(used, column, listed).sort();
  if (levels.every(isNumberText)) levels.sort((a, b) => Number(a) - Number(b));
  const places = new Map(levels.map((level, place) => [level, place]));
  const [later, earlier] = [Math.max, Math.min].map((pick) => ({
    count: levels.length,
    codes: Int32Array.from(pairs, (_, k) => {
      const [a, b] = [places.get(ends[2 * k])!, places.get(ends[2 * k + 1])!];
      return a === b ? -1 : pick(a, b);
    }),
  }));
  const { firsts, seconds } = numberPairs(later, earlier);
  const spec: AreaSpec = { kind: 'car', name, column, levels, later: [...firsts], earlier: [...seconds] };
  const [degrees, seen] = [degreesOf(spec, levels.length), [...new Set(matchCombinations(used, [column], [levels]))]];
  const refuse = (reason: string): never => {
    throw new TallyfitError('not-estimable', `${name} ${reason}`, { column });
  };
  if (seen.length === 1) refuse('has one area in the rows used, so it has no variance to estimate. Leave it out.');
  if (seen.every((level) => degrees[level] === 0))
    refuse(
      `has no area with both rows and neighbours. The column has labels such as ${show(levels[seen[0]])}, and \`neighbours\` has ${showList(listed, 3)}.`,
    );
  return learned(restore(spec), table, rows);
}

export const car: TermKind<AreaOptions, AreaSpec> = {
  kind: 'car',
  read: readListed,
  checks: { neighbours: byColumn(listOf(pairCheck, 1), "{ county: [['a', 'b'], ['b', 'c']] }") },
  learn: (table, options, rows) =>
    withEntries('car', options, 'neighbours', options.neighbours).map(({ name, column, entry }) =>
      learn(table, rows, name, column, entry),
    ),
  restore,
};
