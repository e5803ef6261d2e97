import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { HttpError } from '../core/http-error.js';
import type { Context } from '../core/http-scope.js';

// Many clients read the response only after they have sent the whole body. The server therefore discards up to this
// many bytes, for up to this many milliseconds, before it closes the connection.
const DISCARD_BYTES = 64 * 1024 * 1024;
const DISCARD_TIME = 5000;

/** Receives a chunk, and returns true to stop reading. */
export type ChunkHandler = (chunk: Buffer) => boolean;

export function bodyTooLarge(limit: number, what = 'The body'): HttpError {
  return new HttpError(413, `${what} is larger than ${limit} bytes (http.limits.body).`);
}

function incompleteBody(): HttpError {
  return new HttpError(400, 'The client stopped before the end of the body.');
}

/** Returns whether the body has already been read from the stream. An empty body never counts, as no data is lost. */
export function wasConsumed(request: IncomingMessage): boolean {
  return request.readableEnded && request.readableDidRead;
}

/** Reads the whole body from the stream. Rejects with 413 if it is larger than `limit`. */
export function consume(request: IncomingMessage, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const rejectTooLarge = (): void => {
      request.off('data', onChunk).pause();
      chunks.length = 0;
      reject(bodyTooLarge(limit));
    };
    const onChunk = (chunk: Buffer): void => {
      size += chunk.length;
      if (size > limit) rejectTooLarge();
      else chunks.push(chunk);
    };
    if (Number(request.headers['content-length']) > limit) return rejectTooLarge();
    if (request.readableEnded) return resolve(Buffer.alloc(0));
    if (request.destroyed) return reject(incompleteBody());
    request
      .on('data', onChunk)
      .on('end', () => resolve(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)))
      .on('error', () => reject(incompleteBody()));
  });
}

/**
 * Passes chunks to `onChunk` until it returns true or throws, and leaves the rest in the stream. Resolves to false if
 * the body ends first.
 */
export function pull(body: Readable, onChunk: ChunkHandler): Promise<boolean> {
  return readChunks(body, onChunk, undefined);
}

/** Works like `pull()`, but puts the chunks back into the stream. */
export function peek(body: Readable, onChunk: ChunkHandler): Promise<boolean> {
  return readChunks(body, onChunk, []);
}

function readChunks(
  body: Readable & { complete?: boolean },
  onChunk: ChunkHandler,
  seen: Buffer[] | undefined,
): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const settle = (outcome: boolean | Error): void => {
      body.off('readable', read).off('end', stop).off('close', stop);
      if (seen?.length && !body.readableEnded) body.unshift(Buffer.concat(seen));
      if (typeof outcome === 'boolean') resolve(outcome);
      else reject(outcome);
    };
    const stop = (): void => settle(body.readableEnded ? false : incompleteBody());
    const read = (): void => {
      try {
        for (;;) {
          const chunk = body.read() as Buffer | null;
          if (!chunk) break;
          seen?.push(chunk);
          if (onChunk(chunk)) return settle(true);
        }
        // Settle before the "end" event, because `unshift()` cannot put chunks back after it.
        if (seen && body.complete) settle(false);
      } catch (error) {
        settle(error as Error);
      }
    };
    if (body.destroyed || body.readableEnded) return stop();
    body.on('readable', read).on('end', stop).on('close', stop);
  });
}

/** Discards the rest of the request body after the response is sent, and disconnects a client that keeps sending. */
export function discardUnreadBody({ req, res }: Context): void {
  const { socket } = req;
  res.prependOnceListener('finish', () => {
    req.removeAllListeners('readable').resume();
    if (req.complete) return;
    // After "Connection: close" Node would close the socket at once, and the TCP reset would make the client lose the
    // response.
    socket.destroySoon = () => void socket.end();
    const lastByte = socket.bytesRead + DISCARD_BYTES;
    const deadline = performance.now() + DISCARD_TIME;
    const watch = setInterval(() => {
      if (!req.complete && !socket.destroyed && socket.bytesRead < lastByte && performance.now() < deadline) return;
      clearInterval(watch);
      if (!req.complete) req.destroy();
      else if (socket.writableEnded) socket.destroy();
    }, 20).unref();
    setImmediate(() => Reflect.deleteProperty(socket, 'destroySoon'));
  });
}
