import { once } from 'node:events';
import type Mysql from 'mysql2';
import { messageOf } from '../../../support/index.js';
import type { Target } from '../contract/driver.js';
import { serverAddress } from '../server-address.js';
import { tlsRemedy } from '../tls.js';
import { clientOptions } from './client-options.js';

const TLS_URL_SYNTAX = {
  ca: 'ssl-ca=<file>',
  chainOnly: 'ssl-mode=VERIFY_CA',
  unverified: 'ssl-mode=REQUIRED',
  disabled: 'ssl-mode=DISABLED',
};

/** Connects a handle and applies the URL's collation. Falls back to clear text if TLS is optional and unsupported. */
export async function connect<Handle extends Mysql.Connection>(
  target: Target,
  create: (options: Mysql.ConnectionOptions) => Handle,
): Promise<Handle> {
  const { tls, collation } = serverAddress(target);
  const open = async (options: Mysql.ConnectionOptions): Promise<Handle> => {
    const handle = create(options);
    try {
      await once(handle, 'connect');
      if (collation) await handle.promise().query(`set collation_connection = ${collation}`);
      return handle;
    } catch (error) {
      handle.destroy();
      throw error;
    }
  };
  const options = clientOptions(target);
  return open(options).catch((error: unknown) => {
    const lacksTls = (error as { code?: unknown }).code === 'HANDSHAKE_NO_SSL_SUPPORT';
    if (lacksTls && tls && tls.isOptional) return open({ ...options, ssl: undefined });
    throw error;
  });
}

/** Returns the remedy for a connection error that a change to the URL can fix. */
export function connectRemedy(error: unknown): string | undefined {
  if (/allowPublicKeyRetrieval|insecure transport/.test(messageOf(error))) {
    return 'This server wants TLS. Add ssl-mode=VERIFY_IDENTITY to the url, or ssl-mode=REQUIRED to encrypt without verifying it.';
  }
  return tlsRemedy(error, TLS_URL_SYNTAX);
}
