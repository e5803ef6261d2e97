import type Pg from 'pg';
import type { Target } from '../contract/driver.js';
import { CONNECT_TIMEOUT_MS, serverAddress } from '../server-address.js';

/** Where pg connects, as whom, and how securely. */
export function clientOptions(target: Target): Pg.ClientConfig {
  const { host, port, database, username, password, parameters } = serverAddress(target);
  // As a URL, so that pg reads parameters such as sslmode and sslrootcert in its own way.
  const query = new URLSearchParams([
    ...parameters,
    ...Object.entries({ host, port: String(port), user: username, password }),
  ]);
  return {
    connectionString: `postgres://server/${encodeURI(database)}?${query.toString()}`,
    ssl: target.settings['ssl'] as Pg.ClientConfig['ssl'],
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
  };
}
