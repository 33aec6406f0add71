// Every flag, once: parsing and --help both come from these tables.

export interface Flag {
  /** A `list` may be repeated or separated by commas, and `lists` has one for each column. A `switch` takes no value. */
  kind: 'text' | 'number' | 'list' | 'lists' | 'switch';
  /** What --help shows for its value. */
  value?: string;
  help: string;
}

/** By name, without the dashes. Unless a command says otherwise, --max-iterations sets `maxIterations`, and so on. */
export type Flags = Record<string, Flag>;

export const column = (help: string): Flag => ({ kind: 'text', value: 'COLUMN', help });
export const columns = (help: string): Flag => ({ kind: 'list', value: 'COLUMNS', help });
export const word = (value: string, help: string): Flag => ({ kind: 'text', value, help });
export const number = (help: string): Flag => ({ kind: 'number', value: 'N', help });
export const toggle = (help: string): Flag => ({ kind: 'switch', help });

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

export const QUIET_FLAG = toggle('show no progress or notes');

export const CSV_FLAGS: Flags = {
  delimiter: word('CHARACTER', 'what separates fields, or "tab"'),
  decimal: word('MARK', 'the decimal mark: . or ,'),
  encoding: word('NAME', 'such as windows-1250, macintosh or gbk'),
  skip: number('lines above the header'),
  missing: { kind: 'list', value: 'WORDS', help: 'what stands for a missing value, in place of NA' },
  text: columns('keep these as text, whatever they hold'),
};

export const optionName = (flag: string): string => flag.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());

/** Rewrites a library message for someone who typed flags: `maxIterations` becomes --max-iterations. */
export function speakOfFlags(message: string, flags: Flags): string {
  const byOption = new Map(Object.keys(flags).map((flag) => [optionName(flag), `--${flag}`]));
  if (byOption.has('response')) byOption.set('responses', '--response');
  if (byOption.has('zeroFormula')) byOption.set('zeros.formula', '--zero-formula');
  return message.replace(/`([\w.]+)`/g, (quoted, option: string) => byOption.get(option) ?? quoted);
}
