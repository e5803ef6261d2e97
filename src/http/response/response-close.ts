import type { Context } from '../core/http-scope.js';

/** Resolves when the response has been sent, or the client has disconnected. */
export function whenClosed({ req, res }: Context): Promise<void> {
  return new Promise((resolve) => {
    if (res.closed || req.socket.destroyed) return resolve();
    res.once('close', resolve);
    // A pipelined response that waits behind another gets no "close" event when the connection closes.
    if (!res.socket) req.once('close', () => req.socket.destroyed && resolve());
  });
}
