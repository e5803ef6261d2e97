import type { Context } from '../core/http-scope.js';

const PLACEHOLDER = Symbol('placeholder');
const UNWATCH = Symbol('unwatch');

interface BodyHolder {
  body?: unknown;
  rawBody?: string;
  [PLACEHOLDER]?: object;
  [UNWATCH]?: (() => void) | undefined;
}

/**
 * Returns `ctx.request`, and ends any `watchBody()`. Every Koa body parser stores the body there, so each parser can
 * see that another has already run.
 */
export function bodyHolder(ctx: Context): BodyHolder {
  const holder = ctx.request as BodyHolder;
  holder[UNWATCH]?.();
  return holder;
}

/** Sets the body to `{}`, which Koa middleware expects when a parser has found nothing to parse. */
export function setPlaceholderBody(ctx: Context): void {
  const holder = bodyHolder(ctx);
  holder[PLACEHOLDER] = {};
  holder.body = holder[PLACEHOLDER];
}

/** Returns the parsed body, or undefined if no parser has read it. An empty placeholder does not count. */
export function parsedBody(ctx: Context): unknown {
  const { body, [PLACEHOLDER]: placeholder } = bodyHolder(ctx);
  return body === placeholder && Object.keys(placeholder ?? {}).length === 0 ? undefined : body;
}

/**
 * Records reads of the unparsed `ctx.request.body`, until it is set or the framework calls `bodyHolder()`. Returns a
 * function that reports whether it was read.
 */
export function watchBody(ctx: Context): () => boolean {
  const holder = bodyHolder(ctx);
  const before = Object.getOwnPropertyDescriptor(holder, 'body');
  const { body } = holder;
  let wasRead = false;
  const unwatch = (): void => {
    holder[UNWATCH] = undefined;
    if (before) Object.defineProperty(holder, 'body', before);
    else delete holder.body;
  };
  holder[UNWATCH] = unwatch;
  Object.defineProperty(holder, 'body', {
    configurable: true,
    get() {
      wasRead = true;
      return body;
    },
    set(parsed: unknown) {
      // The earlier read came from another parser, which checked for a body before it parsed one.
      wasRead = false;
      unwatch();
      holder.body = parsed;
    },
  });
  return () => wasRead;
}
