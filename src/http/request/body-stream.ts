import type { IncomingMessage } from 'node:http';
import { HttpError } from '../http-error.js';
import type { Context } from '../http-scope.js';

// Many clients read the answer only when they have sent everything, so they get this much more before being cut off.
const DISCARD_BYTES = 64 * 1024 * 1024;
const DISCARD_TIME = 5000;

/** Koa's body parsers all keep the body here, so whichever runs first is respected by the others. */
export function bodyHolder(ctx: Context): { body?: unknown; rawBody?: string } {
  return ctx.request as { body?: unknown };
}

export function bodyTooLarge(limit: number, what = 'The body'): HttpError {
  return new HttpError(413, `${what} is larger than ${limit} bytes (http.limits.body).`);
}

export function cutShort(): HttpError {
  return new HttpError(400, 'The client stopped before the end of the body.');
}

/**
 * Hands chunks to `take` until it returns true or throws, and leaves the rest in the stream. Gives false if the body
 * ends first.
 */
export function pull(request: IncomingMessage, take: (chunk: Buffer) => boolean): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const settle = (outcome: boolean | Error): void => {
      request.off('readable', read).off('end', stop).off('close', stop);
      if (typeof outcome === 'boolean') resolve(outcome);
      else reject(outcome);
    };
    const stop = (): void => settle(request.readableEnded ? false : cutShort());
    const read = (): void => {
      try {
        for (let chunk; (chunk = request.read() as Buffer | null);) if (take(chunk)) return settle(true);
      } catch (error) {
        settle(error as Error);
      }
    };
    if (request.destroyed || request.readableEnded) return stop();
    request.on('readable', read).on('end', stop).on('close', stop);
  });
}

/** Once the answer has gone, throws away what is left of the body, and hangs up on a client that will not stop. */
export function discardRest({ req, res }: Context): void {
  const { socket } = req;
  res.prependOnceListener('finish', () => {
    req.removeAllListeners('readable').resume();
    if (req.complete) return;
    // After "Connection: close" Node would close at once, and the reset would cost the client the answer.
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
