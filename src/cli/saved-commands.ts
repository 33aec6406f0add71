// The commands that print a saved fit, or apply it to each row of a file.
import { showList } from '../core/errors.js';
import type { CsvFile } from '../csv/file.js';
import { plainSpelling, toNumber } from '../csv/numbers.js';
import type { Cell } from '../data/column.js';
import type { Fit } from '../fit/fit.js';
import type { Columns, IntervalColumns } from '../fit/use.js';
import { LatentFactorsFit } from '../models/factors/fit.js';
import type { Ordination } from '../models/factors/ordination.js';
import { type Arguments, toOptions } from './arguments.js';
import type { Command } from './command.js';
import { EXIT, usageError } from './failure.js';
import {
  CSV_SECTION,
  type Flags,
  GROUPS_FLAGS,
  number,
  PARTITION_FLAGS,
  QUIET_FLAG,
  REPORT_FLAGS,
  STRATA_FLAGS,
  toggle,
  word,
} from './flags.js';
import { cellsOrLabels } from './labels.js';
import { readReportOptions, report, toJsonText } from './report.js';
import { type Saved, SavedInputs, withTrainingRows } from './saved-inputs.js';
import { writeCsv } from './write-csv.js';

type NamedCells = [name: string, cells: Cell[]];

const PREDICTION_FLAGS: Flags = {
  type: word(
    'NAME',
    'mean, calibrated, median, conditional, posterior, fitted, link, probabilities (of ordinal levels) or zero (the chance in --zeros); the default depends on the model',
  ),
  terms: { kind: 'list', value: 'TERMS', help: "only these terms' part of the linear predictor, as in 's(depth)'" },
  interval: number('add confidence limits at this level, such as 0.95'),
};

const SIMULATION_FLAGS: Flags = {
  seed: number("another gives other draws; the default is the fit's"),
  type: word(
    'NAME',
    'marginal, the default, takes the random effects as new; conditional uses what the fitted rows say of them',
  ),
};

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
  { files, given }: Arguments,
  apply: (saved: Saved, csv: CsvFile, inputs: SavedInputs) => Result,
  toColumns: (result: Result) => NamedCells[],
): Promise<number> {
  const { output = '-', json } = toOptions(given, OUTPUT_FLAGS);
  const inputs = new SavedInputs(given);
  const [saved, csv] = await inputs.fitAndCsv(files);
  const write = inputs.files.reserve(output as string);
  const result = apply(saved, csv, inputs);
  write(json ? toJsonText(result) : writeCsv(afterOwnColumns(csv, toColumns(result))));
  return EXIT.success;
}

const onNewRows =
  <Result>(apply: (fit: Fit, data: object) => Result) =>
  (saved: Saved, csv: CsvFile, inputs: SavedInputs): Result =>
    inputs.withNewRows(saved, csv, (data) => apply(saved.fit, data));

const withSuffix =
  (suffix: string) =>
  (byResponse: Columns): NamedCells[] =>
    Object.entries(byResponse).map(([response, values]) => [`${response}.${suffix}`, values]);

function afterOwnColumns(csv: CsvFile, added: NamedCells[]): NamedCells[] {
  const kept = csv.names.filter((name) => !added.some(([other]) => other === name));
  return [...kept.map((name) => copyColumn(csv, name)), ...added];
}

const ROW_SECTIONS = { Output: OUTPUT_FLAGS, ...CSV_SECTION };

