// Every flag, once: parsing and --help both come from these tables.

export interface Flag {
  /** A `list` may be repeated or separated by commas, and `lists` has one for each column. A `switch` takes no value. */
  kind: 'text' | 'number' | 'list' | 'lists' | 'switch';
  /** What --help shows for its value. */
  value?: string;
  help: string;
  /** Whether FIRST..LAST in a list stands for those columns and all between. */
  takesRanges?: boolean;
}

/** By name, without the dashes. Unless a command says otherwise, --max-iterations sets `maxIterations`, and so on. */
export type Flags = Record<string, Flag>;

export const column = (help: string): Flag => ({ kind: 'text', value: 'COLUMN', help });
export const columns = (help: string): Flag => ({ kind: 'list', value: 'COLUMNS', help });
export const responses = (help: string): Flag => ({
  ...columns(`${help}; FIRST..LAST is a range of the file's columns`),
  takesRanges: true,
});
export const word = (value: string, help: string): Flag => ({ kind: 'text', value, help });
export const number = (help: string): Flag => ({ kind: 'number', value: 'N', help });
export const toggle = (help: string): Flag => ({ kind: 'switch', help });

export const anyOf = (names: readonly string[]): string => `${names.slice(0, -1).join(', ')} or ${names.at(-1)}`;

export const DESIGN_FLAGS: Flags = {
  formula: word('FORMULA', "as in R, in quotes: 'y ~ log(x) * site'; for several responses, '~ log(x) * site'"),
  predictors: columns('such as age,site,age:site'),
  factors: columns('numeric predictors to treat as categories'),
  levels: { kind: 'lists', value: 'COLUMN=A,B', help: 'put these levels first, as in site=reef for the reference' },
  'no-intercept': toggle('leave the intercept out'),
};

export const OFFSET_FLAGS: Flags = {
  exposure: column('its log is added to the linear predictor'),
  offset: column('added to the linear predictor as it is'),
};

export const FITTING_FLAGS: Flags = {
  weights: column('frequencies: weight k equals k copies of the row'),
  seed: number('for anything random; the default is a constant'),
  'max-iterations': number('give up after this many'),
  tolerance: number('stop when a step would add less to the log-likelihood'),
  options: word('JSON', 'any options of the library function, or @FILE that holds them; flags win'),
};

export const REPORT_FLAGS: Flags = {
  json: toggle('print JSON in place of the summary'),
  confint: word('METHOD', 'add intervals: wald, profile or bootstrap'),
  level: number("the intervals' level; the default is 0.95"),
  replicates: number('for --confint bootstrap; the default is 999'),
};

export const STRATA_FLAGS: Flags = {
  strata: toggle("for a compound Poisson fit: list each stratum's expected catch"),
  'at-effort': number('the effort of that catch; the default is 1'),
};

export const GROUPS_FLAGS: Flags = { 'group-effects': toggle("for a mixed fit: list each group's effects") };

export const PARTITION_FLAGS: Flags = {
  partition: toggle("for a latent factor fit: list the shares of each response's variance"),
};

export const QUIET_FLAG = toggle('show no progress or notes');

export const CSV_FLAGS: Flags = {
  delimiter: word('CHARACTER', 'what separates fields, or "tab"'),
  decimal: word('MARK', 'the decimal mark: . or ,'),
  encoding: word('NAME', 'such as windows-1250, macintosh or gbk'),
  skip: number('lines above the header'),
  missing: { kind: 'list', value: 'WORDS', help: 'what stands for a missing value, in place of NA' },
  text: columns('keep these as text, whatever they hold'),
};

export const CSV_SECTION = { 'Reading the file, if it is ambiguous': CSV_FLAGS };

export const optionName = (flag: string): string => flag.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());

/** What the library's advice comes to on the command line. */
const ADVICE: [library: RegExp, command: string][] = [
  [/\bfitMixed needs/, 'A mixed model needs'],
  [/\b(use|to|with) fitGlm\b/gi, '$1 "tallyfit glm"'],
  [/\b(use|to|with|of) `?fitMixed\b`?/gi, '$1 "tallyfit mixed"'],
  [/\b(use|to|with) `?fitLatentFactors\b`?/gi, '$1 "tallyfit latent-factors"'],
  [/\b(use|to|with) `?bootstrapTest\b`?/gi, '$1 "tallyfit test --bootstrap"'],
  [/\b(use|to|with) `?likelihoodRatioTest\b`?/gi, '$1 "tallyfit test"'],
  [/\b(use|to|with) `?compareFits\b`?/gi, '$1 "tallyfit compare"'],
  [/`shrinkage: 0`/, '--shrinkage 0'],
  [/such as \{ count: 'poisson' \}/, 'as in --response a,b --family poisson'],
  [/, or leave `data` out\./, '.'],
  [/the result of `fit\.toJSON\(\)`, or its JSON text/, 'a file that --save wrote'],
];

/** Rewrites a library message for someone who typed flags: `maxIterations` becomes --max-iterations. */
export function speakOfFlags(message: string, flags: Flags): string {
  const byOption = new Map(Object.keys(flags).map((flag) => [optionName(flag), `--${flag}`]));
  if (byOption.has('response')) byOption.set('responses', '--response');
  if (byOption.has('zeroFormula')) byOption.set('zeros.formula', '--zero-formula');
  if (byOption.has('traits'))
    byOption.set('traits.name', '--trait-name').set('traits.formula', '--trait-formula').set('traits.data', '--traits');
  const rows = byOption.has('data') ? 'Give them with --data DATA.csv.' : 'Name their file after the fit.';
  return ADVICE.reduce((text, [library, command]) => text.replace(library, command), message)
    .replace('Load the fit with `loadFit(json, { data })`.', rows)
    .replace(/`([\w.]+)`/g, (quoted, option: string) => byOption.get(option) ?? quoted);
}
