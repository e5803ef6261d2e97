// Reads the query parameters of a connection URL, and lists those that PostgreSQL and MySQL have in common.
import { BOOLEAN_WORDS, didYouMean, isPlainObject } from '../../support/index.js';
import { SettingsProblem, severalHosts } from './server-url.js';
import { stricterMode, type TlsMode, type TlsRequest } from './tls.js';

/** The options that a URL's parameters set. Times are in milliseconds. */
export interface UrlOptions extends TlsRequest {
  host?: string;
  port?: number;
  database?: string;
  username?: string;
  password?: string;
  poolSize?: number;
  connectTimeout?: number;
  /** How long a statement may wait for a handle from the pool. */
  acquireTimeout?: number;
  /** How long the client waits for a statement's result. */
  statementTimeout?: number;
  keepAlive?: boolean;
  keepAliveDelay?: number;

  // PostgreSQL
  hostAddress?: string;
  searchPath?: readonly string[];
  serverOptions?: string;
  sslMode?: string;
  libpqModes?: boolean;
  channelBinding?: string;
  authentication?: readonly string[];
  sessionKind?: string;

  // MySQL
  collation?: string;
  publicKeyFile?: string;

  /** Options that the driver's package takes as they are. */
  client?: Readonly<Record<string, unknown>>;
}

/**
 * Parses one parameter's value. Returns the options that it sets, a remedy (a string) if the value is refused, or
 * `NO_EFFECT` for tuning that cannot be applied, which causes a warning.
 */
export type Parameter = (value: string) => UrlOptions | string | typeof NO_EFFECT;
export type ParameterTable = Readonly<Record<string, Parameter>>;

export const NO_EFFECT = Symbol('no effect');
const MAX_TIMER_MS = 2 ** 31 - 1;
const TLS_VERSIONS = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'];
const JSON_TLS_OPTIONS = ['ca', 'cert', 'key', 'passphrase', 'ciphers', 'minVersion', 'maxVersion'];

/** Accepts, without a warning, a parameter that asks for what is already so or only describes the URL. */
export const satisfied: Parameter = () => ({});
export const noEffect: Parameter = () => NO_EFFECT;

export function refused(remedy: string): Parameter {
  return () => remedy;
}

export function choice(choices: Readonly<Record<string, UrlOptions>>): Parameter {
  const found = new Map(Object.entries(choices).map(([word, options]) => [normalizeName(word), options]));
  return (value) =>
    found.get(normalizeName(value)) ?? `Give one of: ${Object.keys(choices).filter(Boolean).join(', ')}.`;
}

export function flag(read: (on: boolean) => ReturnType<Parameter>): Parameter {
  return (value) => {
    const on = BOOLEAN_WORDS.get(value.toLowerCase());
    return on === undefined ? 'Give true or false.' : read(on);
  };
}

function wholeNumber(read: (number: number) => UrlOptions, least: number = 0, most: number = MAX_TIMER_MS): Parameter {
  return (value) => {
    const number = /^\d+$/.test(value) ? Number(value) : NaN;
    return number >= least && number <= most ? read(number) : `Give a whole number from ${least} to ${most}.`;
  };
}

/** Parses a number of `unit`s, or a number with its own unit as Go writes it, such as `5s`. */
export function duration(key: keyof UrlOptions, unit: 'ms' | 's'): Parameter {
  return (value) => {
    const [, amount, given = unit] = /^(\d+(?:\.\d+)?)(ms|s|m)?$/.exec(value) ?? [];
    const time = Math.ceil(Number(amount) * { ms: 1, s: 1000, m: 60_000 }[given as 'ms' | 's' | 'm']);
    return time <= MAX_TIMER_MS ? { [key]: time } : `Give a number of ${unit === 's' ? 'seconds' : 'milliseconds'}.`;
  };
}

export function text(key: keyof UrlOptions): Parameter {
  return (value) => ({ [key]: value });
}

