// The commands that start from a saved fit.
import type { CsvFile } from '../csv/file.js';
import type { Cell } from '../data/column.js';
import type { Columns, IntervalColumns } from '../fit/use.js';
import { fittedOf } from '../inference/fitted.js';
import { loadFit } from '../models/registry.js';
import { toOptions } from './arguments.js';
import type { Command } from './command.js';
import { EXIT, usageError } from './failure.js';
import { Files } from './files.js';
import { CSV_FLAGS, type Flags, number, REPORT_FLAGS, toggle, word } from './flags.js';
import { categoryColumns, openCsv, withColumns } from './input-table.js';
import { readReportOptions, report, toJsonText } from './report.js';
import { writeCsv } from './write-csv.js';

type NamedCells = [name: string, cells: Cell[]];

const PREDICTION_FLAGS: Flags = {
  type: word('NAME', 'mean, median, conditional or link; the default depends on the model'),
  interval: number('add confidence limits at this level, such as 0.95'),
};

const OUTPUT_FLAGS: Flags = {
  output: word('FILE', 'write here, not to standard output'),
  json: toggle("write the predictions alone as JSON, in place of the file's columns and theirs as CSV"),
};

/** A column as it was written, so that an ID keeps its zeros, but with decimal points and without grouping. */
function copyColumn(csv: CsvFile, name: string): NamedCells {
  const labels = csv.labels(name);
  let cells: Cell[];
  try {
    cells = csv.cells(name);
  } catch {
    return [name, labels];
  }
  return [
    name,
    cells.map((cell, row) => (typeof cell === 'number' && cell !== Number(labels[row]) ? cell : labels[row])),
  ];
}

function predictionTable(csv: CsvFile, predictions: Columns | IntervalColumns): NamedCells[] {
  const added = Object.entries(predictions).flatMap(([response, values]): NamedCells[] =>
    Array.isArray(values)
      ? [[`${response}.predicted`, values]]
      : [
          [`${response}.predicted`, values.estimate],
          [`${response}.lower`, values.lower],
          [`${response}.upper`, values.upper],
        ],
  );
  const kept = csv.names.filter((name) => !added.some(([other]) => other === name));
  return [...kept.map((name) => copyColumn(csv, name)), ...added];
}

export const predictCommand: Command = {
  purpose: 'predict from a saved fit, for the rows of a file',
  operands: ['FIT.json', '[DATA.csv]'],
  sections: { Prediction: PREDICTION_FLAGS, Output: OUTPUT_FLAGS, 'Reading the file, if it is ambiguous': CSV_FLAGS },
  examples: ['fit.json new.csv --interval 0.95 --output predicted.csv'],
  async run({ files: [fitPath, dataPath], given }) {
    if (fitPath === '-' && (dataPath ?? '-') === '-') throw usageError('Only one file can come from standard input.');
    const { output, json } = toOptions(given, OUTPUT_FLAGS);
    const files = new Files();
    const fit = loadFit(String(await files.read(fitPath)));
    const csv = openCsv(await files.read(dataPath), given);
    const write = typeof output === 'string' && output !== '-' ? files.reserve(output) : undefined;
    const categories = categoryColumns(fittedOf(fit, 'fit').options);
    const predictions = withColumns(csv, categories, (data) => fit.predict(data, toOptions(given, PREDICTION_FLAGS)));
    const text = json ? toJsonText(predictions) : writeCsv(predictionTable(csv, predictions));
    if (write) write(text);
    else process.stdout.write(text);
    return EXIT.success;
  },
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
