import type { ServerResponse } from 'node:http';

export function isEventStream(res: ServerResponse): boolean {
  return /^text\/event-stream\b/i.test(String(res.getHeader('Content-Type')));
}

/** Keeps compressors and nginx from holding events back until they have a buffer's worth. */
export function markEventStream(res: ServerResponse): void {
  if (res.headersSent) return;
  const caching = String(res.getHeader('Cache-Control') ?? 'no-cache');
  if (!caching.includes('no-transform')) res.setHeader('Cache-Control', `${caching}, no-transform`);
  if (!res.hasHeader('X-Accel-Buffering')) res.setHeader('X-Accel-Buffering', 'no');
}

/**
 * Ends the response if it is a subscription, which has no end of its own and whose client connects again. Events that
 * answer a POST cannot be asked for again, and those with a length have an end, so both may finish.
 */
export function endSubscription(res: ServerResponse): void {
  if (!res.headersSent || res.writableEnded || res.req.method !== 'GET' || !isEventStream(res)) return;
  if (res.hasHeader('Content-Length')) return;
  // An action that writes to the response itself does not know of this end.
  res.on('error', () => {}).end();
}
