// What a cell of text may stand for.

export const isNumberText = (text: string): boolean => /^\s*[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?\s*$/.test(text);

export const isBlank = (text: string): boolean => text.trim() === '';

/** Only among numbers, or in a response: elsewhere NA may be a label. */
export const marksGap = (text: string): boolean => /^\s*(NA\s*)?$/.test(text);

/** Such as 2024-01-05, 2024-01, 5/1/24, 5 Jan 2024 or January 5, 2024, with or without a time. */
export const isDateText = (text: string): boolean =>
  /^\s*(\d{4}[-/]\d\d?([-/]\d\d?)?|\d{4}\.\d\d?\.\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}|\d\d?[- ][a-z]{3,9}[- ](\d\d){1,2}|[a-z]{3,9}\.? \d\d?,? \d{4})([T ,].*)?$/i.test(
    text,
  );