export function tlsFile(kind: keyof NonNullable<TlsRequest['tlsFiles']>): Parameter {
  return (path) => ({ tlsFiles: { [kind]: path } });
}

export function tlsModes(modes: Readonly<Record<string, TlsMode>>): Parameter {
  return choice(Object.fromEntries(Object.entries(modes).map(([word, tlsMode]) => [word, { tlsMode }])));
}

/** Parses a list of TLS versions, and passes them to `read`, oldest first. */
export function tlsVersions(read: (versions: string[]) => object): Parameter {
  return (value) => {
    const given = value.replace(/[[\] ]/g, '').split(',');
    const versions = TLS_VERSIONS.filter((version) => given.includes(version));
    return versions.length === given.length ? { tlsOptions: read(versions) } : 'Give TLSv1.2 or TLSv1.3.';
  };
}

/** `ssl` is a word, true or false, or the TLS options as JSON. */
export function sslParameter(word: Parameter): Parameter {
  const onOrOff = flag((on) => ({ tlsMode: on ? 'enabled' : 'disabled' }));
  return (value) => {
    if (value.startsWith('{')) return jsonTlsOptions(value);
    return BOOLEAN_WORDS.has(value.toLowerCase()) ? onOrOff(value) : word(value);
  };
}

function jsonTlsOptions(value: string): ReturnType<Parameter> {
  const remedy = `Give JSON with some of: rejectUnauthorized, verifyIdentity, ${JSON_TLS_OPTIONS.join(', ')}.`;
  let options: unknown;
  try {
    options = JSON.parse(value);
  } catch {
    return remedy;
  }
  if (!isPlainObject(options)) return remedy;
  const { rejectUnauthorized = true, verifyIdentity = true, ...tlsOptions } = options;
  const isKnown = ([name, each]: [string, unknown]): boolean =>
    JSON_TLS_OPTIONS.includes(name) && typeof each === 'string';
  if (typeof rejectUnauthorized !== 'boolean' || typeof verifyIdentity !== 'boolean') return remedy;
  if (!Object.entries(tlsOptions).every(isKnown)) return remedy;
  return { tlsMode: !rejectUnauthorized ? 'no-verify' : verifyIdentity ? 'verify-full' : 'verify-ca', tlsOptions };
}

const utc: Parameter = (zone) =>
  /^(z|(etc\/)?(utc|gmt)|[+ ]?00:?00)$/i.test(zone.replaceAll("'", ''))
    ? {}
    : 'Connections store and read times in UTC. Remove it, and set APP_TIMEZONE for the times that pages show.';

export const utf8: Parameter = (charset) =>
  /^'?(utf-?8(mb[34])?|unicode|auto)'?(,|$)/i.test(charset)
    ? {}
    : 'Connections use UTF-8, which the server converts for each column. Remove it.';

export const poolSize = wholeNumber((size) => ({ poolSize: size }), 1);

export const COMMON_PARAMETERS: ParameterTable = {
  host(host) {
    if (host.includes(',') && !host.startsWith('/')) throw severalHosts();
    return { host };
  },
  port: wholeNumber((port) => ({ port }), 1, 65_535),
  dbname: text('database'),
  database: text('database'),
  user: text('username'),
  username: text('username'),
  password: text('password'),

  connect_timeout: duration('connectTimeout', 's'),
  socket_timeout: duration('statementTimeout', 's'),
  tcpKeepAlive: flag((keepAlive) => ({ keepAlive })),

  connection_limit: poolSize,
  // Rails uses `pool` for the size. Prisma's hosting marks the URL of its pooler with `pool=true`.
  pool: (value) => (value === 'true' ? {} : poolSize(value)),
  pool_size: poolSize,
  pool_max_conns: poolSize,
  pool_timeout: duration('acquireTimeout', 's'),
  pool_min_conns: noEffect,
  pool_max_conn_lifetime: noEffect,
  pool_max_conn_idle_time: noEffect,
  max_connection_lifetime: noEffect,
  max_idle_connection_lifetime: noEffect,
  statement_cache_size: (size) => (size === '0' ? {} : NO_EFFECT),

  sslaccept: choice({ strict: { verification: 'verify-full' }, accept_invalid_certs: { verification: 'no-verify' } }),
  sslrootcert: (path) => (path === 'system' ? { verification: 'verify-full' } : { tlsFiles: { ca: path } }),
  sslca: tlsFile('ca'),
  sslcert: tlsFile('cert'),
  sslkey: tlsFile('key'),
  sslcrl: tlsFile('crl'),
  sslidentity: tlsFile('pfx'),
  sslpassword: (passphrase) => ({ tlsOptions: { passphrase } }),

  charset: utf8,
  encoding: utf8,
  timezone: utc,
  serverTimezone: utc,
  connectionTimeZone: utc,
  loc: utc,

  reconnect: satisfied,
  serverVersion: satisfied,
  // TablePlus stores a connection's display settings in its URL.
  ...Object.fromEntries(
    'statusColor env enviroment name usePrivateKey safeModeLevel advancedSafeModeLevel driverVersion lazyload'
      .split(' ')
      .map((name) => [name, satisfied]),
  ),
  tLSMode: choice({ 0: {} }),
};

