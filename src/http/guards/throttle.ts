import { isIPv6 } from 'node:net';
import { currentContainer } from '../../container/index.js';
import { captureOrigin, counted, PhenomineError } from '../../support/index.js';
import { HttpError } from '../core/http-error.js';
import { describeMiddleware } from '../core/middleware-description.js';
import type { KoaMiddleware } from '../core/middleware-types.js';
import { request, type Request } from '../request/request.js';
import { attemptCounterOf } from './attempt-counter.js';

export interface ThrottleOptions {
  /** How many requests a client may make in each window. */
  readonly requests: number;
  /** The window's length. It starts at the client's first request. */
  readonly seconds: number;
  /** Routes with the same name share one count. Without it, each route has its own. */
  readonly name?: string;
  /** Returns the key that identifies a client. If it is omitted or returns undefined, the client's address is used. */
  readonly by?: (request: Request) => Client | Promise<Client>;
}

type Client = string | number | undefined;

// The memory store expires a count with a timer, which cannot wait much longer.
const MAX_WINDOW_SECONDS = 24 * 86_400;

/**
 * Middleware that responds with 429 and `Retry-After` once a client has used up its requests.
 *
 * @example Route.post('/login', [LoginController, 'store']).middleware(throttle({ requests: 5, seconds: 60 }));
 */
export function throttle(options: ThrottleOptions): KoaMiddleware {
  const { requests, seconds, name, by, ...others } = Object(options) as ThrottleOptions;
  if (![requests, seconds].every((value) => Number.isInteger(value) && value > 0) || seconds > MAX_WINDOW_SECONDS) {
    throwInvalidOptions(
      'throttle() needs whole numbers of requests and seconds.',
      'Write throttle({ requests: 60, seconds: 60 }). The longest window is 24 days.',
    );
  }
  const [unknown] = Object.keys(others);
  if (unknown)
    throwInvalidOptions(`throttle() has no option "${unknown}".`, 'Its options are requests, seconds, name and by.');
  if (by !== undefined && typeof by !== 'function') {
    throwInvalidOptions(
      'throttle() needs a function as "by".',
      'Write by: (request) => …, or leave it out to count by address.',
    );
  }

  // The function has a name so that route:list can show it.
  const middleware: KoaMiddleware = async function throttle(ctx, next) {
    const route = ctx.routerPath === undefined ? [] : [ctx.method === 'HEAD' ? 'GET' : ctx.method, ctx.routerPath];
    const client = await by?.(request());
    const counter = attemptCounterOf(currentContainer());
    if (client === undefined && ctx.get('X-Forwarded-For') && ctx.ips.length === 0) counter.warnOfProxy(ctx.ip);
    const key = JSON.stringify([name ?? route, requests, seconds, client ?? [clientNetwork(ctx.ip)]]);
    const { consumedPoints, msBeforeNext } = await counter.add(key, seconds);
    ctx.set('X-RateLimit-Limit', String(requests));
    ctx.set('X-RateLimit-Remaining', String(Math.max(0, requests - consumedPoints)));
    if (consumedPoints <= requests) return next();
    throw tooManyRequests(msBeforeNext);
  };
  return describeMiddleware(middleware, { responses: { 429: 'Too Many Requests' } });
}

export function tooManyRequests(millisecondsLeft: number): HttpError {
  const wait = Math.max(1, Math.ceil(millisecondsLeft / 1000));
  return new HttpError(429, `Try again in ${counted(wait, 'second')}.`, { 'Retry-After': String(wait) });
}

function throwInvalidOptions(summary: string, remedy: string): never {
  throw new PhenomineError('E_INVALID_MIDDLEWARE', summary, { at: [{ origin: captureOrigin()() }], remedy });
}

/**
 * Returns an IPv4 address, or the /64 prefix of an IPv6 address. An IPv6 customer has a whole /64, and can use a new
 * address in it for every request.
 */
export function clientNetwork(address: string): string {
  const ipv4 = /^(?:::ffff:)?([\d.]+)(?::\d+)?$/i.exec(address)?.[1];
  if (ipv4 !== undefined || !isIPv6(address)) return ipv4 ?? address;
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => parseInt(group, 16))
    .join(':');
}
