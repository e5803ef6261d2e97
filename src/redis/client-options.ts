import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { RedisOptions } from 'ioredis';
import { PhenomineError } from '../support/index.js';
import type { RedisSettings } from './redis-config.js';
import type { RedisUrl } from './redis-url.js';

/** Milliseconds that a server has to close its side of a connection. */
const CLOSE_TIMEOUT = 100;

/** Returns options for a client that never reconnects: ioredis would resend commands long after they have timed out. */
export function clientOptions(url: RedisUrl, settings: RedisSettings): RedisOptions {
  const { username = '', password = '', connectionName = '', family, protocol } = url;
  const tls = tlsOptions(url, settings);
  return {
    ...(settings.sentinel.hosts.length > 0 ? sentinelOptions(settings, tls) : serverOptions(url, tls)),
    username,
    password,
    connectionName,
    ...(family && { family: Number(family) }),
    ...(protocol && { protocol: protocol === '2' ? 2 : 3 }),
    lazyConnect: true,
    retryStrategy: () => null,
    connectTimeout: settings.timeout,
    commandTimeout: settings.timeout,
    disconnectTimeout: CLOSE_TIMEOUT,
    maxLoadingRetryTime: 250,
  };
}

/** Names the server for error messages. */
export function describeServer(url: RedisUrl, { sentinel }: RedisSettings): string {
  if (sentinel.hosts.length > 0) return `Redis "${sentinel.name}" of the Sentinels at ${sentinel.hosts.join(', ')}`;
  const { host, port } = addressOf(url);
  return `Redis at ${url.path ?? `${isIP(host) === 6 ? `[${host}]` : host}:${port}`}`;
}

function addressOf({ host = 'localhost', port = '6379' }: RedisUrl): { host: string; port: number } {
  return { host, port: Number(port) };
}

function tlsOptions(url: RedisUrl, settings: RedisSettings): ConnectionOptions | undefined {
  const given = Object.entries(settings.tls).filter(([, value]) => value !== undefined);
  return url.tls === 'true' || given.length > 0 ? Object.fromEntries(given) : undefined;
}

function serverOptions(url: RedisUrl, tls: ConnectionOptions | undefined): RedisOptions {
  const { host, port } = addressOf(url);
  return {
    host,
    port,
    ...(url.path && { path: url.path }),
    // Node sends no SNI name unless it is given one, and RFC 6066 forbids an IP address there.
    ...(tls && { tls: { ...(!isIP(host) && { servername: host }), ...tls } }),
  };
}

function sentinelOptions({ sentinel, timeout }: RedisSettings, tls: ConnectionOptions | undefined): RedisOptions {
  if (sentinel.name === '') throw sentinelError('"redis.sentinel.name" is empty.', 'Set REDIS_SENTINEL_NAME.');
  return {
    sentinels: sentinel.hosts.map(sentinelAddress),
    name: sentinel.name,
    sentinelUsername: sentinel.username,
    sentinelPassword: sentinel.password,
    // The timeout is divided, so that unresponsive Sentinels leave time for the last Sentinel and for the primary.
    sentinelCommandTimeout: Math.ceil(timeout / (sentinel.hosts.length + 1)),
    sentinelRetryStrategy: () => null,
    // The old primary takes writes, which are then lost, for some seconds after the Sentinels have replaced it.
    failoverDetector: true,
    ...(tls && { tls, sentinelTLS: tls, enableTLSForSentinelMode: true }),
  };
}

function sentinelAddress(text: string, index: number): { host: string; port: number } {
  const [, name, ipv6, port = '26379'] = /^(?:([\w.-]+)|\[([\da-f:.]+)\])(?::(\d{1,5}))?$/i.exec(text) ?? [];
  const host = name ?? ipv6;
  if (host !== undefined) return { host, port: Number(port) };
  throw sentinelError(
    `Entry ${index + 1} of "redis.sentinel.hosts" is not a host.`,
    'Set REDIS_SENTINEL_HOSTS to a list such as 10.0.0.1:26379,10.0.0.2:26379. A password goes in REDIS_SENTINEL_PASSWORD.',
  );
}

function sentinelError(summary: string, remedy: string): PhenomineError {
  return new PhenomineError('E_CONFIG_VALUE', summary, { remedy });
}
