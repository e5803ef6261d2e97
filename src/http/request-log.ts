import type { Container } from '../container/index.js';
import { loggerOf } from '../log/index.js';
import type { HttpScope } from './http-scope.js';

// The client went away, which is not the application's fault.
const DISCONNECTS = /^(ECONNRESET|ECONNABORTED|EPIPE|ERR_STREAM_PREMATURE_CLOSE|HPE_\w+)$/;

/** Writes a line when the response ends. The query string is left out, because it may hold secrets. */
export function logWhenAnswered({ ctx, container, id }: HttpScope): void {
  const started = performance.now();
  ctx.res.once('close', () => {
    const duration = (performance.now() - started).toFixed(1);
    loggerOf(container).info({ requestId: id }, `${ctx.method} ${ctx.path} ${ctx.status} ${duration} ms`);
  });
}

export function logFailure(container: Container, error: unknown, ctx: HttpScope['ctx'] | undefined): void {
  const { code } = Object(error) as { code?: unknown };
  if (typeof code === 'string' && DISCONNECTS.test(code) && ctx?.writable === false) return;
  loggerOf(container).error({ err: error }, ctx ? `${ctx.method} ${ctx.path} failed` : 'Request failed');
}
