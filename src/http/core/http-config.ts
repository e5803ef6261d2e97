import { oneOf, type Overrides, type ConfigSchema } from '../../config/index.js';
import { corsProblem, headersProblem, originsProblem, proxiesProblem } from './config-rules.js';

export interface Limits {
  /** Bytes of a JSON or form body. */
  body: number;
  /** Bytes of all the files of a request. */
  upload: number;
  /** Files in a request. */
  files: number;
  /** Fields of a form or a query string. */
  fields: number;
  /** Levels of nesting in a body or a query string. */
  nesting: number;
}

/** How long a client may take, in milliseconds. None of them limits an action. */
export interface Timeouts {
  /** To send the headers. */
  headers: number;
  /** To send the whole request. */
  request: number;
  /** Without sending more of its body, or reading more of the response. */
  stall: number;
  /** To start another request on the same connection. */
  keepAlive: number;
}

export interface CorsSettings {
  /** Sites whose scripts may call this one, or `*` for all. */
  origins: string[];
  /** Whether those scripts may send cookies. */
  credentials: boolean;
  /** Response headers that those scripts may read, beyond the basic ones. */
  exposeHeaders: string[];
  /** How long a browser may keep the answer to a preflight request, in seconds. */
  maxAge: number;
}

export interface HttpSettings {
  limits: Limits;
  timeouts: Timeouts;
  /** How long running requests may go on once shutdown begins, in milliseconds. */
  shutdownTimeout: number;
  /** Sent with every response, beside the built-in ones. `false` takes one of those away. */
  headers: Record<string, string | false>;
  /** Addresses and ranges whose `X-Forwarded-*` headers count. */
  trustedProxies: string[];
  crossSite: {
    /** Other sites whose pages may write here. */
    trustedOrigins: string[];
    /** Names or paths of routes that any site may write to. `*` stands for any text. */
    exempt: string[];
  };
  cors: CorsSettings;
  /** Where `throttle()` counts: `memory` or `redis`. */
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
