// The commands that start from a saved fit.
import type { CsvFile } from '../csv/file.js';
import { plainSpelling, toNumber } from '../csv/numbers.js';
import type { Cell } from '../data/column.js';
import type { Fit } from '../fit/fit.js';
import type { Columns, IntervalColumns } from '../fit/use.js';
import { fittedOf } from '../inference/fitted.js';
import { loadFit } from '../models/registry.js';
import { type Arguments, toOptions } from './arguments.js';
import type { Command } from './command.js';
import { EXIT, usageError } from './failure.js';
import { Files } from './files.js';
import { CSV_FLAGS, type Flags, number, QUIET_FLAG, REPORT_FLAGS, toggle, word } from './flags.js';
import { openCsv, withColumns } from './input-table.js';
import { cellsOrLabels, comparedColumns, knownLevels, matchLabels, spelledLabels } from './labels.js';
import { ProgressLine } from './progress.js';
import { readReportOptions, report, toJsonText } from './report.js';
import { writeCsv } from './write-csv.js';

type NamedCells = [name: string, cells: Cell[]];

const PREDICTION_FLAGS: Flags = {
  type: word(
    'NAME',
    'mean, median, conditional, link, probabilities (of ordinal levels) or zero (the chance in --zeros); the default depends on the model',
  ),
  interval: number('add confidence limits at this level, such as 0.95'),
};

const SIMULATION_FLAGS: Flags = { seed: number("another gives other draws; the default is the fit's") };

const OUTPUT_FLAGS: Flags = {
  output: word('FILE', 'write here, not to standard output'),
  json: toggle("write the results alone as JSON, in place of the file's columns and theirs as CSV"),
  quiet: QUIET_FLAG,
};

/** A column as it was written, so that an ID keeps its zeros, but with decimal points and without grouping. */
function copyColumn(csv: CsvFile, name: string): NamedCells {
  const cells = cellsOrLabels(csv, name);
  const copy = (label: string | null, row: number): Cell => {
    const cell = cells[row];
    if (label === null || typeof cell !== 'number' || cell === Number(label)) return label;
    if (!Number.isFinite(cell)) return label.replace('−', '-');
    return plainSpelling(label, toNumber(label, '.') === cell ? '.' : ',');
  };
  return [name, csv.labels(name).map(copy)];
}

function predictionColumns(predictions: Columns | IntervalColumns, type: unknown): NamedCells[] {
  const kind = type === 'zero' || type === 'probabilities' ? 'probability' : 'predicted';
  return Object.entries(predictions).flatMap(([response, values]): NamedCells[] => {
    const name = type === 'zero' ? `${response}.zero` : response;
    if (Array.isArray(values)) return [[`${name}.${kind}`, values]];
    return [
      [`${name}.${kind}`, values.estimate],
      [`${name}.lower`, values.lower],
      [`${name}.upper`, values.upper],
    ];
  });
}

/** Applies a saved fit to the rows of a file, and writes them with the result's columns added. */
async function extendRows<Result extends object>(
  { files: [fitPath, dataPath], given }: Arguments,
  apply: (fit: Fit, data: object) => Result,
  toColumns: (result: Result) => NamedCells[],
): Promise<number> {
  if (fitPath === '-' && (dataPath ?? '-') === '-') throw usageError('Only one file can come from standard input.');
  const { output = '-', json, quiet } = toOptions(given, OUTPUT_FLAGS);
  const progress = quiet ? undefined : new ProgressLine(process.stderr);
  const note = (text: string): void => progress?.note(text);
  const files = new Files();
  const fit = loadFit(String(await files.read(fitPath)));
  const csv = openCsv(await files.read(dataPath), given, note);
  const write = files.reserve(output as string);
  const known = knownLevels(fittedOf(fit, 'fit'));
  const compared = comparedColumns(fittedOf(fit, 'fit').options);
  const labelsOf = (name: string): Cell[] | undefined =>
    known.has(name)
      ? matchLabels(csv, name, known.get(name)!, note)
      : compared.includes(name)
        ? spelledLabels(csv, name)
        : undefined;
  const result = withColumns(csv, labelsOf, (data) => apply(fit, data));
  write(json ? toJsonText(result) : writeCsv(afterOwnColumns(csv, toColumns(result))));
  return EXIT.success;
}

function afterOwnColumns(csv: CsvFile, added: NamedCells[]): NamedCells[] {
  const kept = csv.names.filter((name) => !added.some(([other]) => other === name));
  return [...kept.map((name) => copyColumn(csv, name)), ...added];
}

const ROW_SECTIONS = { Output: OUTPUT_FLAGS, 'Reading the file, if it is ambiguous': CSV_FLAGS };

export const predictCommand: Command = {
  purpose: 'predict from a saved fit, for the rows of a file',
  operands: ['FIT.json', '[DATA.csv]'],
  sections: { Prediction: PREDICTION_FLAGS, ...ROW_SECTIONS },
  examples: ['fit.json new.csv --interval 0.95 --output predicted.csv'],
  run(args) {
    const options = toOptions(args.given, PREDICTION_FLAGS);
    return extendRows(
      args,
      (fit, data): Columns | IntervalColumns => fit.predict(data, options),
      (predictions) => predictionColumns(predictions, options.type),
    );
  },
};

export const simulateCommand: Command = {
  purpose: 'draw responses from a saved fit, for the rows of a file',
  operands: ['FIT.json', '[DATA.csv]'],
  sections: { Simulation: SIMULATION_FLAGS, ...ROW_SECTIONS },
  examples: ['fit.json new.csv --seed 2 --output simulated.csv'],
  run: (args) =>
    extendRows(
      args,
      (fit, data) => fit.simulate({ ...toOptions(args.given, SIMULATION_FLAGS), data }),
      (draws) => Object.entries(draws).map(([response, values]) => [`${response}.simulated`, values]),
    ),
};

export const summaryCommand: Command = {
  purpose: 'print a saved fit',
  operands: ['FIT.json'],
  sections: {
    Output: { json: REPORT_FLAGS.json, confint: word('wald', 'add Wald intervals'), level: REPORT_FLAGS.level },
  },
  examples: ['fit.json --json'],
  async run({ files: [path], given }) {
    const options = readReportOptions(given);
    if (options.confint && options.confint !== 'wald') {
      throw usageError(`A ${options.confint} interval needs the rows. Give --confint when you fit the model.`);
    }
    process.stdout.write(report(loadFit(String(await new Files().read(path))), options));
    return EXIT.success;
  },
};
