import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type Pg from 'pg';
import type { Target } from '../contract/driver.js';
import { serverAddress, type ServerAddress } from '../server-address.js';

const KEEP_ALIVE_MS = 10_000;

function sslOf({ tls, host, hostAddress }: ServerAddress): ConnectionOptions | false {
  if (!tls) return false;
  return {
    ...tls.options(),
    ...(hostAddress && !isIP(host) && { servername: host }),
    ...(tls.verify === 'chain' && { checkServerIdentity: () => undefined }),
  };
}

/** Returns pg's options for the address, the credentials and TLS. */
export function clientOptions(target: Target): Pg.ClientConfig {
  const address = serverAddress(target);
  return {
    ...address.client,
    host: address.hostAddress ?? address.host,
    port: address.port,
    database: address.database,
    user: address.username,
    password: address.password,
    options: address.serverOptions,
    ssl: sslOf(address),
    enableChannelBinding: Boolean(address.tls) && (address.channelBinding ?? 'disable') !== 'disable',
    connectionTimeoutMillis: address.connectTimeout,
    keepAlive: address.keepAlive ?? true,
    keepAliveInitialDelayMillis: address.keepAliveDelay || KEEP_ALIVE_MS,
  };
}
