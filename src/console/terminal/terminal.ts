import { PhenomineError, printable } from '../../support/index.js';
import { Keyboard, type AnswerSource } from './keyboard.js';
import { Output } from './output.js';

/** Results go to `out`; errors, notices and questions to `err`. Ctrl+C at a question ends the command. */
export class Terminal {
  readonly out: Output;
  readonly err: Output;

  constructor(
    private readonly streams: Pick<NodeJS.Process, 'stdin' | 'stdout' | 'stderr'> = process,
    private answerSource?: AnswerSource,
  ) {
    this.out = new Output(streams.stdout);
    this.err = new Output(streams.stderr);
  }

  /** Asks for a line of text. Returns `fallback` if the answer is empty, or if there is no terminal. */
  ask(question: string, fallback?: string): Promise<string> {
    return this.askFor(question, {
      fallback,
      parse: (text) => text.trim() || undefined,
      expected: 'An answer is needed.',
    });
  }

  /** Asks until `parse` returns a value, and prints `expected` each time that it does not. */
  askFor(question: string, prompt: Pick<Prompt<string>, 'fallback' | 'parse' | 'expected'>): Promise<string> {
    return this.#prompt({ question, hint: prompt.fallback, ...prompt });
  }

  /** Asks for text that is not shown as it is typed. */
  secret(question: string): Promise<string> {
    return this.#prompt({
      question,
      hidden: true,
      parse: (text) => text || undefined,
      expected: 'An answer is needed.',
    });
  }

  confirm(question: string, fallback: boolean = false): Promise<boolean> {
    return this.#prompt({
      question,
      hint: fallback ? 'Y/n' : 'y/N',
      fallback,
      parse: (text) => (/^\s*(y|yes|n|no)\s*$/i.test(text) ? /y/i.test(text) : undefined),
      expected: 'Answer yes or no.',
    });
  }

  /** Asks for one of a list, by its text or its number. */
  async choice<T extends string>(question: string, choices: readonly T[], fallback?: T): Promise<T> {
    if (choices.length === 0) {
      throw new PhenomineError('E_NO_CHOICES', `There is nothing to choose from for "${question}"`, {
        remedy: 'Check for an empty list before calling choice().',
      });
    }
    // A choice that is itself a number would be taken for a position.
    const isNumbered = !choices.some((each) => /^\d+$/.test(each));
    const labels = choices.map((_, index) => (isNumbered ? String(index + 1) : '-'));
    return this.#prompt({
      question,
      menu: choices.map((each, index) => `  ${labels[index]!.padStart(labels.at(-1)!.length)}  ${printable(each)}`),
      hint: fallback,
      fallback,
      parse: (text) =>
        choices.find((each) => each === text.trim()) ?? (isNumbered ? choices[labels.indexOf(text.trim())] : undefined),
      expected: `Answer with one of the choices${isNumbered ? ', or its number' : ''}.`,
    });
  }

  async #prompt<T>({ question, menu, hint, fallback, hidden = false, parse, expected }: Prompt<T>): Promise<T> {
    if (!this.answerSource && this.err.stream.isTTY && this.streams.stdin.isTTY)
      this.answerSource = new Keyboard(this.streams.stdin, this.err.stream);
    if (!this.answerSource) {
      if (fallback !== undefined) return fallback;
      throw new PhenomineError('E_NO_TERMINAL', `Nobody is at a terminal to answer "${question}"`, {
        remedy: 'Run the command at a terminal, or see whether it takes the value as an option: --help.',
      });
    }
    for (const line of menu ?? []) this.err.line(line);
    for (;;) {
      const text = await this.answerSource.read(hint ? `${question} [${printable(hint)}] ` : `${question} `, hidden);
      const value = text.trim() === '' && fallback !== undefined ? fallback : parse(text);
      if (value !== undefined) return value;
      this.answerSource.reject(expected);
    }
  }
}

interface Prompt<T> {
  readonly question: string;
  readonly menu?: readonly string[];
  readonly hint?: string | undefined;
  readonly fallback?: T | undefined;
  readonly hidden?: boolean;
  /** Returns `undefined` for an invalid answer. */
  readonly parse: (text: string) => T | undefined;
  readonly expected: string;
}
