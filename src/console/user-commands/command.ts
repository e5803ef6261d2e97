import { inspect } from 'node:util';
import { EXTENDED_KEY, PhenomineError, printable, rejectIfStalled, type Class } from '../../support/index.js';
import { ProgressBar, type Progress } from '../terminal/progress-bar.js';
import type { Terminal } from '../terminal/terminal.js';

const runs = new WeakMap<Command, { readonly terminal: Terminal; bar?: Progress }>();

/**
 * A command of your own. Export it from a file under `app/commands`.
 *
 * @example
 * export class GreetCommand extends Command {
 *   static signature = defineSignature({ name: 'greet', description: 'Say hello', arguments: { who: {} } });
 *
 *   handle({ who }: Input<typeof GreetCommand>): void {
 *     this.line(`Hello ${who}`);
 *   }
 * }
 */
export abstract class Command {
  /** Does the work. A number that it returns is the exit status. */
  abstract handle(input: never): void | number | Promise<void | number>;

  /** Prints a result, on standard output. */
  protected line(text: string = ''): void {
    terminalOf(this).out.line(text);
  }

  /** Prints a notice, on standard error. */
  protected warn(text: string): void {
    const { err } = terminalOf(this);
    err.line(err.style('yellow', text));
  }

  /** Prints rows under their headings. A cell may hold any value, and stays on one line. */
  protected table(headings: readonly string[], rows: readonly (readonly unknown[])[]): void {
    const widest = rows.reduce((most, row) => Math.max(most, row.length), headings.length);
    terminalOf(this).out.table(
      Array.from({ length: widest }, (_, column) => cellText(headings[column])),
      rows.map((row) => row.map(cellText)),
    );
  }

  /** Starts a bar on standard error, if that is a terminal. */
  protected progress(total: number, label: string = ''): Progress {
    const terminal = terminalOf(this);
    const run = runs.get(this)!;
    run.bar?.finish();
    run.bar = new ProgressBar(terminal, total, label);
    return run.bar;
  }

  /** Asks for a line of text. Returns `fallback` if the answer is empty, or if there is no terminal. */
  protected ask(question: string, fallback?: string): Promise<string> {
    return terminalOf(this).ask(question, fallback);
  }

  /** Asks for text that is not shown as it is typed. */
  protected secret(question: string): Promise<string> {
    return terminalOf(this).secret(question);
  }

  /** Asks for a yes or a no. */
  protected confirm(question: string, fallback: boolean = false): Promise<boolean> {
    return terminalOf(this).confirm(question, fallback);
  }

  /** Asks for one of a list. */
  protected choice<const T extends string>(question: string, choices: readonly T[], fallback?: NoInfer<T>): Promise<T> {
    return terminalOf(this).choice(question, choices, fallback);
  }

  /** Ends the command with status 1, and with no stack trace. */
  protected fail(message: string, remedy?: string): never {
    throw new PhenomineError('E_COMMAND_FAILED', message, { remedy });
  }
}

function terminalOf(command: Command): Terminal {
  const run = runs.get(command);
  if (run) return run.terminal;
  throw new PhenomineError('E_COMMAND_NOT_RUNNING', `${command.constructor.name} has no terminal yet.`, {
    remedy: 'Print and ask in handle(), not in the constructor, and let the phenomine command call it.',
  });
}

function cellText(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'string' || typeof value === 'bigint') return printable(String(value));
  return printable(inspect(value, { breakLength: Infinity, compact: true }));
}

/** Runs a command, and returns its exit status if it chose one. */
export async function execute(command: Command, input: object, terminal: Terminal): Promise<number | undefined> {
  runs.set(command, { terminal });
  try {
    const status = await rejectIfStalled(command.handle(input as never), 'E_COMMAND_STALLED', command, 'handle');
    if (typeof status !== 'number') return undefined;
    // The operating system keeps only eight bits of a status, which would make 256 a success.
    if (Number.isInteger(status) && status >= 0 && status <= 255) return status;
    throw new PhenomineError('E_EXIT_STATUS', `${command.constructor.name}.handle() returned ${status}.`, {
      remedy: 'Return nothing, or an exit status from 0 to 255.',
    });
  } finally {
    runs.get(command)!.bar?.finish();
  }
}

export type CommandClass = Class<Command> & { readonly signature?: unknown };

export function isCommand(value: unknown): value is CommandClass {
  return typeof value === 'function' && value.prototype instanceof Command;
}

/** Every subclass that application code has defined, exported or not. */
export const definedCommands = new Set<CommandClass>();

Object.defineProperty(Command, Symbol.for(EXTENDED_KEY), {
  value(this: CommandClass): void {
    definedCommands.add(this);
  },
});
