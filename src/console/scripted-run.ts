import { Writable } from 'node:stream';
import type { Application } from '../application/index.js';
import { PhenomineError } from '../support/index.js';
import { run } from './main.js';
import { Cli } from './runtime/cli.js';
import type { AnswerSource } from './terminal/keyboard.js';
import { Terminal } from './terminal/terminal.js';

export interface ScriptedRun {
  readonly status: number;
  readonly stdout: string;
  readonly stderr: string;
  /** Both streams, in the order written. */
  readonly output: string;
  readonly unusedAnswers: readonly string[];
  /** Set if a question had no answer or an invalid one, even if the command caught that error. */
  readonly scriptError: PhenomineError | undefined;
}

/**
 * Runs a command in this process on a booted application, and leaves the application open. Each question takes the next
 * of `answers`, where `''` picks the default. A missing or invalid answer fails the command.
 */
export async function runScripted(
  app: Application,
  args: readonly string[],
  answers: readonly string[] = [],
): Promise<ScriptedRun> {
  const seen = { stdout: '', stderr: '', output: '' };
  const capture = (name: 'stdout' | 'stderr'): Writable =>
    new Writable({
      decodeStrings: false,
      write(text: string | Buffer, _encoding, done) {
        seen[name] += String(text);
        seen.output += String(text);
        done();
      },
    });
  const streams = { stdout: capture('stdout'), stderr: capture('stderr') };
  const unusedAnswers = [...answers];
  let scriptError: PhenomineError | undefined;
  const answerSource = script(unusedAnswers, streams.stderr, (error) => {
    scriptError ??= error;
    return scriptError;
  });
  const terminal = new Terminal(streams as NodeJS.Process, answerSource);

  // The command's status is not that of the process which hosts it.
  const { exitCode } = process;
  process.exitCode = undefined;
  try {
    const status = await run(args, new Cli(terminal, app));
    await Promise.all([terminal.out.flush(), terminal.err.flush()]);
    return { status, ...seen, unusedAnswers, scriptError };
  } finally {
    process.exitCode = exitCode;
  }
}

function script(answers: string[], screen: Writable, record: (error: PhenomineError) => PhenomineError): AnswerSource {
  return {
    async read(prompt, hidden) {
      const answer = answers.shift();
      screen.write(`${prompt}${hidden ? '' : (answer ?? '')}\n`);
      if (answer !== undefined) return answer;
      throw record(
        new PhenomineError('E_NO_ANSWER', `No answer is left for "${prompt.trim()}"`, {
          remedy: "Give the test one answer for each question, in order. '' takes the default.",
        }),
      );
    },
    reject(reason) {
      throw record(
        new PhenomineError('E_WRONG_ANSWER', "The test's answer does not fit the question.", { remedy: reason }),
      );
    },
  };
}
