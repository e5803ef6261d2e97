import { Command, CommanderError } from 'commander';
import { frameworkManifest } from '../support/index.js';
import { addServerCommands } from './commands/servers.js';
import { Cli } from './runtime/cli.js';
import { builtInNames } from './runtime/command-names.js';
import { CrashHandler } from './runtime/crash-handler.js';
import { Cancelled, describeFailure, UsageError } from './terminal/failure-report.js';
import { Terminal } from './terminal/terminal.js';

/** Runs the `phenomine` command, and ends the process: with 0, 1 for a failure, or 2 for wrong usage. */
export async function main(args: readonly string[]): Promise<never> {
  const terminal = new Terminal();
  const crashHandler = new CrashHandler(terminal);
  // Application code may have left a timer or a socket open, which must not keep a finished command alive.
  return crashHandler.exit(await run(args, new Cli(terminal, undefined, crashHandler)));
}

/** Runs a command to its end, and returns its exit status. */
export async function run(args: readonly string[], cli: Cli): Promise<number> {
  const { out, err } = cli.terminal;
  const program = new Command('phenomine')
    .version(frameworkManifest().version)
    .helpCommand(false)
    // This lets a command have a --version of its own.
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ writeOut: (text) => out.stream.write(text), writeErr: (text) => err.stream.write(text) })
    .showHelpAfterError('Add --help to see how the command is used.');
  // `start` skips the other commands, to save a production server time and memory.
  const groups = args[0] === 'start' ? [addServerCommands] : (await import('./commands/all.js')).COMMAND_GROUPS;
  for (const addCommands of groups) addCommands(program, cli);

  try {
    const [first = 'list', ...rest] = args;
    const status = await dispatch(program, cli, first === 'help' ? [...rest, '--help'] : [first, ...rest]);
    return status ?? Number(process.exitCode ?? 0);
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    err.line(describeFailure(error, err));
    if (error instanceof Cancelled) return 130;
    return error instanceof UsageError ? 2 : 1;
  }
}

/** A built-in command runs without loading the application's commands, so they can neither slow nor break it. */
async function dispatch(program: Command, cli: Cli, args: readonly string[]): Promise<number | undefined> {
  const name = args[0]!;
  if (name === '--help' || name === '-h') {
    await (await import('./user-commands/app-commands.js')).listAppCommands(program, cli, () => program.outputHelp());
  } else if (name.startsWith('-') || builtInNames(program).includes(name)) {
    await program.parseAsync(args, { from: 'user' });
  } else {
    return (await import('./user-commands/app-commands.js')).runAppCommand(program, cli, args);
  }
  return undefined;
}
