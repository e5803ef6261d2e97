import { Writable, type Readable } from 'node:stream';
import type { Context } from '../core/http-scope.js';
import { BodyStreams } from './body-streams.js';
import { isEventStream, markEventStream } from './event-stream.js';
import { weakenEtag } from './headers.js';
import { correctContentEncoding } from './web-bodies.js';

/**
 * Sends the body, with the headers just before its first byte. Rejects if it fails before then, when another answer
 * can still be given. A later failure is logged and breaks the connection, so that the part cannot pass for the whole.
 */
export function sendStream(ctx: Context, body: Readable): Promise<void> {
  const { res } = ctx;
  const streams = BodyStreams.of(ctx);
  // A body that is shorter or longer than announced would hang the client, or spoil its next response.
  res.strictContentLength = true;
  // A file that middleware has compressed cannot be resumed: ranges are cut from the file as it is.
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
    // Its first event may be hours away. One turn lets a stream that fails at once do so.
    setImmediate(() => sink.writable && sink.write(''));
  });
}

/** Not the response itself: what that throws at a pipe, such as for a chunk that is an object, ends the process. */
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
        // The first chunk has shown what GET would be answered with.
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
