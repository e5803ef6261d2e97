import type { Context } from '../core/http-scope.js';

/** Resolves when the response has gone, or its client has. */
export function whenClosed({ req, res }: Context): Promise<void> {
  return new Promise((resolve) => {
    if (res.closed || req.socket.destroyed) return resolve();
    res.once('close', resolve);
    // A response that waits behind another on its connection is not told when that closes.
    if (!res.socket) req.once('close', () => req.socket.destroyed && resolve());
  });
}
