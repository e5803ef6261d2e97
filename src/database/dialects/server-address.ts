import { PhenomineError } from '../../support/index.js';
import type { Target } from './contract/driver.js';

/** Where a database server is, from `url` or from the separate settings. */
export interface ServerAddress {
  /** A name, an address, or the path of a Unix socket. */
  readonly host: string;
  readonly port: number;
  readonly database: string;
  readonly username: string;
  readonly password: string;
  /** The URL's query string, such as `sslmode=require`. */
  readonly parameters: URLSearchParams;
}

/** How long a server may take to accept a connection. */
export const CONNECT_TIMEOUT_MS = 5000;

const SCHEMES: Readonly<Record<string, readonly string[]>> = {
  pgsql: ['postgres', 'postgresql', 'pgsql'],
  mysql: ['mysql', 'mariadb'],
};

export function serverAddress({ name, settings }: Target): ServerAddress {
  const given = settings as unknown as Omit<ServerAddress, 'parameters'> & { driver: string; url: string };
  const schemes = SCHEMES[given.driver]!;
  // The URL is never quoted, since it may hold the password.
  const refuse = (problem: string, hint: string = ''): never => {
    throw new PhenomineError('E_CONNECTION_SETTINGS', `The connection "${name}" ${problem}.`, {
      remedy: `Give it a url (DATABASE_URL in a new application) such as ${schemes[0]}://user:password@127.0.0.1:${given.port}/shop${hint}`,
    });
  };
  const unreadable = (): never =>
    refuse('has a url that cannot be read', ', with / ? # % in the password percent-encoded.');
  const decode = (text: string): string => {
    try {
      return decodeURIComponent(text);
    } catch {
      return unreadable();
    }
  };

  const url = given.url === '' ? undefined : URL.canParse(given.url) ? new URL(given.url) : unreadable();
  if (url && !schemes.includes(url.protocol.slice(0, -1)))
    refuse(`uses ${given.driver}, but its url is of another kind`);
  // A bare / or # in the password leaves part of it where the port, path or fragment should be.
  if (url && (url.hash !== '' || url.pathname.includes('@') || (url.pathname === '' && url.search.includes('@'))))
    unreadable();
  const address = {
    host: url?.searchParams.get('host') || decode(url?.hostname ?? '').replace(/^\[|\]$/g, '') || given.host,
    port: Number(url?.port) || given.port,
    database: decode(url?.pathname.slice(1) ?? '') || given.database,
    username: decode(url?.username ?? '') || given.username,
    password: decode(url?.password ?? '') || given.password,
    parameters: new URLSearchParams([...(url?.searchParams ?? [])].filter(([key]) => key !== 'host')),
  };
  return address.database === '' ? refuse('names no database') : address;
}

export function locateServer(target: Target): string {
  const { host, port, database } = serverAddress(target);
  return `${host === 'localhost' ? '127.0.0.1' : host}:${port}/${database}`;
}

/** The same settings, for another database in the same place. */
export function withDatabase(settings: Target['settings'], database: string): Target['settings'] {
  const { url: given } = settings;
  if (typeof given !== 'string' || given === '') return { ...settings, database };
  const url = new URL(given);
  url.pathname = `/${encodeURIComponent(database)}`;
  return { ...settings, url: url.href };
}
