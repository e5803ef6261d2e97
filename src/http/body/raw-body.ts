import type { IncomingMessage } from 'node:http';
import { PassThrough, type Readable } from 'node:stream';
import { PhenomineError } from '../../support/index.js';
import type { Context } from '../core/http-scope.js';
import { bodyTooLarge, consume, peek, pull, wasConsumed, type ChunkHandler } from './body-stream.js';
import { codingsOf, decompress } from './content-encoding.js';

const RAW_BODY = Symbol('raw body');

/**
 * The bytes of one request's body. Every parser reads through this class, so that `rawBody()` works both before and
 * after parsing.
 */
export class RawBody {
  #whole: Promise<Buffer> | undefined;
  #decompressed: Promise<Readable> | undefined;
  /** The chunks that `pull()` has removed from the stream. They are dropped once their size exceeds the limit. */
  readonly #pulled: Buffer[] = [];
  #pulledSize = 0;
  #lastRead: Promise<unknown> | undefined;

  constructor(
    private readonly request: IncomingMessage,
    private readonly limit: number,
  ) {}

  static of(ctx: Context, limit: number): RawBody {
    const request = ctx.request as { [RAW_BODY]?: RawBody };
    request[RAW_BODY] ??= new RawBody(ctx.req, limit);
    return request[RAW_BODY];
  }

  /** Returns the bytes as they were sent. The bytes that it reads stay in the stream for the next parser. */
  bytes(): Promise<Buffer> {
    this.#whole ??= this.#enqueue(() => this.#peekAll());
    return this.#whole;
  }

  /** Returns the whole body, decompressed. */
  content(): Promise<Buffer> {
    const codings = codingsOf(this.request);
    this.#whole ??= consume(this.request, this.limit);
    const whole = this.#whole;
    return codings.length === 0 ? whole : whole.then((sent) => decompress(sent, codings, this.limit));
  }

  /** Passes the decompressed body to `onChunk` until it returns true. Resolves to false if the body ends first. */
  pull(onChunk: ChunkHandler): Promise<boolean> {
    return this.#readWith(pull, (chunk) => {
      this.#pulledSize += chunk.length;
      if (this.#pulledSize > this.limit) this.#pulled.length = 0;
      else this.#pulled.push(chunk);
      return onChunk(chunk);
    });
  }

  /** Works like `pull()`, but the chunks can be read again. */
  peek(onChunk: ChunkHandler): Promise<boolean> {
    return this.#readWith(peek, onChunk);
  }

  async #readWith(read: typeof pull, onChunk: ChunkHandler): Promise<boolean> {
    const codings = codingsOf(this.request);
    if (codings.length === 0) return this.#enqueue(() => read(this.request, onChunk));
    this.#decompressed ??= this.bytes().then(async (sent) =>
      new PassThrough().end(await decompress(sent, codings, this.limit)),
    );
    return read(await this.#decompressed, onChunk);
  }

  /** Runs reads one at a time, because concurrent readers would each receive only some of the chunks. */
  #enqueue<T>(read: () => Promise<T>): Promise<T> {
    const result = this.#lastRead ? this.#lastRead.then(read, read) : read();
    this.#lastRead = result;
    return result;
  }

  async #peekAll(): Promise<Buffer> {
    const { request, limit } = this;
    let size = this.#pulledSize;
    if (request.readableFlowing || (size === 0 && wasConsumed(request))) {
      throw new PhenomineError('E_BODY_ALREADY_READ', 'Other code has read the body, so its bytes are gone.', {
        remedy: 'Call request().rawBody() before that code, or use parseBody in place of another body parser.',
      });
    }
    if (size > limit || Number(request.headers['content-length']) > limit) throw bodyTooLarge(limit);
    const chunks = [...this.#pulled];
    const isTooLarge = await peek(request, (chunk) => {
      chunks.push(chunk);
      size += chunk.length;
      return size > limit;
    });
    if (isTooLarge) throw bodyTooLarge(limit);
    return Buffer.concat(chunks);
  }
}
