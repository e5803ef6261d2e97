import { PhenomineError } from '../support/index.js';

/** The settings that a URL may contain, in its own parts or as parameters, with the valid values of each. */
const PARTS = {
  host: /./,
  port: /^\d{1,5}$/,
  path: /./,
  family: /^[046]$/,
  db: /^\d{1,9}$/,
  username: /./s,
  password: /./s,
  tls: /^(true|false)$/,
  protocol: /^[23]$/,
  connectionName: /^[!-~]+$/,
  keyPrefix: /./s,
};

type Part = keyof typeof PARTS;

export type RedisUrl = Partial<Record<Part, string>>;

/** ioredis's timing and retry options, which the framework overrides. Ignoring them affects no address or security. */
const IGNORED_OPTIONS = new Set([
  'autoResendUnfulfilledCommands',
  'autoResubscribe',
  'commandTimeout',
  'connectTimeout',
  'enableAutoPipelining',
  'enableOfflineQueue',
  'enableReadyCheck',
  'keepAlive',
  'lazyConnect',
  'maxRetriesPerRequest',
  'noDelay',
  'showFriendlyErrorStack',
  'socketTimeout',
]);

const EXAMPLE = 'Set REDIS_URL to one such as redis://:password@127.0.0.1:6379/0, or rediss://… for TLS.';

/** Parses a URL, and reports what is unsupported. No error shows a value, which could be part of a password. */
export function parseRedisUrl(text: string): RedisUrl {
  const parts: RedisUrl = {};
  for (const [name, value] of entriesOf(text)) {
    if (IGNORED_OPTIONS.has(name)) {
      const warning = `"redis.url" has the parameter "${name}", which has no effect. REDIS_TIMEOUT sets the time limit.`;
      process.emitWarning(warning, { code: 'W_URL_PARAMETER' });
      continue;
    }
    if (!isPart(name)) {
      throw urlError(
        `has the parameter "${name}", which is not supported`,
        `The parameters are: ${Object.keys(PARTS).join(', ')}. Certificates and the time limit go in config/redis.ts, as "tls" and "timeout".`,
      );
    }
    if (value === '') continue;
    if (!PARTS[name].test(value)) throw urlError(`has a malformed "${name}"`, EXAMPLE);
    parts[name] ??= value;
    if (parts[name] !== value) throw urlError(`gives "${name}" two values`, 'Remove one of them.');
  }
  return parts;
}

function entriesOf(text: string): [name: string, value: string][] {
  const malformed = (): PhenomineError =>
    urlError('is not a Redis URL', `${EXAMPLE} Percent-encode the user and the password.`);
  if (!/^rediss?:\/\/[^#]*$/.test(text) || !URL.canParse(text)) throw malformed();
  const url = new URL(text);
  // A question mark in a password makes the rest of it look like a parameter.
  if ([...url.searchParams.keys()].some((name) => name.includes('@'))) throw malformed();
  try {
    return [
      ['host', url.hostname.replace(/^\[|\]$/g, '')],
      ['port', url.port],
      ['db', url.pathname.replace(/^\/|\/$/g, '')],
      ['username', decodeURIComponent(url.username)],
      ['password', decodeURIComponent(url.password)],
      ['tls', url.protocol === 'rediss:' ? 'true' : ''],
      ...url.searchParams,
    ];
  } catch {
    throw malformed();
  }
}

function isPart(name: string): name is Part {
  return Object.hasOwn(PARTS, name);
}

function urlError(problem: string, remedy: string): PhenomineError {
  return new PhenomineError('E_CONFIG_VALUE', `"redis.url" ${problem}.`, { remedy });
}
