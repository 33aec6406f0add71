import type { Arguments } from './arguments.js';
import type { Flags } from './flags.js';

export interface Command {
  /** One line, for the list of commands. */
  purpose: string;
  /** The files that it takes. One in brackets may be left out, and a last that ends in dots may be repeated. */
  operands: string[];
  /** What --help says of DATA.csv, if it does not come from standard input when left out. */
  data?: string;
  /** By the heading under which --help lists them. */
  sections: Record<string, Flags>;
  /** What follows the command's name. */
  examples: string[];
  /** Resolves to the exit code. */
  run(args: Arguments): Promise<number>;
}

export const flagsOf = ({ sections }: Command): Flags => Object.assign({}, ...Object.values(sections));
