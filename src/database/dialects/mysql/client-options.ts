import type Mysql from 'mysql2';
import type { Target } from '../contract/driver.js';
import { CONNECT_TIMEOUT_MS, serverAddress } from '../server-address.js';

export function sslOf({ settings }: Target, parameters: URLSearchParams): object | undefined {
  const mode = (
    parameters.get('ssl-mode') ??
    parameters.get('sslmode') ??
    parameters.get('ssl') ??
    'disabled'
  ).toLowerCase();
  const ssl = settings['ssl'] ?? !['disabled', 'disable', 'false', 'preferred'].includes(mode);
  return ssl === true ? { verifyIdentity: true } : ssl || undefined;
}

/** Where mysql2 connects, as whom, and how securely. */
export function clientOptions(target: Target): Mysql.ConnectionOptions {
  const { host, port, database, username, password, parameters } = serverAddress(target);
  return {
    ...(host.startsWith('/') ? { socketPath: host } : { host, port }),
    database,
    user: username,
    password,
    ssl: sslOf(target, parameters),
    connectTimeout: CONNECT_TIMEOUT_MS,
  };
}
