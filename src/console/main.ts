import { Command, CommanderError } from 'commander';
import { closest } from '../support/index.js';
import { Cli } from './cli.js';
import { addServerCommands } from './commands/servers.js';
import { Cancelled, describeFailure, UsageError } from './failure-report.js';
import { frameworkManifest } from './framework-package.js';
import { Terminal } from './terminal.js';

/** Runs the `phenomine` command, and ends the process: with 0, 1 for a failure, or 2 for wrong usage. */
export async function main(args: readonly string[]): Promise<never> {
  const terminal = new Terminal();
  const status = await run(args, new Cli(terminal));
  // Application code may have left a timer or a socket open, which must not keep a finished command alive.
  await Promise.all([terminal.out.flush(), terminal.err.flush()]);
  process.exit(status);
}

/** Runs a command to its end, and gives its exit status. */
export async function run(args: readonly string[], cli: Cli): Promise<number> {
  const { out, err } = cli.terminal;
  const program = new Command('phenomine')
    .version(frameworkManifest().version)
    .helpCommand(false)
    .exitOverride()
    .configureOutput({ writeOut: (text) => out.stream.write(text), writeErr: (text) => err.stream.write(text) })
    .showHelpAfterError('Add --help to see how the command is used.');
  // A production server has no use for the other commands, in time or in memory.
  const groups = args[0] === 'start' ? [addServerCommands] : (await import('./commands/all.js')).COMMAND_GROUPS;
  for (const addCommands of groups) addCommands(program, cli);
  program.on('command:*', ([name = '']: string[]) => {
    throw unknownCommand(name, program);
  });

  try {
    const [first = 'list', ...rest] = args;
    await program.parseAsync(first === 'help' ? [...rest, '--help'] : [first, ...rest], { from: 'user' });
    return Number(process.exitCode ?? 0);
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    err.line(describeFailure(error, err));
    if (error instanceof Cancelled) return 130;
    return error instanceof UsageError ? 2 : 1;
  }
}

function unknownCommand(name: string, program: Command): UsageError {
  const names = program.commands.map((command) => command.name());
  const words = name
    .split(/[:\-_]/)
    .map((word) => word.replace(/s$/, ''))
    .filter((word) => word.length > 1);
  const related = (test: 'every' | 'some'): string[] =>
    names.filter((each) => words.length > 0 && words[test]((word) => each.includes(word)));
  const near = closest(name, names);
  const suggestions = near ? [near] : ([related('every'), related('some')].find((found) => found.length > 0) ?? []);
  const remedy = suggestions.length > 0 ? `Did you mean ${suggestions.join(' or ')}?` : 'See them all: phenomine list';
  return new UsageError(`There is no command "${name}".`, remedy);
}
