import { connect, isIP, type Socket } from 'node:net';
import type Mysql from 'mysql2';
import type { Target } from '../contract/driver.js';
import { serverAddress, type ServerAddress } from '../server-address.js';
import { readUrlFile } from '../tls.js';

/**
 * Opens a socket to an IP address with `_host` set. mysql2 passes no IP address to TLS, so Node verifies the
 * certificate against the socket's `_host`, which Node sets only for a host name, or else against "localhost".
 */
function socketTo({ host, port, keepAlive = true, keepAliveDelay }: ServerAddress): Socket {
  const socket = connect({ host, port, noDelay: true, keepAlive, keepAliveInitialDelay: keepAliveDelay });
  return Object.assign(socket, { _host: host });
}

/** Returns mysql2's options for the address, the credentials and TLS. */
export function clientOptions(target: Target): Mysql.ConnectionOptions {
  const address = serverAddress(target);
  const { host, port, tls, publicKeyFile } = address;
  const verifyIdentity = tls && tls.verify === 'identity';
  return {
    ...address.client,
    ...(host.startsWith('/') ? { socketPath: host } : { host, port }),
    database: address.database,
    user: address.username,
    password: address.password,
    ...(tls && { ssl: { ...tls.options(), verifyIdentity } as Mysql.SslOptions }),
    ...(verifyIdentity && isIP(host) !== 0 && { stream: () => socketTo(address) }),
    ...(publicKeyFile && { serverPublicKey: readUrlFile(publicKeyFile, target.name, target.root) }),
    connectTimeout: address.connectTimeout,
    enableKeepAlive: address.keepAlive,
    keepAliveInitialDelay: address.keepAliveDelay,
  };
}
