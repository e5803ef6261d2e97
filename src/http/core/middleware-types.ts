import type { Next } from 'koa';
import type { Class } from '../../support/index.js';
import type { Context } from './http-scope.js';

export type KoaMiddleware = (ctx: Context, next: Next) => unknown;

/** Any Koa middleware, or a class with `handle(ctx, next)`, which the container instantiates. */
export type Middleware = KoaMiddleware | Class<{ handle: KoaMiddleware }>;

/** Middleware composed into one function. */
export type Chain = (ctx: Context) => unknown;
