import type { Command } from './command.js';

const WIDTH = 100;
const MARGIN = 28;

/** A term, and its meaning wrapped in a column beside it. */
function entry(term: string, meaning: string): string {
  const lines = meaning.match(new RegExp(`\\S.{0,${WIDTH - MARGIN - 1}}(?= |$)`, 'g'))!;
  return `  ${term} `.padEnd(MARGIN) + lines.join(`\n${' '.repeat(MARGIN)}`);
}

const page = (sections: string[][]): string => `${sections.map((lines) => lines.join('\n')).join('\n\n')}\n`;

const STANDARD_INPUT = 'Without a data file, or with "-", the data come from standard input.';

export function overview(commands: ReadonlyMap<string, Command>): string {
  return page([
    ['Usage: tallyfit COMMAND [FILE] [flags]'],
    ['Fits statistical models to a CSV file.', STANDARD_INPUT],
    ['Commands:', ...[...commands].map(([name, { purpose }]) => entry(name, purpose))],
    ['Example:', `  tallyfit glm ${commands.get('glm')!.examples[0]}`],
    ['Run "tallyfit COMMAND --help" for its flags, and "tallyfit --version" for the version.'],
    ['Exit codes: 0 done, 1 bad data or file, 2 bad flags, 3 the fit did not converge.'],
  ]);
}

export function commandHelp(
  name: string,
  { purpose, operands, data = STANDARD_INPUT, sections, examples }: Command,
): string {
  const summary = `${purpose[0].toUpperCase()}${purpose.slice(1)}.`;
  return page([
    [`Usage: tallyfit ${name} ${operands.join(' ')} [flags]`],
    operands.includes('[DATA.csv]') ? [summary, data] : [summary],
    ...Object.entries(sections).map(([heading, flags]) => [
      `${heading}:`,
      ...Object.entries(flags).map(([flag, { value = '', help }]) => entry(`--${flag} ${value}`, help)),
    ]),
    [examples.length > 1 ? 'Examples:' : 'Example:', ...examples.map((example) => `  tallyfit ${name} ${example}`)],
  ]);
}
