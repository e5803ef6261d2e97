import { InvalidArgumentError, Option, type Command } from 'commander';
import { FORCE_OPTION } from './guard.js';

export const CONNECTION_OPTION = ['--connection <name>', 'open and use this connection alone'] as const;
export const MODULE_OPTION = ['-m, --module <name>', 'only what belongs to this module'] as const;

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,9}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number, ${least} or more.`);
  };
}

/** Declares a command that takes the connections' locks. */
export function lockingCommand(program: Command, name: string): Command {
  return program
    .command(name)
    .option(...CONNECTION_OPTION)
    .option(
      '--lock-timeout <seconds>',
      'how long to wait for another process, or for a table (default: 600)',
      wholeNumber(0),
    );
}

/** Declares a command that undoes migrations or seeders. */
export function undoingCommand(program: Command, name: string): Command {
  return lockingCommand(program, name)
    .option(...MODULE_OPTION)
    .option('--all', 'undo every run')
    .addOption(
      new Option('--step <count>', 'undo this many, the latest first').argParser(wholeNumber(1)).conflicts('all'),
    )
    .option(...FORCE_OPTION);
}
