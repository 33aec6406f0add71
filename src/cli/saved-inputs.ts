// Saved fits, and the tables that go with them.
import type { CsvFile } from '../csv/file.js';
import type { Cell } from '../data/column.js';
import { digestColumn } from '../data/fingerprint.js';
import { Table } from '../data/table.js';
import type { Fit } from '../fit/fit.js';
import { fittedOf } from '../inference/fitted.js';
import { loadFit } from '../models/registry.js';
import { type Given, toOptions } from './arguments.js';
import { naming, usageError } from './failure.js';
import { Files } from './files.js';
import { QUIET_FLAG } from './flags.js';
import { openCsv, withColumns } from './input-table.js';
import {
  cellsOrLabels,
  comparedColumns,
  distinctLabels,
  knownLevels,
  matchLabels,
  numbersIfPlain,
  spelledLabels,
} from './labels.js';
import { ProgressLine } from './progress.js';

export interface Saved {
  path: string;
  bytes: Uint8Array;
  /** Without its rows. */
  fit: Fit;
}

/** The inputs of one run of a command that starts from saved fits. */
export class SavedInputs {
  readonly files = new Files();
  readonly progress: ProgressLine | undefined;
  readonly #given: readonly Given[];
  readonly #note = (text: string): void => this.progress?.note(text);

  constructor(given: readonly Given[]) {
    this.#given = given;
    this.progress = toOptions(given, { quiet: QUIET_FLAG }).quiet ? undefined : new ProgressLine(process.stderr);
  }

  async fit(path: string): Promise<Saved> {
    const bytes = await this.files.read(path);
    return { path, bytes, fit: naming(path, () => loadFit(bytes)) };
  }

  async csv(path: string | undefined): Promise<CsvFile> {
    return openCsv(await this.files.read(path), this.#given, this.#note);
  }

  /** For `COMMAND FIT.json [DATA.csv]`. */
  async fitAndCsv([fitPath, dataPath]: readonly string[]): Promise<[Saved, CsvFile]> {
    if (fitPath === '-' && (dataPath ?? '-') === '-') throw usageError('Only one file can come from standard input.');
    return [await this.fit(fitPath), await this.csv(dataPath)];
  }

  /** Calls the library on any rows, with their labels matched to the fit's levels. It may group them `by` columns. */
  withNewRows<Result>(
    { fit }: Saved,
    csv: CsvFile,
    work: (data: object) => Result,
    by: readonly string[] = [],
  ): Result {
    const known = knownLevels(fittedOf(fit, 'fit'));
    const compared = comparedColumns(fittedOf(fit, 'fit').options);
    const labelsOf = (name: string): Cell[] | undefined => {
      const matched = known.has(name) ? matchLabels(csv, name, known.get(name)!, this.#note) : undefined;
      if (compared.includes(name)) return matched ?? spelledLabels(csv, name);
      if (!by.includes(name)) return matched;
      return matched ? numbersIfPlain(matched) : distinctLabels(csv, name);
    };
    return withColumns(csv, labelsOf, work);
  }
}

/** The fit with the rows that it was fitted to. Its digests tell which columns were read as they are spelt. */
export function withTrainingRows({ path, bytes, fit }: Saved, csv: CsvFile): Fit {
  const { columns } = fittedOf(fit, 'fit').fingerprint();
  const digests = new Map(columns.map(({ name, digest }) => [name, digest]));
  const labelsOf = (name: string): Cell[] | undefined => {
    if (!digests.has(name)) return undefined;
    const cells = cellsOrLabels(csv, name);
    return digestColumn(Table.from({ [name]: cells }), name) === digests.get(name) ? cells : spelledLabels(csv, name);
  };
  return naming(path, () => withColumns(csv, labelsOf, (data) => loadFit(bytes, { data })));
}
