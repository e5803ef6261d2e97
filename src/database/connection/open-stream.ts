import { PhenomineError } from '../../support/index.js';
import type { Row } from '../dialects/index.js';

interface Owner {
  /** Wraps each pending driver call, and converts the driver's errors to the framework's. */
  readonly watch: <T>(step: Promise<T>) => Promise<T>;
  /** Called once, when the driver has let go of the handle. `error` is why the stream failed, if it did. */
  readonly release: (error: Error | undefined) => void;
}

/** A driver's batches of rows. It can be aborted, because a reader that just stops would hold the handle for ever. */
export class OpenStream {
  #closed: Promise<void> | undefined;
  #error: Error | undefined;

  constructor(
    private readonly batches: AsyncIterator<Row[]>,
    private readonly owner: Owner,
  ) {}

  async *read(): AsyncGenerator<Row[]> {
    try {
      while (!this.#closed) {
        const batch = await this.owner.watch(this.batches.next());
        if (batch.done) return;
        yield batch.value;
      }
      throw new PhenomineError('E_STREAM_CLOSED', 'A stream was read after its transaction or application had ended.', {
        remedy: 'Finish the loop before then.',
      });
    } catch (error) {
      this.#error = error as Error;
      throw error;
    } finally {
      this.#closed ??= this.#close();
      await this.#closed;
    }
  }

  abort(): void {
    this.#closed ??= this.#close().catch(() => {});
  }

  async #close(): Promise<void> {
    try {
      if (this.batches.return) await this.owner.watch(this.batches.return());
    } finally {
      this.owner.release(this.#error);
    }
  }
}
