import { PassThrough, Writable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { Cancelled } from './failure-report.js';

/** Where the answers to a command's questions come from: a person, or a test's script. */
export interface AnswerSource {
  /** Shows `prompt`, and returns the line typed after it. */
  read(prompt: string, hidden: boolean): Promise<string>;
  /** Called with the reason why an answer is invalid, before the question is asked again. */
  reject(reason: string): void;
}

/** A person at a terminal. */
export class Keyboard implements AnswerSource {
  /** What was pasted or typed beyond the end of the last answer. */
  #buffered = '';

  constructor(
    private readonly input: NodeJS.ReadStream,
    private readonly output: NodeJS.WriteStream,
  ) {}

  async read(prompt: string, hidden: boolean): Promise<string> {
    const { createInterface } = await import('node:readline');
    const { input } = this;
    const keys = new PassThrough();
    const output = hidden ? new Writable({ write: (_text, _encoding, done) => done() }) : this.output;
    const editor = createInterface({ input: keys, output, prompt, terminal: true, historySize: 0 });
    // Ctrl+C and Ctrl+D close the editor. Ctrl+Z would leave the terminal raw, so it is ignored.
    const answer = new Promise<string | undefined>((resolve) =>
      editor
        .on('line', resolve)
        .on('close', () => resolve(undefined))
        .on('SIGTSTP', () => {}),
    );

    // The editor echoes all its input, and the next line may be a secret, so the editor is given only one line.
    let hasLine = false;
    const decoder = new StringDecoder();
    const take = (chunk: Buffer | string): void => {
      this.#buffered += decoder.write(chunk);
      if (hasLine) return;
      const [line] = /^[^\r\n]*(\r\n?|\n)?/.exec(this.#buffered)!;
      this.#buffered = this.#buffered.slice(line.length);
      hasLine = /[\r\n]$/.test(line);
      keys.write(line);
    };
    const end = (): void => void keys.end();

    input.setRawMode?.(true);
    if (hidden) this.output.write(prompt);
    else editor.prompt();
    take('');
    if (input.readableEnded) end();
    input.on('data', take).on('end', end).resume();
    const line = await answer;
    input.off('data', take).off('end', end).pause().setRawMode?.(false);
    editor.close();
    if (hidden || line === undefined) this.output.write('\n');
    if (line === undefined) throw new Cancelled();
    return line;
  }

  reject(reason: string): void {
    this.output.write(`${reason}\n`);
  }
}
