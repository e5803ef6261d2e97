import type { Command } from 'commander';
import { didYouMean, ErrorCollector, PhenomineError, printable } from '../../support/index.js';
import type { Cli } from '../runtime/cli.js';
import { builtInNames, unknownCommand } from '../runtime/command-names.js';
import { describeFailure } from '../terminal/failure-report.js';
import { findCommands } from './command-scanner.js';
import { execute } from './command.js';
import { applySignature } from './signature-parser.js';

const isOutsideApp = (error: unknown): boolean =>
  error instanceof PhenomineError && error.code === 'E_NOT_AN_APPLICATION';

/** Adds the application's commands that load to `program`, calls `show`, then reports any that failed to load. */
export async function listAppCommands(program: Command, cli: Cli, show: () => void): Promise<void> {
  const { err } = cli.terminal;
  let report: string | undefined;
  try {
    await cli.withApp(
      async (app) => {
        const errors = new ErrorCollector();
        const { commands } = await findCommands(app, builtInNames(program), errors);
        for (const { name, description } of commands) program.command(name).description(description);
        errors.throwIfAny();
      },
      { listeners: false },
    );
  } catch (error) {
    if (!isOutsideApp(error)) report = describeFailure(error, err);
  }
  show();
  if (report) err.line(`\nThe application's own commands may be missing from this list:\n\n${report}`);
}

/** Runs the application's command that `args` name. A broken command does not stop another from running. */
export async function runAppCommand(program: Command, cli: Cli, args: readonly string[]): Promise<number | undefined> {
  const name = args[0]!;
  const names = builtInNames(program);
  let isSearched = false;
  try {
    return await cli.withApp(
      async (app) => {
        const errors = new ErrorCollector();
        const { commands, refused } = await findCommands(app, names, errors);
        names.push(...commands.map((each) => each.name));
        const found = commands.find((each) => each.name === name);
        if (!found && !refused.has(name)) errors.throwIfAny();
        isSearched = true;
        if (!found) throw refused.get(name) ?? unknownCommand(name, names);

        const type = await found.load();
        const command = program.command(name).description(type.signature.description);
        const input = applySignature(command, type.signature);
        program.parse(args, { from: 'user' });
        return execute(app.container.make(type), input(), cli.terminal);
      },
      { routes: true },
    );
  } catch (error) {
    if (isSearched) throw error;
    if (isOutsideApp(error)) throw unknownCommand(name, names);
    // The name may belong to a command that failed to load, or be a typo.
    const notice = `"${printable(name)}" is not built in, and the application's own commands did not all load.`;
    cli.terminal.err.line(`${notice} ${didYouMean(name, names) ?? ''}`.trimEnd() + '\n');
    throw error;
  }
}
