#!/usr/bin/env node
import { createRequire } from 'node:module';
import { show, TallyfitError } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import { plainText } from '../fit/text-table.js';
import { readArguments } from './arguments.js';
import { flagsOf } from './command.js';
import { COMMANDS } from './commands.js';
import { CommandError, EXIT, exitCodeOf, usageError } from './failure.js';
import { speakOfFlags } from './flags.js';
import { commandHelp, overview } from './help.js';

const asksForHelp = (arg: string): boolean => arg === '--help' || arg === '-h';

function print(text: string): number {
  process.stdout.write(text);
  return EXIT.success;
}

async function run(name: string | undefined, args: string[]): Promise<number> {
  if (name === undefined) {
    process.stderr.write(overview(COMMANDS));
    return EXIT.usage;
  }
  if (name === 'help' || asksForHelp(name))
    return COMMANDS.has(args[0]) ? run(args[0], ['--help']) : print(overview(COMMANDS));
  if (name === '--version' || name === '-v') {
    return print(`${createRequire(import.meta.url)('../../package.json').version}\n`);
  }
  const command = COMMANDS.get(name);
  if (!command) throw usageError(`There is no command ${show(name)}. ${suggest(name, [...COMMANDS.keys()])}`);
  if (args.some(asksForHelp)) return print(commandHelp(name, command));

  const parsed = readArguments(args, flagsOf(command));
  const { operands } = command;
  if (parsed.files.length > operands.length && !operands.at(-1)!.endsWith('...')) {
    const extra = show(parsed.files[operands.length]);
    throw usageError(`${extra} is one file too many. To give a flag several values, join them with commas.`);
  }
  const absent = operands[parsed.files.length];
  if (absent && !absent.startsWith('[')) throw usageError(`${absent.replace('...', '')} is missing.`);
  return command.run(parsed);
}

function fail(error: unknown, name = ''): number {
  const command = COMMANDS.get(name);
  const isExpected = error instanceof TallyfitError || error instanceof CommandError;
  const message = isExpected ? error.message : `A fault in tallyfit itself: ${error}`;
  const code = exitCodeOf(error);
  const hint = code === EXIT.usage ? `See "tallyfit ${command ? `${name} ` : ''}--help".\n` : '';
  // The lines that point into a formula stay as they are.
  const [words, ...pointer] = message.split(/\n(?=.*\n +\^$| +\^$)/);
  const lines = [speakOfFlags(words, command ? flagsOf(command) : {}), ...pointer].map(plainText);
  process.stderr.write(`tallyfit: ${lines.join('\n')}\n${hint}`);
  return code;
}

// A reader such as `head` may close the pipe early, which is no fault.
process.stdout.on('error', ({ code, message }: NodeJS.ErrnoException) => {
  if (code !== 'EPIPE') process.exitCode = fail(new CommandError(EXIT.failure, `Cannot write the output: ${message}.`));
});
process.stderr.on('error', () => {});

const [name, ...args] = process.argv.slice(2);
const exitCode = await run(name, args).catch((error) => fail(error, name));
process.exitCode ??= exitCode;
