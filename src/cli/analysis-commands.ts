// The commands that compare, test and read saved fits, and print a table.
import { show } from '../core/errors.js';
import type { Fit } from '../fit/fit.js';
import { ROW_IN_NOTE } from '../fit/total.js';
import { fittedOf } from '../inference/fitted.js';
import { bootstrapTest, compareFits, likelihoodRatioTest, marginalMeans, predictTotal, testTerms } from '../index.js';
import { type Arguments, toOptions } from './arguments.js';
import type { Command } from './command.js';
import { EXIT, usageError } from './failure.js';
import { column, columns, CSV_SECTION, type Flags, number, QUIET_FLAG, toggle, word } from './flags.js';
import { knownLevels, numbersIfPlain } from './labels.js';
import { toJsonText } from './report.js';
import { type Saved, SavedInputs, withTrainingRows } from './saved-inputs.js';
import { rankingTable, testTable, withoutFits } from './tables.js';

const OUTPUT_FLAGS: Flags = { json: toggle('print JSON in place of the table'), quiet: QUIET_FLAG };
const SECTIONS = { Output: OUTPUT_FLAGS, ...CSV_SECTION };
const LEVEL_FLAG = number("the limits' level; the default is 0.95");

function print({ given }: Arguments, result: unknown, text: string): number {
  process.stdout.write(toOptions(given, OUTPUT_FLAGS).json ? toJsonText(result) : text);
  return EXIT.success;
}

const printSummary = (args: Arguments, result: { summary(): string }): number =>
  print(args, result, `${result.summary()}\n`);

const DATA_FLAGS: Flags = {
  data: word('FILE', 'the rows that were fitted; needed to refit REML fits whose coefficients differ'),
};

/** The fit of each file, with its rows if --data is given. */
async function readFits({ files, given }: Arguments, inputs: SavedInputs): Promise<Fit[]> {
  const repeated = files.find((path, i) => files.indexOf(path) < i);
  if (repeated !== undefined) throw usageError(`${show(repeated)} is given twice.`);
  const saved: Saved[] = [];
  for (const path of files) saved.push(await inputs.fit(path));
  const { data } = toOptions(given, DATA_FLAGS);
  if (typeof data !== 'string') return saved.map(({ fit }) => fit);
  const csv = await inputs.csv(data);
  return saved.map((one) => withTrainingRows(one, csv));
}

export const compareCommand: Command = {
  purpose: 'rank saved fits of the same rows by AIC and BIC',
  operands: ['FIT.json...'],
  sections: { Comparison: DATA_FLAGS, ...SECTIONS },
  examples: ['poisson.json negative-binomial.json hurdle.json'],
  async run(args) {
    const fits = await readFits(args, new SavedInputs(args.given));
    const ranking = compareFits(Object.fromEntries(fits.map((fit, i) => [args.files[i], fit])));
    return print(args, withoutFits(ranking), rankingTable(ranking));
  },
};

const BOOTSTRAP_FLAGS: Flags = {
  bootstrap: toggle('refit both to tables drawn from the null fit, where no chi-square applies; needs --data'),
  replicates: number('how many tables; the default is 199'),
  seed: number("another gives other tables; the default is the null fit's"),
};

export const testCommand: Command = {
  purpose: 'test a saved fit against a larger one, by their likelihood ratio',
  operands: ['NULL.json', 'FULL.json'],
  sections: { Test: { ...DATA_FLAGS, ...BOOTSTRAP_FLAGS }, ...SECTIONS },
  examples: ['null.json full.json', 'null.json full.json --bootstrap --data tows.csv --replicates 999'],
  async run(args) {
    const { bootstrap, ...options } = toOptions(args.given, BOOTSTRAP_FLAGS);
    const [stray] = Object.keys(options);
    if (stray && !bootstrap) throw usageError(`--${stray} needs --bootstrap.`);
    const inputs = new SavedInputs(args.given);
    const [nullFit, fullFit] = await readFits(args, inputs);
    let test;
    try {
      test = bootstrap
        ? bootstrapTest(nullFit, fullFit, { ...options, onProgress: (state) => inputs.progress?.replicate(state) })
        : likelihoodRatioTest(nullFit, fullFit);
    } finally {
      inputs.progress?.clear();
    }
    return print(args, test, testTable(args.files[0], args.files[1], test));
  },
};

const MEANS_FLAGS: Flags = {
  by: columns('give a mean for each combination of these'),
  at: { kind: 'lists', value: 'COLUMN=A,B', help: "values in place of a number's mean, or of all a factor's levels" },
  within: columns('give and compare the means apart at each level of these'),
  versus: word('LEVEL', 'compare each other level with this one, in place of all pairs'),
  contrasts: {
    kind: 'lists',
    value: 'NAME=1,-1',
    help: 'a weight for each mean, in place of all pairs; may be repeated',
  },
  adjust: word('METHOD', 'of the p-values: holm (the default), tukey or none'),
  trend: column('give slopes in this, in place of means'),
  over: word('WHAT', 'average over the grid (the default), or the rows of DATA.csv'),
  response: column('which one, if the fit has several'),
  level: LEVEL_FLAG,
};

