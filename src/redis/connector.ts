import type { Redis, RedisOptions } from 'ioredis';
import { loadOptionalPackage, messageOf, PhenomineError } from '../support/index.js';
import { clientOptions } from './client-options.js';
import type { RedisSettings } from './redis-config.js';
import type { RedisUrl } from './redis-url.js';

/** Opens a connection that is ready for commands, or rejects within the time limit. The signal closes it. */
export type Connector = (signal: AbortSignal) => Promise<Redis>;

type RedisClass = new (options: RedisOptions) => Redis;

export function connector(url: RedisUrl, settings: RedisSettings, Client: RedisClass): Connector {
  const options = clientOptions(url, settings);
  const db = Number(url.db ?? 0);
  return async (signal) => {
    signal.throwIfAborted();
    const client = new Client(options);
    const close = (): void => client.disconnect();
    signal.addEventListener('abort', close);
    client.once('end', () => {
      signal.removeEventListener('abort', close);
      // Some releases leave the connections to the Sentinels open.
      if (options.sentinels) close();
    });
    // The real error arrives as an event. `connect()` itself says only that the connection is closed.
    const failure = new Promise<never>((_, reject) => client.on('error', reject));
    try {
      await withConnectTimeout(settings.timeout, Promise.race([failure, handshake(client, db)]));
      return client;
    } catch (error) {
      close();
      throw error;
    }
  };
}

/** Selects the database by hand. With the option `db`, ioredis would stay in database 0 if the server refused it. */
async function handshake(client: Redis, db: number): Promise<void> {
  await client.connect();
  if (db === 0) return;
  await client.select(db).catch((error: unknown) => {
    throw new Error(`database ${db} cannot be selected (${messageOf(error)})`);
  });
}

/** Settles as `connecting` does, or rejects after the timeout. */
export function withConnectTimeout<T>(milliseconds: number, connecting: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error('connecting timed out')), Math.max(milliseconds, 1));
    void connecting.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

export function loadIoredis(neededBy: string, root: string): RedisClass {
  const library = loadOptionalPackage('ioredis', neededBy, root) as RedisClass & { Redis?: RedisClass };
  if (library.Redis) return library.Redis;
  // Before 5.2.5, the module is the class and has no such export.
  const { version } = loadOptionalPackage('ioredis/package.json', neededBy, root) as { version: string };
  if (Number.parseInt(version) >= 5) return library;
  throw new PhenomineError('E_MISSING_PACKAGE', `${neededBy} needs ioredis 5 or later, and ${version} is installed.`, {
    remedy: 'Update it: npm install ioredis@6',
  });
}