/** Makes `ssl-mode`, `sslMode` and `ssl_mode` compare equal. */
function normalizeName(word: string): string {
  return word.toLowerCase().replace(/[-_]/g, '');
}

function parameterNamed(table: ParameterTable, name: string): Parameter {
  const names = Object.keys(table);
  const found = names.includes(name) ? name : names.find((each) => normalizeName(each) === normalizeName(name));
  if (found !== undefined) return table[found]!;
  throw new SettingsProblem(
    `has the unknown parameter "${name}" in its url`,
    didYouMean(name, names) ?? 'Remove it. docs/connections.md in the phenomine package lists the parameters.',
  );
}

/** Returns what the parameters ask for together, and the names of those that have no effect. */
export function readParameters(
  table: ParameterTable,
  parameters: Iterable<readonly [string, string]>,
): { options: UrlOptions; unapplied: string[] } {
  const options: UrlOptions = {};
  const unapplied: string[] = [];
  const earlier = new Map<string, { name: string; value: string }>();
  const refuseConflicts = (name: string, asked: object): void => {
    for (const [key, each] of Object.entries(asked)) {
      const other = earlier.get(key);
      const value = JSON.stringify(each);
      if (other && other.value !== value) {
        throw new SettingsProblem(`has "${other.name}" and "${name}" in its url, which disagree`, 'Remove one.');
      }
      earlier.set(key, { name, value });
    }
  };

  for (const [name, value] of parameters) {
    const asked = parameterNamed(table, name)(value);
    // An empty value, as a template leaves for an unset variable, is ignored unless it selects a TLS mode.
    if (value === '' && !(typeof asked === 'object' && asked.tlsMode)) continue;
    if (typeof asked === 'string') throw new SettingsProblem(`cannot use the parameter "${name}" of its url`, asked);
    if (asked === NO_EFFECT) {
      unapplied.push(name);
      continue;
    }
    const { tlsMode, tlsFiles, tlsOptions, client, ...rest } = asked;
    refuseConflicts(name, { ...rest, ...tlsFiles });
    Object.assign(options, rest, {
      tlsMode: stricterMode(options.tlsMode, tlsMode),
      tlsFiles: { ...options.tlsFiles, ...tlsFiles },
      tlsOptions: { ...options.tlsOptions, ...tlsOptions },
      client: { ...options.client, ...client },
    });
  }
  return { options, unapplied };
}

/** How one engine's URLs are read. */
export interface UrlRules {
  readonly schemes: readonly string[];
  readonly parameters: ParameterTable;
  /** Whether TLS applies on a Unix socket too. */
  readonly encryptsSockets: boolean;
  /** Derives the options that depend on several parameters, or on the environment. `ssl` is the `ssl` setting. */
  complete(options: UrlOptions & { readonly host: string }, ssl: unknown): UrlOptions;
}