export const predictCommand: Command = {
  purpose: 'predict from a saved fit, for the rows of a file',
  operands: ['FIT.json', '[DATA.csv]'],
  sections: { Prediction: PREDICTION_FLAGS, ...ROW_SECTIONS },
  examples: ['fit.json new.csv --interval 0.95 --output predicted.csv'],
  run(args) {
    const options = toOptions(args.given, PREDICTION_FLAGS);
    return extendRows(
      args,
      onNewRows((fit, data): Columns | IntervalColumns => fit.predict(data, options)),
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
      onNewRows((fit, data) => fit.simulate({ ...toOptions(args.given, SIMULATION_FLAGS), data })),
      withSuffix('simulated'),
    ),
};

export const residualsCommand: Command = {
  purpose: "give a saved fit's quantile residuals, for the rows that were fitted",
  operands: ['FIT.json', '[DATA.csv]'],
  sections: { 'Residuals (standard normal if the model is right)': SIMULATION_FLAGS, ...ROW_SECTIONS },
  examples: ['fit.json tows.csv --output residuals.csv'],
  run: (args) =>
    extendRows(
      args,
      (saved, csv) => withTrainingRows(saved, csv).residuals(toOptions(args.given, SIMULATION_FLAGS)),
      withSuffix('residual'),
    ),
};

const ORDINATION_FLAGS: Flags = {
  of: word('TERM', "a term, such as site or 'matern(x, y)', or predictors; the default is the rows' own factors"),
  responses: toggle("give each response's loadings instead; without --of, this needs no data"),
};

function withAxes(fit: Fit, of?: string): LatentFactorsFit {
  if (!(fit instanceof LatentFactorsFit))
    throw usageError(`An ordination needs a fit from "tallyfit latent-factors", and this is a ${fit.model} fit.`);
  if (of === undefined && fit.loadings[0].length === 0)
    throw usageError('This fit has no axes. Fit it with a --rank of 1 or more, or name a term with --of.');
  return fit;
}

const axisColumns = (points: readonly Cell[][], rank: number): NamedCells[] =>
  Array.from({ length: rank }, (_, axis) => [`axis${axis + 1}`, points.map((point) => point[axis])]);

const ordinate = (saved: Saved, csv: CsvFile, inputs: SavedInputs, of?: string): Ordination =>
  inputs.withNewRows(saved, csv, (data) => withAxes(saved.fit, of).ordination(data, { of }));

/** The library scores a row from whichever responses it has, so a renamed column would pass unseen. */
function scoreRows(saved: Saved, csv: CsvFile, inputs: SavedInputs, of?: string): Ordination {
  const ordination = ordinate(saved, csv, inputs, of);
  const absent = withAxes(saved.fit, of).responses.filter((name) => !csv.names.includes(name));
  if (of === undefined && absent.length > 0)
    inputs.progress?.note(`The data lack ${showList(absent)}, so the scores rest on the other responses.`);
  const unscored = csv.lines.filter((_, row) => ordination.rows[row][0] === null);
  const which =
    of === undefined ? 'that lack a predictor or every response' : `for which the fit has no effect of ${of}`;
  if (unscored.length > 0)
    inputs.progress?.note(`Rows ${which} have no scores: ${unscored.length}, from line ${unscored[0]}.`);
  return ordination;
}

async function writeLoadings({ files: [path, dataPath], given }: Arguments, of?: string): Promise<number> {
  if (of !== undefined && dataPath === undefined) throw usageError('--of needs DATA.csv, after the fit.');
  const { output = '-', json } = toOptions(given, OUTPUT_FLAGS);
  const inputs = new SavedInputs(given);
  const saved = await inputs.fit(path);
  const fit = withAxes(saved.fit, of);
  // Read only so that it is never overwritten.
  if (of === undefined && dataPath !== undefined) await inputs.files.read(dataPath);
  const loadings = of === undefined ? fit.loadings : ordinate(saved, await inputs.csv(dataPath), inputs, of).responses;
  const { responses } = fit;
  const columns: NamedCells[] = [['response', responses], ...axisColumns(loadings, loadings[0].length)];
  inputs.files.reserve(output as string)(json ? toJsonText({ responses, loadings }) : writeCsv(columns));
  return EXIT.success;
}

export const ordinationCommand: Command = {
  purpose: "place the rows of a file on a saved latent factor fit's axes",
  operands: ['FIT.json', '[DATA.csv]'],
  sections: { Ordination: ORDINATION_FLAGS, ...ROW_SECTIONS },
  examples: [
    'fit.json tows.csv --output scores.csv',
    'fit.json --responses --output loadings.csv',
    'fit.json tows.csv --of stratum',
  ],
  run(args) {
    const { responses, of } = toOptions(args.given, ORDINATION_FLAGS) as { responses?: boolean; of?: string };
    if (responses) return writeLoadings(args, of);
    return extendRows(
      args,
      (saved, csv, inputs) => scoreRows(saved, csv, inputs, of),
      ({ rows, explained }) => axisColumns(rows, explained.length),
    );
  },
};

export const summaryCommand: Command = {
  purpose: 'print a saved fit',
  operands: ['FIT.json'],
  sections: {
    Output: {
      json: REPORT_FLAGS.json,
      confint: word('wald', 'add Wald intervals'),
      level: REPORT_FLAGS.level,
      ...STRATA_FLAGS,
      ...GROUPS_FLAGS,
      ...PARTITION_FLAGS,
    },
  },
  examples: ['fit.json --json'],
  async run({ files: [path], given }) {
    const options = readReportOptions(given);
    if (options.confint && options.confint !== 'wald') {
      throw usageError(`A ${options.confint} interval needs the rows. Give --confint when you fit the model.`);
    }
    process.stdout.write(report((await new SavedInputs(given).fit(path)).fit, options));
    return EXIT.success;
  },
};
