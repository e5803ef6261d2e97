import type { ServerResponse } from 'node:http';

export function isEventStream(res: ServerResponse): boolean {
  return /^text\/event-stream\b/i.test(String(res.getHeader('Content-Type')));
}

/** Sets the headers that stop compressors and nginx from buffering server-sent events. */
export function markEventStream(res: ServerResponse): void {
  if (res.headersSent) return;
  const caching = String(res.getHeader('Cache-Control') ?? 'no-cache');
  if (!caching.includes('no-transform')) res.setHeader('Cache-Control', `${caching}, no-transform`);
  if (!res.hasHeader('X-Accel-Buffering')) res.setHeader('X-Accel-Buffering', 'no');
}

/**
 * Ends the response if it is a subscription to server-sent events, which never ends by itself and whose client
 * reconnects. Other event streams may finish: a response to POST cannot be requested again, and one with a
 * `Content-Length` has an end.
 */
export function endSubscription(res: ServerResponse): void {
  if (!res.headersSent || res.writableEnded || res.req.method !== 'GET' || !isEventStream(res)) return;
  if (res.hasHeader('Content-Length')) return;
  // An action that writes to the response itself may write after this end, so that error is ignored.
  res.on('error', () => {}).end();
}
