import type { Context } from '../core/http-scope.js';

const PLACEHOLDER = Symbol('placeholder');
const UNWATCH = Symbol('unwatch');

interface BodyHolder {
  body?: unknown;
  rawBody?: string;
  [PLACEHOLDER]?: object;
  [UNWATCH]?: (() => void) | undefined;
}

/** Koa's body parsers all keep the body here, so whichever runs first is respected by the others. */
export function bodyHolder(ctx: Context): BodyHolder {
  const holder = ctx.request as BodyHolder;
  holder[UNWATCH]?.();
  return holder;
}

/** Koa middleware counts on `{}` where a parser has found nothing to parse. */
export function setPlaceholderBody(ctx: Context): void {
  const holder = bodyHolder(ctx);
  holder[PLACEHOLDER] = {};
  holder.body = holder[PLACEHOLDER];
}

/** Nothing unless a parser has read the body. */
export function parsedBody(ctx: Context): unknown {
  const { body, [PLACEHOLDER]: placeholder } = bodyHolder(ctx);
  return body === placeholder && Object.keys(placeholder ?? {}).length === 0 ? undefined : body;
}

/** Watches a body that has not been parsed, until it is set or the framework turns to it. Gives whether it was read. */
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
      // That was another parser, which looked before it parsed.
      wasRead = false;
      unwatch();
      holder.body = parsed;
    },
  });
  return () => wasRead;
}
