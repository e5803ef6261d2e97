import { Config, settingsOf, type Overrides, type ConfigSchema } from '../config/index.js';
import type { Container } from '../container/index.js';
import { isClass, PhenomineError, type Class, type Place } from '../support/index.js';
import type { UserLookup } from './user-lookup.js';

export const GUARDS = ['session', 'token'] as const;

/** A way to authenticate a request. */
export type Guard = (typeof GUARDS)[number];

export interface AuthSettings {
  /** The guards to try, in order, when a route's middleware names none. */
  guards: readonly Guard[];
  /** The users table. Its primary key must be `id`. */
  table: string;
  /** The database connection for users and tokens. An empty string means the default connection. */
  connection: string;
  /** The login column, the password hash column, and other columns to remove from the current user. */
  columns: { login: string; password: string; hidden: readonly string[] };
  /** A class that finds users, to use instead of `table`. */
  lookup: Class<UserLookup> | undefined;
  /** The page to which the `auth` middleware redirects a guest's browser. */
  loginPage: string;
  /** The page to which the `guest` middleware redirects a user, and the default for `Auth.intendedPage()`. */
  homePage: string;
  /** The login rate limit: how many passwords one IP address may try for one account in each window. */
  attempts: { limit: number; seconds: number };
  /** The `Authorization` scheme, a token's lifetime in milliseconds, and the table that is created for tokens. */
  tokens: { scheme: string; lifetime: number; table: string };
}

/** Returns the remedy for an invalid token lifetime, or undefined for a valid one. */
export function validateLifetime(lifetime: number): string | undefined {
  return lifetime === Infinity || (Number.isSafeInteger(lifetime) && lifetime > 0)
    ? undefined
    : 'Give the lifetime in whole milliseconds, or Infinity. A day is 86_400_000.';
}

const validatePage = (page: string): string | undefined =>
  /^(\/|https?:\/\/)/.test(page) ? undefined : 'Give a path, such as /login, or a URL.';

const authConfig: ConfigSchema<AuthSettings> = {
  name: 'auth',
  defaults: () => ({
    guards: ['session'],
    table: 'users',
    connection: '',
    columns: { login: 'email', password: 'password', hidden: [] },
    lookup: undefined,
    loginPage: '/login',
    homePage: '/',
    attempts: { limit: 5, seconds: 60 },
    tokens: { scheme: 'Bearer', lifetime: 30 * 86_400_000, table: 'phenomine_tokens' },
  }),
  rules: {
    guards: (guards) =>
      guards.length > 0 && guards.every((guard) => GUARDS.includes(guard))
        ? undefined
        : "List 'session', 'token' or both.",
    lookup: (lookup) =>
      lookup === undefined ||
      (isClass(lookup) && ['byId', 'byLogin', 'savePassword'].every((method) => method in lookup.prototype))
        ? undefined
        : 'Give a class with the methods byId(), byLogin() and savePassword().',
    loginPage: validatePage,
    homePage: validatePage,
    attempts: ({ limit, seconds }) =>
      [limit, seconds].every((value) => Number.isInteger(value) && value > 0) && seconds <= 86_400
        ? undefined
        : 'Give whole numbers, and a window of a day at most: { limit: 5, seconds: 60 }.',
    tokens: ({ scheme, lifetime }) =>
      /^[a-z][\w-]*$/i.test(scheme) ? validateLifetime(lifetime) : 'Give the scheme as one word, such as Bearer.',
  },
};

/** Returns the settings, or throws if `config/auth.ts` is missing. `place` locates the code that needs them. */
export function authSettings(container: Container, place?: () => Place): AuthSettings {
  if (container.make(Config).fileOf('auth') !== '') return settingsOf(container, authConfig);
  throw new PhenomineError('E_NO_AUTH_CONFIG', 'Authentication is used, but there is no config/auth.ts.', {
    at: place ? [place()] : [],
    remedy: "Create it with: import { defineAuth } from 'phenomine/auth'; export default defineAuth({});",
  });
}

type GivenSettings = Overrides<Omit<AuthSettings, 'lookup'>> & Partial<Pick<AuthSettings, 'lookup'>>;

/** Types `config/auth.ts`. */
export function defineAuth(settings: GivenSettings): GivenSettings {
  return settings;
}
