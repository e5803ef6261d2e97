import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { Cli } from './cli.js';
import { addDatabaseCommands } from './commands/database.js';
import { describeFailure, UsageError } from './failure-report.js';
import { Terminal } from './terminal.js';

const COMMAND_GROUPS: ((program: Command, cli: Cli) => void)[] = [addDatabaseCommands];

/** Runs the `phenomine` command. The exit status is 0, 1 for a failure, or 2 for wrong usage. */
export async function main(args: readonly string[]): Promise<void> {
  const terminal = new Terminal();
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
  const program = new Command('phenomine').version(version).exitOverride();
  for (const addCommands of COMMAND_GROUPS) addCommands(program, new Cli(terminal));

  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
      return;
    }
    terminal.err.line(describeFailure(error, terminal.err));
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
}
