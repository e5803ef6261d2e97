import { PhenomineError, printable } from '../../support/index.js';
import type { Terminal } from './terminal.js';
import { textWidth } from './text-width.js';

/** A command's progress bar. */
export interface Progress {
  /** Moves the bar on, by one step unless `steps` says otherwise. */
  advance(steps?: number): void;
  /** Stops updating the bar. Its last step, the next bar and the end of the command do so too. */
  finish(): void;
}

const ERASE_LINE = '\r\x1b[K';
const MAX_BAR_WIDTH = 30;
const FRAME_MS = 50;

/** A bar on the last line of standard error. Unless that is a terminal, it writes nothing. */
export class ProgressBar implements Progress {
  readonly #screen: NodeJS.WriteStream;
  readonly #write: (text: string) => unknown;
  readonly #restorers: (() => void)[] = [];
  #done = 0;
  #drawnAt = 0;
  #nextFrame: NodeJS.Timeout | undefined;
  /** `waiting` while other text, such as a question, has the line. */
  #state: 'shown' | 'waiting' | 'over' = 'over';

  constructor(
    { out, err }: Terminal,
    private readonly total: number,
    private readonly label: string,
  ) {
    if (!(Number.isFinite(total) && total >= 0)) {
      throw new PhenomineError('E_PROGRESS_TOTAL', `A progress bar cannot count up to ${total}.`, {
        remedy: 'Give it the number of steps.',
      });
    }
    this.#screen = err.stream;
    this.#write = err.stream.write.bind(err.stream);
    if (!err.stream.isTTY || process.env['TERM'] === 'dumb') return;
    for (const { stream } of [out, err]) if (stream.isTTY) this.#stayBelow(stream);
    this.#state = 'shown';
    this.#draw();
  }

  advance(steps: number = 1): void {
    this.#done += steps;
    if (this.#done >= this.total) this.finish();
    if (this.#state !== 'shown') return;
    // Checks the clock as well as setting a timer, since no timer fires during a synchronous loop.
    if (performance.now() - this.#drawnAt >= FRAME_MS) this.#draw();
    else this.#nextFrame ??= setTimeout(() => this.#draw(), FRAME_MS).unref();
  }

  finish(): void {
    this.#draw();
    if (this.#state === 'shown') this.#write('\n');
    this.#state = 'over';
    for (const restore of this.#restorers.splice(0)) restore();
  }

  /** Patches the stream's `write`, so that all output, log lines and console.log() included, goes above the bar. */
  #stayBelow(stream: NodeJS.WriteStream): void {
    const own = Object.getOwnPropertyDescriptor(stream, 'write');
    const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
    stream.write = (text: string | Uint8Array, ...rest: unknown[]): boolean => {
      if (text.length === 0 || this.#state === 'over') return write(text, ...rest);
      if (this.#state === 'shown') this.#write(ERASE_LINE);
      const result = write(text, ...rest);
      this.#state = text.at(-1) === '\n' || text.at(-1) === 10 ? 'shown' : 'waiting';
      this.#draw();
      return result;
    };
    this.#restorers.push(() =>
      own ? Object.defineProperty(stream, 'write', own) : Reflect.deleteProperty(stream, 'write'),
    );
  }

  #draw(): void {
    clearTimeout(this.#nextFrame);
    this.#nextFrame = undefined;
    if (this.#state !== 'shown') return;
    this.#drawnAt = performance.now();
    this.#write(ERASE_LINE + this.#text());
  }

  /** The text is always narrower than the terminal, since a line that has wrapped cannot be erased. */
  #text(): string {
    const room = (this.#screen.columns || 80) - 1;
    const share = this.total === 0 ? 1 : Math.max(0, Math.min(1, this.#done / this.total));
    const total = String(this.total);
    const count = `${String(this.#done).padStart(total.length)}/${total} ${String(Math.floor(share * 100)).padStart(3)}%`;
    const label = this.label && `${printable(this.label)} `;
    const width = Math.min(MAX_BAR_WIDTH, room - textWidth(label) - count.length - 1);
    if (width < 5) return count.slice(0, room);
    const filled = Math.floor(share * width);
    return `${label}${'█'.repeat(filled)}${'░'.repeat(width - filled)} ${count}`;
  }
}
