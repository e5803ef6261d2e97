import { decodeKey } from './app-key.js';
import { matchWord, oneOf, type Overrides, type ConfigSchema } from './settings.js';

export interface AppSettings {
  name: string;
  /** `local`, `production`, or any name of your own. */
  env: string;
  /** Shows error details in responses. Has no effect in production. */
  debug: boolean;
  /** Where generated URLs start: an origin, perhaps with a path. Production requires it. */
  url: string;
  /** What the proxy does with the path of `url`: `stripped`, `kept`, or `auto` for either. */
  proxyPrefix: string;
  /** Encrypts and signs. `phenomine key:generate` makes one. */
  key: string;
  /** Earlier keys, which still decrypt and verify. */
  previousKeys: string[];
  /** The zone that templates show dates in. */
  timezone: string;
  /** Whether a time without a zone, in a form or in text given to the `date` filter, is in `timezone` and not UTC. */
  localTimes: boolean;
  /** Whether `app/controllers` is scanned for route decorators. */
  pageRouter: boolean;
  /** Whether a build loads every controller at start, rather than each on first use. */
  preload: boolean;
  /** `nunjucks` or `liquid`: the language of new views, and of a view that exists in both. */
  templateDriver: string;
  /** Whether the compiler checks the name and the data of `view()`. */
  typedViews: boolean;
  /** Whether an undefined variable in a nunjucks template throws, rather than printing nothing. */
  strictVariables: boolean;
  /** Whether `phenomine build` fails on what `phenomine check` finds. */
  checksBuild: boolean;
  /** `knex`, or `objection` to give Objection's models the application's connections. */
  ormDriver: string;
}

// Allows only a path that has one spelling, since request paths and cookie paths are compared with it as text.
const APP_URL = /^https?:\/\/[^/\\?#@]+(\/(?!\.\.?(\/|$))[\w.~-]+)*\/?$/i;

export const appConfig: ConfigSchema<AppSettings> = {
  name: 'app',
  open: true,
  secrets: ['key', 'previousKeys'],
  defaults: (env, since) => ({
    name: env('APP_NAME', 'Phenomine'),
    env: env('APP_ENV', 'local'),
    debug: env<boolean>('APP_DEBUG', false),
    url: env('APP_URL', ''),
    proxyPrefix: env('PROXY_PREFIX', 'auto'),
    key: env('APP_KEY', ''),
    previousKeys: env<string[]>('APP_PREVIOUS_KEYS', []),
    timezone: env('APP_TIMEZONE', 'UTC'),
    localTimes: since('0.2'),
    pageRouter: env<boolean>('PAGE_ROUTER', true),
    preload: env<boolean>('APP_PRELOAD', false),
    templateDriver: env('TEMPLATE_DRIVER', 'nunjucks'),
    typedViews: since('0.2'),
    strictVariables: since('0.2'),
    checksBuild: since('0.2'),
    ormDriver: env('ORM_DRIVER', 'knex'),
  }),
  normalize: { env: (name) => matchWord(name, ['local', 'testing', 'production']) },
  rules: {
    url: (url) =>
      url === '' || (APP_URL.test(url) && URL.canParse(url))
        ? undefined
        : 'Set APP_URL to a scheme and a host, such as https://shop.example.com. A path of letters, digits and - _ . ~ may follow.',
    proxyPrefix: oneOf('auto', 'stripped', 'kept'),
    key: (key) =>
      key === '' || decodeKey(key)
        ? undefined
        : 'APP_KEY is "base64:" and 32 bytes in base64. Copy it again whole, or replace it: phenomine key:generate --force',
    previousKeys: (keys) => {
      const broken = keys.findIndex((key) => !decodeKey(key));
      return broken === -1
        ? undefined
        : `Entry ${broken + 1} of APP_PREVIOUS_KEYS is not a key. Write each as it stood in APP_KEY, with commas between.`;
    },
    timezone: (zone) => (zone === 'UTC' || isTimeZone(zone) ? undefined : 'Use a name such as UTC or Europe/Paris.'),
    templateDriver: oneOf('nunjucks', 'liquid'),
    ormDriver: oneOf('knex', 'objection'),
  },
};

function isTimeZone(timeZone: string): boolean {
  try {
    new Intl.DateTimeFormat('en', { timeZone });
    return true;
  } catch {
    return false;
  }
}

/** Types `config/app.ts`. Keys of your own may stand beside the framework's. */
export function defineApp<T extends Overrides<AppSettings>>(settings: T & Overrides<AppSettings>): T {
  return settings;
}
