// What the commands that fit a model share.
import { isRecord } from '../core/options.js';
import type { CsvFile } from '../csv/file.js';
import type { Cell } from '../data/column.js';
import { Table } from '../data/table.js';
import type { Fit } from '../fit/fit.js';
import { withFormula } from '../fit/formula-options.js';
import { fittedOf } from '../inference/fitted.js';
import type { Model } from '../inference/model.js';
import type { Progress } from '../optimize/iteration-log.js';
import { type Given, toOptions } from './arguments.js';
import type { Command } from './command.js';
import { EXIT, usageError } from './failure.js';
import { Files } from './files.js';
import { CSV_FLAGS, CSV_SECTION, FITTING_FLAGS, type Flags, QUIET_FLAG, REPORT_FLAGS, word } from './flags.js';
import { locateDroppedRows, openCsv, withColumns } from './input-table.js';
import {
  categoryColumns,
  comparedColumns,
  declareText,
  distinctLabels,
  lookalikeLabels,
  respellLevels,
  spelledLabels,
  twiceSpeltColumns,
} from './labels.js';
import { ProgressLine } from './progress.js';
import { readReportOptions, report, toJsonText } from './report.js';
import { withoutFits } from './tables.js';

/** Several fits, best first, and their table. */
interface Ranking {
  rows: { fit: Fit }[];
  text: string;
}

export interface ModelCommand extends Pick<Command, 'purpose' | 'sections' | 'examples'>, Pick<Model, 'formula'> {
  /** The library's function, which checks the options. */
  fit(data: object, options: never): Fit;
  /** The model's options, where they are more than its flags' own names and values. */
  toOptions?(given: readonly Given[], columns: readonly string[]): Record<string, unknown>;
  /** Reads the files that its flags name. The result gives their options. */
  readFiles?(given: readonly Given[], files: Files): Promise<(data: CsvFile) => Record<string, unknown>>;
  /** Flags that add a table of this model's own to the report. */
  listings?: Flags;
  /** What to do in place of `fit`, if the options ask for several models. */
  ranking?(options: Record<string, unknown>, progress?: ProgressLine): ((data: object) => Ranking) | undefined;
}

const OUTPUT_FLAGS: Flags = {
  save: word('FILE', 'save the fit, for "tallyfit predict" or loadFit; with "-", the summary goes to standard error'),
  quiet: QUIET_FLAG,
};

async function readJsonOptions(argument: unknown, files: Files): Promise<Record<string, unknown>> {
  if (typeof argument !== 'string') return {};
  const text = argument.startsWith('@') ? String(await files.read(argument.slice(1))) : argument;
  let options: unknown;
  try {
    options = JSON.parse(text.trim());
  } catch (error) {
    throw usageError(`--options is not JSON: ${(error as Error).message}.`);
  }
  if (!isRecord(options)) throw usageError('--options must be a JSON object, such as {"seed": 2}.');
  return options;
}

function notesOn(fit: Fit): string[] {
  const table = fittedOf(fit, 'fit').table!;
  return table.namesRead().flatMap((name) => {
    const column = table.column(name);
    return column.kind === 'text' ? lookalikeLabels(name, column.levels) : [];
  });
}

const isSavedFit = (contents: Buffer): boolean => /"format":\s*"tallyfit"/.test(contents.toString('latin1'));

export function fitCommand(model: ModelCommand): Command {
  const modelFlags: Flags = Object.assign({}, ...Object.values(model.sections));
  return {
    purpose: model.purpose,
    operands: ['[DATA.csv]'],
    sections: {
      ...model.sections,
      Fitting: FITTING_FLAGS,
      Output: { ...REPORT_FLAGS, ...model.listings, ...OUTPUT_FLAGS },
      ...CSV_SECTION,
    },
    examples: model.examples,
    async run({ files: [path], given }) {
      const reportOptions = readReportOptions(given);
      const { save, quiet } = toOptions(given, OUTPUT_FLAGS);
      if (save === '-' && reportOptions.json) throw usageError('--save - and --json both need standard output.');
      const { options: json, ...fitting } = toOptions(given, FITTING_FLAGS);
      const files = new Files();
      const defaults = await readJsonOptions(json, files);
      const fromFiles = await model.readFiles?.(given, files);
      const bytes = await files.read(path);
      const write = typeof save === 'string' ? files.reserve(save, isSavedFit) : undefined;

      const progress = quiet ? undefined : new ProgressLine(process.stderr);
      const onProgress = (state: Progress): void => progress?.iteration(state);
      let fit: Fit;
      let text: string;
      try {
        progress?.reading(bytes.length);
        const csv = openCsv(bytes, given, (note) => progress?.note(note));
        const own = model.toOptions?.(given, csv.names) ?? toOptions(given, modelFlags, csv.names);
        // A formula is read first, as it says which columns hold labels.
        const header = (): Table => Table.from(Object.fromEntries(csv.names.map((name) => [name, [0]])));
        const options = withFormula(
          model,
          { ...defaults, ...own, ...fromFiles?.(csv), ...fitting, onProgress },
          header,
        ) as Record<string, unknown>;
        declareText(options, (toOptions(given, CSV_FLAGS).text ?? []) as string[]);
        if (isRecord(options.levels)) options.levels = respellLevels(csv, options.levels);
        const categories = categoryColumns(options);
        const compared = [...comparedColumns(options), ...twiceSpeltColumns(options)];
        const labelsOf = (name: string): Cell[] | undefined =>
          compared.includes(name)
            ? spelledLabels(csv, name)
            : categories.includes(name)
              ? distinctLabels(csv, name)
              : undefined;
        const rank = model.ranking?.(options, progress);
        if (rank && reportOptions.confint)
          throw usageError('--confint is for one model. Choose one, and fit it alone.');
        if (rank && reportOptions.partition)
          throw usageError('--partition is for one model. Save the best, and give it to "tallyfit summary".');
        const ranking = rank && withColumns(csv, labelsOf, rank);
        fit = ranking?.rows[0].fit ?? withColumns(csv, labelsOf, (data) => model.fit(data, options as never));
        locateDroppedRows(fit, csv);
        // Saved first, so that a failed or interrupted interval does not lose the fit.
        write?.(`${JSON.stringify(fit)}\n`);
        if (!ranking) text = report(fit, reportOptions, progress);
        else {
          text = reportOptions.json ? toJsonText(withoutFits(ranking.rows)) : ranking.text;
          // A ranking has no summary to carry them.
          for (const { message } of fit.warnings) progress?.note(`In the best fit: ${message}`);
        }
      } finally {
        progress?.clear();
      }
      for (const note of notesOn(fit)) progress?.note(note);
      (save === '-' ? process.stderr : process.stdout).write(text);
      return fit.converged ? EXIT.success : EXIT.notConverged;
    },
  };
}
