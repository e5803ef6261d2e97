import { matchWord, oneOf, type Overrides, type ConfigSchema } from '../../config/index.js';

export interface SessionSettings {
  driver: 'cookie' | 'database' | 'redis';
  /** How long a session lasts without being used, in milliseconds. */
  lifetime: number;
  cookie: {
    name: string;
    domain: string | undefined;
    sameSite: 'strict' | 'lax' | 'none';
    /** True by default when the application is on HTTPS. */
    secure: boolean | undefined;
  };
  /** The connection that the database store uses. If it is empty, the default connection is used. */
  connection: string;
  /** The table that the database store creates and uses. */
  table: string;
  /** Fields to leave out of old input, besides passwords and similar secrets. */
  secretFields: readonly string[];
}

// Browsers keep a cookie for at most 400 days.
const MAX_LIFETIME = 400 * 24 * 3_600_000;

export const sessionConfig: ConfigSchema<SessionSettings> = {
  name: 'session',
  defaults: (env) => ({
    driver: env('SESSION_DRIVER', 'cookie'),
    lifetime: 2 * 3_600_000,
    cookie: { name: 'phenomine_session', domain: undefined, sameSite: 'lax', secure: undefined },
    connection: '',
    table: 'phenomine_sessions',
    secretFields: [],
  }),
  normalize: { cookie: (cookie) => ({ ...cookie, sameSite: matchWord(cookie.sameSite, ['lax', 'strict', 'none']) }) },
  rules: {
    driver: oneOf('cookie', 'database', 'redis'),
    lifetime: (lifetime) =>
      Number.isInteger(lifetime) && lifetime >= 1000 && lifetime <= MAX_LIFETIME
        ? undefined
        : 'Give whole milliseconds, from one second to 400 days. Two hours is 2 * 3_600_000.',
    cookie: cookieProblem,
  },
};

/** Checks the cookie's settings, because browsers silently drop a cookie with invalid attributes. */
function cookieProblem({ name, domain, sameSite, secure }: SessionSettings['cookie']): string | undefined {
  if (!/^[\w.-]+$/.test(name)) return 'Use letters, digits, _, - and . in its name.';
  if (domain && !/^[a-z\d.-]+$/i.test(domain)) return 'Give its domain without a scheme or a port: example.com.';
  if (secure !== undefined && typeof secure !== 'boolean')
    return 'Give secure as true or false. env() converts by its fallback.';
  if (sameSite === 'none' && secure === false) return 'Browsers take sameSite "none" only with secure.';
  return oneOf('lax', 'strict', 'none')(sameSite);
}

/** Types `config/session.ts`. */
export function defineSession(settings: Overrides<SessionSettings>): Overrides<SessionSettings> {
  return settings;
}
