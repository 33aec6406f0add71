// Types that carry the responses' names from a fit's options to its results. They have no part at run time.

/**
 * Values by response. An editor offers the names in `Name`, and any other string is allowed. As the first side alone
 * accepts every such record, fits of different responses can be assigned to each other.
 */
export type ByResponse<Name extends string, Value> =
  Record<string, Value> | (Record<string, Value> & Record<Name, Value>);

type Space = ' ' | '\n' | '\t';

type PlainName<Text extends string> = Text extends `${Space}${infer Rest}` | `${infer Rest}${Space}`
  ? PlainName<Rest>
  : Text extends `\`${infer Quoted}\``
    ? Quoted
    : Text extends '' | `${string}${'(' | Space}${string}`
      ? never
      : Text;

/** The response of a formula whose left side is a plain name. Otherwise `never`. */
export type FormulaResponse<Formula extends string> = Formula extends `${infer Left}~${string}`
  ? PlainName<Left>
  : never;

/** `Options` with a formula, which may stand in for `response`, `successes` and `trials`. */
export type WithFormula<Options, Formula extends string = string> = Omit<
  Options,
  'formula' | 'response' | 'successes' | 'trials'
> &
  Partial<Pick<Options, keyof Options & ('response' | 'successes' | 'trials')>> & {
    /** As in R, such as `'y ~ log(x) * site'`. */
    formula: Formula;
  };
