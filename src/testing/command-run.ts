import { types } from 'node:util';
import type { Application } from '../application/index.js';
import { formatValue, usageError } from '../fakes/index.js';
import { counted, isPlainObject } from '../support/index.js';
import { CallSite } from './call-site.js';
import { TrackedPromise, type PendingWork } from './pending-work.js';

export interface CommandOptions {
  /** One answer for each prompt, in order. `''` accepts the default, and `true` and `false` mean yes and no. */
  readonly answers?: readonly (string | number | boolean)[];
}

/** The exit status and output of a command. */
export interface CommandResult {
  readonly status: number;
  readonly stdout: string;
  /** Errors, notices, and questions with their answers. */
  readonly stderr: string;
  /** Both streams, in the order written. */
  readonly output: string;
}

/** A command that is running. Chain assertions to it, and await the chain. */
export interface PendingCommand extends Promise<CommandResult> {
  /** Asserts that the exit status is 0. */
  assertSuccessful(): PendingCommand;
  /** Asserts that the exit status is neither 0 nor 2, which means wrong usage. */
  assertFailed(): PendingCommand;
  assertExitCode(status: number): PendingCommand;
  /** Asserts that stdout or stderr contains the text. */
  assertOutputContains(text: string | RegExp): PendingCommand;
  assertOutputMissing(text: string | RegExp): PendingCommand;
}

/** Returns `false` if the check passes, and otherwise the words for what was expected. */
type Check = (result: CommandResult, ...args: never[]) => string | false;

const CHECKS: Record<Exclude<keyof PendingCommand, keyof Promise<unknown>>, Check> = {
  assertSuccessful: ({ status }) => status !== 0 && 'to succeed',
  // A test with a misspelt command or option would otherwise pass.
  assertFailed: ({ status }) => (status === 2 ? 'to fail, and not for wrong usage' : status === 0 && 'to fail'),
  assertExitCode: ({ status }, expected: number) => status !== expected && `to exit with ${formatValue(expected)}`,
  assertOutputContains: ({ output }, text: unknown) => !occurs(text, output) && `to print ${formatValue(text)}`,
  assertOutputMissing: ({ output }, text: unknown) => occurs(text, output) && `not to print ${formatValue(text)}`,
};

/** Runs a command on the test's application. Rejects if a prompt has no valid answer, or an answer is left over. */
export function startCommand(
  app: Application,
  work: PendingWork,
  site: CallSite,
  command: string | readonly string[],
  options: CommandOptions,
): PendingCommand {
  const args = atCallSite(site, () => (typeof command === 'string' ? splitCommandLine(command) : command.map(String)));
  const answers = atCallSite(site, () => answersOf(options));
  const shown = `\`${[command].flat().join(' ')}\``;
  const report = ({ status, output }: CommandResult): string =>
    `It exited with ${status}, and printed${output ? `:\n${output.trimEnd().replace(/^(?=.)/gm, '  ')}` : ' nothing.'}`;

  async function run(): Promise<CommandResult> {
    const { runScripted } = await import('../console/index.js');
    const { unusedAnswers, scriptError, ...result } = await runScripted(app, args, answers);
    if (scriptError) throw site.assertionError(`The answers do not fit the questions of ${shown}.\n${report(result)}`);
    if (unusedAnswers.length === 0) return result;
    const left = `${counted(unusedAnswers.length, 'answer')}: ${unusedAnswers.map(formatValue).join(', ')}`;
    throw site.assertionError(`${shown} did not ask for ${left}.\n${report(result)}`);
  }

  // A command that crashed prints little, so a chain of only assertOutputMissing() also requires status 0.
  let isOnlyNegative = true;
  const unexpectedFailure = ({ status }: CommandResult): string | false =>
    isOnlyNegative && status !== 0 && 'to succeed. If it should fail, add assertFailed()';

  function pending(at: CallSite, running: Promise<CommandResult>): PendingCommand {
    const tracked = new TrackedPromise(work, at, running);
    for (const [name, check] of Object.entries(CHECKS)) {
      const value = (...expected: never[]): PendingCommand => {
        const here = new CallSite(value);
        isOnlyNegative &&= name === 'assertOutputMissing';
        const verify = (result: CommandResult): CommandResult => {
          const expectation = atCallSite(here, () => check(result, ...expected)) || unexpectedFailure(result);
          if (expectation) throw here.assertionError(`Expected ${shown} ${expectation}.\n${report(result)}`);
          return result;
        };
        return pending(here, tracked.then(verify));
      };
      Object.defineProperty(tracked, name, { value });
    }
    return tracked as unknown as PendingCommand;
  }
  return pending(site, run());
}

function atCallSite<T>(site: CallSite, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw site.withStack(error as Error);
  }
}

function occurs(text: unknown, output: string): boolean {
  if (typeof text === 'string' && text !== '') return output.includes(text);
  if (types.isRegExp(text)) return output.search(text) !== -1;
  throw usageError(
    `The output cannot be searched for ${formatValue(text)}.`,
    'Give some text or a regular expression.',
  );
}

/** Splits a command line at spaces outside quotes. No other shell syntax is supported. */
function splitCommandLine(line: string): string[] {
  const QUOTED = /"([^"]*)"|'([^']*)'/g;
  if (/["']/.test(line.replace(QUOTED, '')))
    throw usageError(`A quote is not closed in ${formatValue(line)}.`, "Give a list instead: ['greet', \"O'Brien\"].");
  return (line.match(/(?:"[^"]*"|'[^']*'|[^\s"'])+/g) ?? []).map((word) => word.replace(QUOTED, '$1$2'));
}

function answersOf(options: unknown): string[] {
  const { answers = [], ...others } = isPlainObject(options) ? options : { answers: null };
  if (Array.isArray(answers) && Object.keys(others).length === 0)
    return answers.map((answer) => (typeof answer === 'boolean' ? (answer ? 'yes' : 'no') : String(answer)));
  throw usageError(
    `A command's options are ${formatValue(options)}.`,
    "Put arguments in the line, and answers in a list: app.command('greet Ada --loud', { answers: ['yes'] }).",
  );
}
