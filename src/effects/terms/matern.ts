// `matern(x, y)`: a field over the plane. After a bar comes a grouping or a series, for each of whose levels there is a
// field, and `by = z` makes it the slope of z.
import { show, TallyfitError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { flag, optional } from '../../core/options.js';
import { valuesAt } from '../../data/column.js';
import type { Table } from '../../data/table.js';
import { columnFor } from '../../formula/formula.js';
import { columnsOf, isCall, matchArguments } from '../../formula/functions.js';
import { groupingColumns, plainNumber, splitAtBar, type StructureReading } from '../../formula/structures.js';
import { type Call, Mistake, type Node, print } from '../../formula/syntax.js';
import { withArena } from '../../wasm/bridge.js';
import { type FieldSpec, fieldTerm } from '../mesh/field.js';
import { type Mesh, MESH_LIMITS, meshCheck, type MeshOption, toMesh } from '../mesh/options.js';
import { learnRegion } from '../mesh/region.js';
import { readSeries } from '../series.js';
import { callsOf, learned, type StructureOptions } from '../structured.js';
import type { LearnedTerm, Term, TermKind, TermSpec } from '../term.js';
import { ar1, learnAutoregression } from './ar1.js';
import { group } from './group.js';
import { multiplyTerms } from './product.js';
import { learnWalk, walk } from './walk.js';

export interface FieldOptions {
  /** The triangles on which `matern` fields are computed, or their `edge`, or their `size` in vertices. */
  mesh?: MeshOption;
  /** Whether a field's coordinates are longitude and latitude. They are then projected, and lengths are in km. */
  degrees?: boolean;
}

export interface MaternSpec extends FieldSpec {
  kind: 'matern';
  /** What stands after the bar. */
  outer?: TermSpec;
}

interface Parts {
  name: string;
  coordinates: Node[];
  /** They as text, which fields must have in common to share their mesh and range. */
  plane: string;
  outer: Node | null;
  slope: Node | null;
}

const [USUAL_SIZE, LEAST_SIZE] = [760, 100];
const FEWER_EFFECTS = 'Use a coarser `mesh`, or fewer levels or times.';

const isSeries = (node: Node): node is Call => isCall(node, 'ar1', 'walk');

function partsOf(call: Call): Parts {
  const { x, y, by } = matchArguments(call, ['x', 'y', 'by']) as Partial<Record<string, Node>>;
  if (!x || !y) throw new Mistake(call.at, 'matern() needs two coordinates, as in matern(x, y).');
  if (by && !call.args.some(({ name }) => name === 'by'))
    throw new Mistake(
      by.at,
      'matern() takes two coordinates. Write `by = z` for a slope, or `y | g` for a field in each level.',
    );
  const [second, outer] = splitAtBar(y);
  const [coordinates, slope] = [[x, second].map(plainNumber), by ? plainNumber(by) : null];
  if (print(coordinates[0]) === print(coordinates[1]))
    throw new Mistake(second.at, 'the two coordinates must differ. Along one line, use s() or ar1().');
  const plane = coordinates.map((node) => print(node)).join(', ');
  const name = `matern(${plane}${outer ? ` | ${print(outer)}` : ''}${slope ? `, by = ${print(slope)}` : ''})`;
  return { name, coordinates, plane, outer, slope };
}

function read(call: Call): StructureReading {
  const { coordinates, outer, slope } = partsOf(call);
  const levels = !outer ? [] : isSeries(outer) ? readSeries(outer).variables : groupingColumns(outer);
  return { variables: [...coordinates, ...levels, ...(slope ? [slope] : [])] };
}

const levelCount = (term: Term): number => withArena((arena) => term.unplaced(arena).count);

function learnOuter(table: Table, { name, outer }: Parts, rows: Int32Array): LearnedTerm | null {
  if (!outer) return null;
  if (isSeries(outer))
    return outer.name === 'ar1' ? learnAutoregression(table, outer, rows, name) : learnWalk(table, outer, rows);
  const by = groupingColumns(outer).map((node) => node.name);
  const [term] = group.learn(
    table,
    { factors: [], groups: [{ by, predictors: [], intercept: true, correlated: true }] },
    rows,
  );
  if (levelCount(term) > 1) return term;
  const message = `${name} needs two levels or more, and ${show(term.name)} has one in the rows used. Leave out the bar and what follows it.`;
  throw new TallyfitError('not-estimable', message, { column: term.column });
}

/** Fewer vertices for more levels, so that a factorisation costs about the same. A series links its fields, and costs more. */
function affordableSize(outer: Term | null): number {
  if (!outer) return USUAL_SIZE;
  const count = levelCount(outer);
  const share = outer.spec.kind === 'group' ? Math.min(1, (2.5 / count) ** 0.45) : count ** -0.48;
  return Math.max(Math.round(USUAL_SIZE * share), LEAST_SIZE);
}

/** The root mean square of a slope's column. */
function sizeOfSlope(table: Table, column: string, rows: Int32Array, name: string): number {
  const size = Math.sqrt(
    valuesAt(table.numbers(column), rows).reduce((sum, value) => sum + value * value, 0) / rows.length,
  );
  if (size > 0) return size;
  throw new TallyfitError(
    'not-estimable',
    `${show(column)} is 0 in all the rows used, so ${name} has no effect. Leave it out.`,
    { column },
  );
}

function restore(spec: MaternSpec): Term {
  const field = fieldTerm(spec);
  if (!spec.outer) return field;
  const kinds: Pick<TermKind<never>, 'kind' | 'restore'>[] = [group, ar1, walk];
  const outer = kinds.find(({ kind }) => kind === spec.outer!.kind)!.restore(spec.outer);
  return multiplyTerms(spec, spec.name, outer, field, FEWER_EFFECTS);
}

function learn(table: Table, options: StructureOptions & FieldOptions, rows: Int32Array): LearnedTerm[] {
  const [own, all] = [options.structures, options.allStructures ?? options.structures].map((texts) =>
    callsOf(texts, 'matern').map(partsOf),
  );
  const regions = new Map<string, ReturnType<typeof learnRegion>>();
  return own.map((parts) => {
    const { name, coordinates, plane } = parts;
    const isFirst = !regions.has(plane);
    if (isFirst) {
      const sharing = all.filter((other) => other.plane === plane);
      const mesh = options.mesh ?? {
        size: Math.min(...sharing.map((other) => affordableSize(learnOuter(table, other, rows)))),
      };
      regions.set(plane, learnRegion(table, rows, coordinates.map(columnFor), { mesh, degrees: options.degrees }));
    }
    const { region, warnings } = regions.get(plane)!;
    const [outer, slope] = [learnOuter(table, parts, rows), parts.slope && columnFor(parts.slope)];
    const effects = region.mesh.x.length * (outer ? levelCount(outer) : 1);
    checkLimit(`effects in ${name}`, effects, MESH_LIMITS.effects, FEWER_EFFECTS);
    const term = restore({
      ...{ kind: 'matern', name, range: `range(${plane})`, region, sources: coordinates.flatMap(columnsOf) },
      ...(outer && { outer: outer.spec }),
      ...(slope && { slope }),
    });
    const scale = (outer?.scale ?? 1) / (slope ? sizeOfSlope(table, slope, rows, name) : 1);
    return { ...learned(term, table, rows, scale), warnings: isFirst ? warnings : [] };
  });
}

/** That of the first field among some terms, or null. */
export function meshOf(terms: readonly Term[]): Mesh | null {
  const field = terms.find(({ spec }) => spec.kind === 'matern');
  return field ? toMesh((field.spec as MaternSpec).region.mesh) : null;
}

export const matern: TermKind<StructureOptions & FieldOptions, MaternSpec> = {
  kind: 'matern',
  read,
  checks: { mesh: optional(meshCheck), degrees: optional(flag) },
  learn,
  restore,
};