/** What was typed is a number, unless it spells a level. */
function readAt(at: Record<string, string[]>, known: Map<string, Set<string>>): Record<string, (string | number)[]> {
  const read = (name: string, text: string): string | number =>
    known.get(name)?.has(text) || !Number.isFinite(Number(text)) ? text : Number(text);
  return Object.fromEntries(Object.entries(at).map(([name, texts]) => [name, texts.map((text) => read(name, text))]));
}

const columnsOf = (fit: Fit): string[] =>
  fittedOf(fit, 'fit')
    .fingerprint()
    .columns.map(({ name }) => name);

export const meansCommand: Command = {
  purpose: "give a saved fit's mean in each group, and their contrasts",
  operands: ['FIT.json', '[DATA.csv]'],
  data: 'DATA.csv holds the rows that were fitted. Only --over rows, or a fit saved in format 1, needs it.',
  sections: { Means: MEANS_FLAGS, ...SECTIONS },
  examples: ['fit.json --by year --at distance=1 --at depth=100', 'fit.json --by arm --within age --versus control'],
  async run(args) {
    const [[fitPath, dataPath], inputs] = [args.files, new SavedInputs(args.given)];
    const saved = await inputs.fit(fitPath);
    const fit = dataPath === undefined ? saved.fit : withTrainingRows(saved, await inputs.csv(dataPath));
    const { at = {}, contrasts, ...options } = toOptions(args.given, MEANS_FLAGS, columnsOf(fit));
    if (contrasts) options.contrasts = readAt(contrasts as Record<string, string[]>, new Map());
    const values = readAt(at as Record<string, string[]>, knownLevels(fittedOf(fit, 'fit')));
    return printSummary(args, marginalMeans(fit, { ...options, at: values }));
  },
};

const TERMS_FLAGS: Flags = {
  response: column('test in this one alone; the default is all at once'),
  type: { kind: 'number', value: 'N', help: '2, the default, or 3: each term averaged over the levels of the others' },
};

export const termsCommand: Command = {
  purpose: 'test each term of a saved fit, on the rows that were fitted',
  operands: ['FIT.json', '[DATA.csv]'],
  sections: { Tests: TERMS_FLAGS, ...SECTIONS },
  examples: ['fit.json tows.csv'],
  async run(args) {
    const fit = withTrainingRows(...(await new SavedInputs(args.given).fitAndCsv(args.files)));
    return printSummary(args, testTerms(fit, toOptions(args.given, TERMS_FLAGS)));
  },
};

const TOTAL_FLAGS: Flags = {
  weights: column("what multiplies each row's mean, such as its area; the default is 1"),
  by: columns('give a total for each combination of these'),
  at: {
    kind: 'lists',
    value: 'COLUMN=A,B',
    help: 'repeat the rows for each of these values, which add or replace a column',
  },
  type: word('NAME', 'which means to add up, as for predict; the default depends on the model'),
  level: LEVEL_FLAG,
};

export const totalCommand: Command = {
  purpose: "add up a saved fit's means over the rows of a file, such as a survey's grid",
  operands: ['FIT.json', '[DATA.csv]'],
  sections: { Totals: TOTAL_FLAGS, ...SECTIONS },
  examples: [
    'fit.json grid.csv --weights area --by year',
    'fit.json grid.csv --by year --at year=2019,2021 --at effort=1',
  ],
  async run(args) {
    const inputs = new SavedInputs(args.given);
    const [saved, csv] = await inputs.fitAndCsv(args.files);
    const { at = {}, ...options } = toOptions(args.given, TOTAL_FLAGS, [...csv.names, ...columnsOf(saved.fit)]);
    const typed = readAt(at as Record<string, string[]>, knownLevels(fittedOf(saved.fit, 'fit')));
    // Levels label the totals as they would if the file held them.
    const values = Object.fromEntries(
      Object.entries(typed).map(([name, cells]) => [name, numbersIfPlain(cells) as typeof cells]),
    );
    const totals = inputs.withNewRows(
      saved,
      csv,
      (grid) => predictTotal(saved.fit, grid, { ...options, at: values }),
      options.by as string[] | undefined,
    );
    for (const total of totals)
      if (total.note)
        total.note = total.note.replace(
          ROW_IN_NOTE,
          (_, word, row) => `${word === 'Row' ? 'Line' : 'line'} ${csv.lines[row]} of the file`,
        );
    return printSummary(args, totals);
  },
};
