// Fits and known models as plain JSON, with their rows, to send with a job.
import type { Cell } from '../data/column.js';
import { Table } from '../data/table.js';
import { decodeJson, encodeJson, type Json, restoreFit, type SavedFit, saveFit } from '../fit/saved.js';
import { trainingTable } from '../inference/fitted.js';
import type { Fitted } from '../inference/model.js';
import type { Subject } from '../inference/replicates.js';
import { MODELS } from '../models/registry.js';

/** JSON has no BigInt. */
type PackedCell = Exclude<Cell, bigint> | { digits: string };

const packCell = (cell: Cell): PackedCell => (typeof cell === 'bigint' ? { digits: String(cell) } : cell);
const unpackCell = (cell: PackedCell): Cell => (cell !== null && typeof cell === 'object' ? BigInt(cell.digits) : cell);

export type PackedSubject = { rowCount: number; columns: [name: string, cells: PackedCell[]][] } & (
  { fit: SavedFit } | { model: string; known: Json }
);

export const isFitted = (subject: Subject): subject is Fitted => 'logLik' in subject;

export function packSubject(subject: Subject): PackedSubject {
  const table = trainingTable(subject, 'A job');
  const columns = Object.entries(table.toColumns()).map(([name, cells]): [string, PackedCell[]] => [
    name,
    cells.map(packCell),
  ]);
  const rows = { rowCount: table.rowCount, columns };
  if (isFitted(subject)) return { fit: saveFit(subject), ...rows };
  const { model, options, parameters, state } = subject;
  return { model: model.name, known: encodeJson({ options, parameters, state }), ...rows };
}

export function unpackSubject(packed: PackedSubject): Subject {
  const { rowCount } = packed;
  const columns = packed.columns.map(([name, cells]) => [name, cells.map(unpackCell)] as const);
  const table = columns.length > 0 ? Table.from(Object.fromEntries(columns)) : Table.blank(rowCount);
  // A table takes rows only from the columns that have been read.
  for (const [name] of columns) table.column(name);
  if ('fit' in packed) {
    // A gap travels as null, so a blank is a level that a fit of format 1 had.
    for (const [name, cells] of columns) if (!cells.some((cell) => typeof cell === 'bigint')) table.readLiterally(name);
    return { ...restoreFit(packed.fit, MODELS), table };
  }
  const known = decodeJson(packed.known) as Omit<Subject, 'model' | 'table'>;
  return { ...known, model: MODELS.find(({ name }) => name === packed.model)!, table };
}
