import { oneOf, type Overrides, type ConfigSchema } from '../../config/index.js';
import { corsProblem, headersProblem, originsProblem, proxiesProblem } from './config-rules.js';

export interface Limits {
  /** The maximum size of a JSON or form body, in bytes. */
  body: number;
  /** The maximum total size of a request's files, in bytes. */
  upload: number;
  /** The maximum number of files in a request. */
  files: number;
  /** The maximum number of fields in a form or a query string. */
  fields: number;
  /** The maximum depth of nesting in a body or a query string. */
  nesting: number;
}

/** How long a client may take, in milliseconds. These timeouts do not limit how long an action runs. */
export interface Timeouts {
  /** The time to send the request's headers. */
  headers: number;
  /** The time to send the whole request. */
  request: number;
  /** How long a client may go without sending more of its body or reading more of the response. */
  stall: number;
  /** The time to start another request on the same connection. */
  keepAlive: number;
}

export interface CorsSettings {
  /** The origins whose scripts may call this application, or `*` for all. */
  origins: string[];
  /** Whether cross-origin scripts may send cookies. */
  credentials: boolean;
  /** The response headers that cross-origin scripts may read, besides the CORS-safelisted ones. */
  exposeHeaders: string[];
  /** How long a browser may cache the response to a preflight request, in seconds. */
  maxAge: number;
}

export interface HttpSettings {
  limits: Limits;
  timeouts: Timeouts;
  /** How long running requests may go on once shutdown begins, in milliseconds. */
  shutdownTimeout: number;
  /** Headers to send with every response, besides the built-in ones. `false` removes a built-in header. */
  headers: Record<string, string | false>;
  /** The addresses and ranges of the proxies whose `X-Forwarded-*` headers are trusted. */
  trustedProxies: string[];
  crossSite: {
    /** Other origins whose pages pass the CSRF check. */
    trustedOrigins: string[];
    /** The names or paths of routes that skip the CSRF check. `*` matches any text. */
    exempt: string[];
  };
  cors: CorsSettings;
  /** Where `throttle()` stores its counts: `memory` or `redis`. */
  throttleStore: string;
}

const areAboveZero = (values: object): string | undefined =>
  Object.values(values).every((value) => value > 0) ? undefined : 'Each must be above zero.';

export const httpConfig: ConfigSchema<HttpSettings> = {
  name: 'http',
  defaults: (env) => ({
    limits: { body: 1024 * 1024, upload: 20 * 1024 * 1024, files: 20, fields: 1000, nesting: 32 },
    // Proxies commonly keep an idle connection for 60 s, and must be the side that closes it.
    timeouts: { headers: 10_000, request: 300_000, stall: 30_000, keepAlive: 75_000 },
    shutdownTimeout: 10_000,
    headers: {},
    trustedProxies: env<string[]>('TRUSTED_PROXIES', []),
    crossSite: { trustedOrigins: env<string[]>('TRUSTED_ORIGINS', []), exempt: [] },
    cors: { origins: env<string[]>('CORS_ORIGINS', []), credentials: false, exposeHeaders: [], maxAge: 600 },
    throttleStore: env('THROTTLE_STORE', 'memory'),
  }),
  rules: {
    limits: areAboveZero,
    timeouts: (timeouts) =>
      areAboveZero(timeouts) ??
      (Object.values(timeouts).every((time) => Number.isInteger(time) && time < 2 ** 31)
        ? undefined
        : 'Give whole milliseconds, below 24 days.'),
    headers: headersProblem,
    trustedProxies: proxiesProblem,
    crossSite: ({ trustedOrigins }) => originsProblem(trustedOrigins),
    cors: corsProblem,
    throttleStore: oneOf('memory', 'redis'),
  },
};

/** Types `config/http.ts`. */
export function defineHttp(settings: Overrides<HttpSettings>): Overrides<HttpSettings> {
  return settings;
}
