import { AsyncResource } from 'node:async_hooks';
import { finished, type Duplex, type Readable } from 'node:stream';
import type { Context } from '../core/http-scope.js';
import { whenClosed } from './response-close.js';

const STREAMS = Symbol('streams');
type Holder = Context & { [STREAMS]?: BodyStreams };

/**
 * Tracks the streams that were meant for one response. It destroys them when the response closes, and makes sure that
 * their errors are handled.
 */
export class BodyStreams {
  /** Maps each stream to its first error, or to undefined. */
  readonly #watched = new Map<Readable, unknown>();
  readonly #discarded = new WeakSet<Readable>();
  readonly #logged = new Set<unknown>();
  /** The streams that were set as the body, with the current one last. Earlier ones may be piped into it. */
  #bodies: Readable[] = [];
  #isClosed = false;
  /** Resolves once the response has closed and its streams have been destroyed. */
  readonly closed: Promise<void>;

  private constructor(private readonly ctx: Context) {
    this.closed = whenClosed(ctx).then(() => {
      this.#isClosed = true;
      for (const stream of this.#watched.keys()) this.#close(stream);
    });
  }

  static of(ctx: Context): BodyStreams {
    const holder = ctx as Holder;
    holder[STREAMS] ??= new BodyStreams(ctx);
    return holder[STREAMS];
  }

  static existing(ctx: Context): BodyStreams | undefined {
    return (ctx as Holder)[STREAMS];
  }

  /** Starts listening for a stream's errors, because an error event without a listener crashes the process. */
  watch(stream: Readable): void {
    if (this.#watched.has(stream)) return;
    this.#watched.set(stream, undefined);
    const recordError = (error: unknown): void => {
      this.#watched.set(stream, this.#watched.get(stream) ?? error);
      // If the client disconnected early, that most likely caused the error, so it is not logged.
      if (this.#isClosed && this.ctx.res.writableEnded) this.#log(stream);
    };
    stream.on('error', AsyncResource.bind(recordError));
    if (this.#isClosed) this.#close(stream);
  }

  use(body: Readable): void {
    this.watch(body);
    if (this.#bodies.at(-1)?.readableObjectMode && 'write' in body) failOnBadChunk(body as Duplex);
    this.#bodies.push(body);
  }

  clearBodies(): void {
    this.#bodies = [];
  }

  /**
   * Calls `fail` if the body stream fails or has already failed. It does the same for a stream that is piped into the
   * body, because `pipe()` does not forward errors.
   */
  onFailure(fail: (error: unknown) => void): void {
    const body = this.#bodies.at(-1);
    for (const stream of this.#bodies) {
      const check = (error: unknown): void => {
        if (error && !this.#isClosed && (stream === body || stream.listenerCount('data') > 0)) fail(error);
      };
      check(this.#watched.get(stream));
      finished(stream, { writable: false }, check);
    }
  }

  /**
   * Destroys the streams of a response that has failed. Their errors are not logged, as the caller reports the cause.
   */
  discard(): void {
    this.clearBodies();
    for (const stream of this.#watched.keys()) {
      this.#discarded.add(stream);
      this.#close(stream);
    }
  }

  #close(stream: Readable): void {
    this.#log(stream);
    stream.destroy?.();
  }

  #log(stream: Readable): void {
    const error = this.#watched.get(stream);
    if (!error || this.#discarded.has(stream) || this.#logged.has(error) || isCausedByClose(error)) return;
    this.#logged.add(error);
    this.ctx.app.emit('error', error, this.ctx);
  }
}

/**
 * Turns an exception in `write()` into a stream error. A compressor throws if a chunk is an object, and inside `pipe()`
 * that would crash the process.
 */
function failOnBadChunk(stream: Duplex): void {
  const write = stream.write.bind(stream);
  stream.write = (...parts: unknown[]) => {
    try {
      return write(...(parts as [unknown]));
    } catch (error) {
      stream.destroy(error as Error);
      return false;
    }
  };
}

function isCausedByClose(error: unknown): boolean {
  const { code, name } = error as NodeJS.ErrnoException;
  return code === 'ERR_STREAM_PREMATURE_CLOSE' || name === 'AbortError';
}
