import { Writable, type Readable } from 'node:stream';
import type { Context } from '../core/http-scope.js';
import { BodyStreams } from './body-streams.js';
import { isEventStream, markEventStream } from './event-stream.js';
import { weakenEtag } from './headers.js';
import { correctContentEncoding } from './web-bodies.js';

/**
 * Sends a stream, and delays the headers until its first byte. Rejects if the stream fails before then, while an error
 * response can still be sent. A later failure is logged and destroys the connection, so that the client cannot mistake
 * a partial body for a complete one.
 */
export function sendStream(ctx: Context, body: Readable): Promise<void> {
  const { res } = ctx;
  const streams = BodyStreams.of(ctx);
  // A body that differs from its Content-Length would hang the client, or corrupt its next response.
  res.strictContentLength = true;
  // A file that middleware has compressed cannot be resumed, because ranges refer to the uncompressed file.
  if (res.hasHeader('Accept-Ranges') && res.hasHeader('Content-Encoding') && !res.hasHeader('Content-Length')) {
    ctx.remove('Accept-Ranges');
    weakenEtag(ctx);
  }

  return new Promise((resolve, reject) => {
    const sink = sinkFor(ctx);
    let hasFailed = false;
    const fail = (error: unknown): void => {
      if (hasFailed || res.writableEnded) return;
      hasFailed = true;
      sink.destroy();
      streams.discard();
      if (!res.headersSent) return reject(error);
      ctx.app.emit('error', error, ctx);
      res.destroy();
    };
    void streams.closed.then(resolve);
    streams.onFailure(fail);
    if (hasFailed) return;
    body.pipe(sink.on('error', fail));

    if (!isEventStream(res)) return;
    markEventStream(res);
    // The first event may be hours away, so the headers are sent without it. Waiting one turn of the event loop lets a
    // stream that fails at once still get an error response.
    setImmediate(() => sink.writable && sink.write(''));
  });
}

/**
 * Returns a stream that forwards to the response. With a direct pipe, an exception from `res.write()`, such as for a
 * chunk that is an object, would crash the process.
 */
function sinkFor(ctx: Context): Writable {
  const { res } = ctx;
  const attempt = (step: () => void, done: (error: Error) => void): void => {
    try {
      if (!res.writableEnded) step();
    } catch (error) {
      done(error as Error);
    }
  };
  return new Writable({
    objectMode: true,
    highWaterMark: 1,
    write(chunk: string | Uint8Array, _, done) {
      attempt(() => {
        if (!res.headersSent) correctContentEncoding(ctx, chunk);
        const hasRoom = res.write(chunk);
        // After the first chunk, the status and headers are those that GET would receive.
        if (ctx.method === 'HEAD') res.end();
        else if (hasRoom) done();
        else res.once('drain', done);
      }, done);
    },
    final(done) {
      attempt(() => res.end(), done);
    },
  });
}
