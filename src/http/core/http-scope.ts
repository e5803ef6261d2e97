import { randomUUID } from 'node:crypto';
import { finished } from 'node:stream';
import type { RouterContext } from '@koa/router';
import { currentScope, runInScope, type Container, type RequestScope, type Scope } from '../../container/index.js';
import { PhenomineError } from '../../support/index.js';
import { HttpError } from './http-error.js';

// @koa/router's types allow a RegExp as a route's path, a symbol as its name and undefined as a capture, but the route
// table has only strings. With `any`, middleware can use them as strings, and can still be passed to a @koa/router.
// oxlint-disable-next-line typescript/no-explicit-any
type MatchedRoute = Partial<Record<'routerPath' | 'routerName' | 'captures', any>>;

/** Koa's context, with what @koa/router adds to it. `routerPath` and `routerName` are strings, or undefined. */
export type Context = RouterContext & MatchedRoute;

const SCOPE = Symbol('scope');
type Scoped = Context & { [SCOPE]: HttpScope };

/** The state of one request, which facades find through `AsyncLocalStorage`. Its members are created on first use. */
export class HttpScope implements Scope, RequestScope {
  /** Whether `sendDirectly()` has already written the response, bypassing Koa's context. */
  sentDirectly = false;
  #isContextExposed = false;
  #id: string | undefined;
  #abandoned: AbortSignal | undefined;
  #instances: Map<unknown, unknown> | undefined;
  #beforeSendCallbacks: (() => unknown)[] | undefined;
  #endCallbacks: (() => unknown)[] | undefined;

  constructor(
    readonly container: Container,
    /** Koa's context, for the framework's own use. Application code must get it from `exposeContext()`. */
    readonly ctx: Context,
    /** The default headers of every response, as a flat list: `[name, value, name, value]`. */
    readonly headers: readonly string[],
  ) {
    (ctx as Scoped)[SCOPE] = this;
  }

  static of(ctx: Context): HttpScope {
    return (ctx as Scoped)[SCOPE];
  }

  get isContextExposed(): boolean {
    return this.#isContextExposed;
  }

  /**
   * Returns the context for application code to read and change, which rules out `sendDirectly()`. The first call sets
   * the default headers on the response, since until then no code could have looked for them.
   */
  exposeContext(): Context {
    const { ctx, headers } = this;
    if (this.#isContextExposed) return ctx;
    this.#isContextExposed = true;
    for (let at = 0; at < headers.length && !ctx.res.headersSent; at += 2) {
      if (!ctx.res.hasHeader(headers[at]!)) ctx.res.setHeader(headers[at]!, headers[at + 1]!);
    }
    return ctx;
  }

  get request(): this {
    return this;
  }

  get id(): string {
    this.#id ??= randomUUID();
    return this.#id;
  }

  get origin(): string {
    return `${this.ctx.protocol}://${this.ctx.host}`;
  }

  get url(): string {
    return this.ctx.originalUrl;
  }

  get instances(): Map<unknown, unknown> {
    this.#instances ??= new Map();
    return this.#instances;
  }

  /** Aborted if the client disconnects before the response has ended. The reason is an error that is not logged. */
  get abandoned(): AbortSignal {
    if (this.#abandoned) return this.#abandoned;
    const { res } = this.ctx;
    const controller = new AbortController();
    const check = (): void => {
      if (!res.writableEnded) controller.abort(new HttpError(499, 'The client left before it was answered.'));
    };
    if (res.destroyed) check();
    else res.once('close', check);
    this.#abandoned = controller.signal;
    return this.#abandoned;
  }

  /** Registers a callback to run once the response or error response is ready, while headers can still be set. */
  beforeSend(callback: () => unknown): void {
    this.#beforeSendCallbacks ??= [];
    this.#beforeSendCallbacks.push(callback);
  }

  get hasBeforeSendCallbacks(): boolean {
    return this.#beforeSendCallbacks !== undefined;
  }

  /** Runs each `beforeSend` callback once. */
  async runBeforeSendCallbacks(): Promise<void> {
    for (;;) {
      const callback = this.#beforeSendCallbacks?.shift();
      if (!callback) return;
      await callback();
    }
  }

  onEnd(callback: () => unknown): void {
    this.#endCallbacks ??= [];
    this.#endCallbacks.push(callback);
  }

  /**
   * Is called when the handler has finished. The `onEnd` callbacks wait until the response has ended, because a
   * streamed response may still need what they release.
   */
  scheduleEndCallbacks(): void {
    const callbacks = this.#endCallbacks;
    if (!callbacks) return;
    const end = async (): Promise<void> => {
      for (const callback of callbacks)
        await Promise.resolve()
          .then(callback)
          .catch((error: unknown) => this.ctx.app.emit('error', error, this.ctx));
    };
    finished(this.ctx.res, () => void runInScope(this, end));
  }
}

export function currentHttpScope(): HttpScope {
  const request = currentScope()?.request;
  if (request instanceof HttpScope) return request;
  throw new PhenomineError('E_NO_REQUEST', 'No request is being handled.', {
    remedy: 'Call request() in a handler, in middleware, or in code that they call.',
  });
}
