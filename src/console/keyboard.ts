import { Writable } from 'node:stream';
import { Cancelled } from './failure-report.js';

/** Where the answers to a command's questions come from: a person, or a test's script. */
export interface Answerer {
  /** Shows `prompt` and gives the line typed after it. */
  read(prompt: string, hidden: boolean): Promise<string>;
  /** Told why an answer will not do, before the question is asked again. */
  reject(reason: string): void;
}

/** A person at a terminal. */
export class Keyboard implements Answerer {
  /** Lines that were pasted or typed before their question came. */
  readonly #ahead: string[] = [];

  constructor(
    private readonly input: NodeJS.ReadStream,
    private readonly output: NodeJS.WriteStream,
  ) {}

  async read(prompt: string, hidden: boolean): Promise<string> {
    if (this.#ahead.length > 0) this.output.write(`${prompt}\n`);
    else await this.#listen(prompt, hidden);
    return this.#ahead.shift()!;
  }

  reject(reason: string): void {
    this.output.write(`${reason}\n`);
  }

  async #listen(prompt: string, hidden: boolean): Promise<void> {
    const { createInterface } = await import('node:readline');
    if (this.input.readableEnded) throw new Cancelled();
    const output = hidden ? new Writable({ write: (_text, _encoding, done) => done() }) : this.output;
    const editor = createInterface({ input: this.input, output, prompt, terminal: true, historySize: 0 });
    // Only now is the terminal's own echo off.
    if (hidden) this.output.write(prompt);
    else editor.prompt();
    await new Promise<void>((resolve) => {
      // Ctrl+C and Ctrl+D close it.
      editor.on('close', resolve).on('line', (line) => {
        this.#ahead.push(line);
        resolve();
      });
    });
    editor.close();
    if (hidden || this.#ahead.length === 0) this.output.write('\n');
    if (this.#ahead.length === 0) throw new Cancelled();
  }
}
