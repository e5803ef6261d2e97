import { PhenomineError } from '../../support/index.js';
import type { Target } from './contract/driver.js';
import { mysqlUrls } from './mysql/url-parameters.js';
import { pgsqlUrls } from './pgsql/url-parameters.js';
import { parseServerUrl, SettingsProblem } from './server-url.js';
import { resolveTls, type Tls, type TlsRequest } from './tls.js';
import { readParameters, type UrlOptions, type UrlRules } from './url-parameters.js';

/** Where a database server is and how to reach it, from `url` and the separate settings. */
export interface ServerAddress extends Readonly<Omit<UrlOptions, keyof TlsRequest>> {
  /** A name, an address, or the path of a Unix socket. */
  readonly host: string;
  readonly port: number;
  readonly database: string;
  readonly username: string;
  readonly password: string;
  readonly poolSize: number;
  readonly connectTimeout: number;
  /** The schema that the URL names for the connection's own tables. */
  readonly schema: string | undefined;
  /** False if TLS is turned off, and undefined if neither the URL nor the settings mention it. */
  readonly tls: Tls | false | undefined;
}

type ServerSettings = Pick<ServerAddress, 'host' | 'port' | 'database' | 'username' | 'password' | 'poolSize'> & {
  readonly driver: keyof typeof URL_RULES;
  readonly url: string;
  readonly ssl: unknown;
  /** Set by `withDatabase`. */
  readonly otherDatabase?: string;
};

/** How long a server may take to accept a connection. */
const CONNECT_TIMEOUT_MS = 5000;
/** The limit used for `connect_timeout=0`, which in other clients means waiting for ever. */
const LONGEST_CONNECT_MS = 30_000;

const URL_RULES = { pgsql: pgsqlUrls, mysql: mysqlUrls } satisfies Record<string, UrlRules>;

const addresses = new WeakMap<Target['settings'], ServerAddress>();
const warnings = new Set<string>();

export function serverAddress(target: Target): ServerAddress {
  const { name, settings } = target;
  const given = settings as unknown as ServerSettings;
  try {
    if (!addresses.has(settings)) addresses.set(settings, readAddress(given, target));
    return addresses.get(settings)!;
  } catch (error) {
    if (!(error instanceof SettingsProblem)) throw error;
    const example = `${URL_RULES[given.driver].schemes[0]}://user:password@127.0.0.1:${given.port}/shop`;
    throw new PhenomineError('E_CONNECTION_SETTINGS', `The connection "${name}" ${error.message}.`, {
      remedy: error.remedy ?? `Give it a url (DATABASE_URL in a new application) such as ${example}`,
    });
  }
}

function readAddress(given: ServerSettings, { name, root }: Target): ServerAddress {
  const rules = URL_RULES[given.driver];
  const url = given.url === '' ? undefined : parseServerUrl(given.url);
  if (url && !rules.schemes.includes(url.scheme)) {
    throw new SettingsProblem(`uses ${given.driver}, but its url is of another kind`);
  }
  // An `ssl` setting that comes from the environment is a string, and is read like the URL's `ssl` parameter.
  const ssl = typeof given.ssl === 'string' ? undefined : given.ssl;
  const sslWord = typeof given.ssl === 'string' ? given.ssl : '';
  const parameters = [...(url?.parameters ?? []), ...(sslWord ? [['ssl', sslWord] as const] : [])];
  const { options: asked, unapplied } = readParameters(rules.parameters, parameters);
  const host = asked.host ?? (url?.host || asked.hostAddress || given.host);
  const options = rules.complete({ ...asked, host }, ssl);
  const database = given.otherDatabase ?? options.database ?? (url?.database || given.database);
  if (database === '') throw new SettingsProblem('names no database');
  if (unapplied.length > 0) warnOnce(`The url of the connection "${name}" has no use for: ${unapplied.join(', ')}.`);

  const [first] = options.searchPath ?? [];
  return {
    ...options,
    host,
    port: options.port ?? (Number(url?.port) || given.port),
    database,
    username: options.username ?? (url?.username || given.username),
    password: options.password ?? (url?.password || given.password),
    poolSize: options.poolSize ?? given.poolSize,
    connectTimeout: (options.connectTimeout ?? CONNECT_TIMEOUT_MS) || LONGEST_CONNECT_MS,
    schema: first === '$user' ? undefined : first,
    tls: rules.encryptsSockets || !host.startsWith('/') ? resolveTls(options, ssl, name, root) : false,
  };
}

function warnOnce(message: string): void {
  if (!warnings.has(message)) process.emitWarning(message, { code: 'W_URL_PARAMETER' });
  warnings.add(message);
}

/** Returns `host:port/database`, which is equal for two connections to one database, whatever their schemas. */
export function locateDatabase(target: Target): string {
  const { host: named, hostAddress: host = named, port, database } = serverAddress(target);
  const server = host.startsWith('/') ? host.replace(/(.)\/+$/, '$1') : host.toLowerCase();
  return `${server === 'localhost' ? '127.0.0.1' : server}:${port}/${database}`;
}

/** Like `locateDatabase`, with the schema added unless it is `public`. */
export function locateServer(target: Target): string {
  const { schema = 'public' } = serverAddress(target);
  return locateDatabase(target) + (schema === 'public' ? '' : `?schema=${schema}`);
}

/** Returns the same settings for another database on the same server, overriding any database in the URL. */
export function withDatabase(settings: Target['settings'], database: string): Target['settings'] {
  return { ...settings, database, otherDatabase: database };
}
