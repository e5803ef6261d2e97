import type { Socket } from 'node:net';
import type { Container } from '../container/index.js';
import { loggerOf } from '../log/index.js';
import type { Context, HttpScope } from './core/http-scope.js';

/** Logs a line when the response ends. The query string is left out, because it may hold secrets. */
export function logRequestOnClose({ ctx, container, id }: HttpScope): void {
  const started = performance.now();
  ctx.res.once('close', () => {
    const duration = (performance.now() - started).toFixed(1);
    // If no response was sent, Koa's status may still be its initial 404. Log 499 instead, as nginx does.
    const status = ctx.res.headersSent ? ctx.status : 499;
    loggerOf(container).info({ requestId: id }, `${ctx.method} ${ctx.path} ${status} ${duration} ms`);
  });
}

export function logFailure(container: Container, error: unknown, ctx: Context | undefined): void {
  if (ctx?.writable === false && isDisconnect(error, ctx)) return;
  loggerOf(container).error({ err: error }, ctx ? `${ctx.method} ${ctx.path} failed` : 'Request failed');
}

/**
 * Returns whether an error means that the client disconnected, which is not the application's fault. `ECONNRESET` alone
 * does not prove it, since it may come from a connection to another server.
 */
function isDisconnect(error: unknown, { req, res }: Context): boolean {
  const { code = '', message, syscall } = Object(error) as NodeJS.ErrnoException;
  if (/^(ECONNABORTED|ERR_STREAM_PREMATURE_CLOSE|HPE_\w+)$/.test(code)) return true;
  // When the client leaves, a pipeline() into the response aborts its upstream request, and rejects with that abort.
  if (code === 'ECONNRESET' && message === 'aborted' && wasClosedByClient(req.socket) && !res.writableEnded)
    return true;
  return error === req.errored || (error === req.socket.errored && syscall !== undefined);
}

/** Whether the client ended or reset the connection. Neither leaves these marks when the server destroys it. */
function wasClosedByClient({ readableEnded, errored }: Socket): boolean {
  return readableEnded || (errored !== null && 'syscall' in errored);
}
