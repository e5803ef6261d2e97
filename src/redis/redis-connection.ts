import type { Redis } from 'ioredis';
import { settingsOf } from '../config/index.js';
import { runInScope, type Container } from '../container/index.js';
import { loggerOf } from '../log/index.js';
import { AppPaths, loadOptionalPackage, messageOf, PhenomineError } from '../support/index.js';
import { redisSection } from './redis-section.js';

const TIMEOUT = 5000;

/** The application's one Redis client. It connects on first use, reconnects by itself, and never makes a request hang. */
class RedisConnection {
  readonly #client: Redis;
  readonly #address: string;
  /** Starts every key. */
  readonly prefix: string;
  #outage: unknown;

  constructor(container: Container, neededBy: string) {
    const { url, prefix } = settingsOf(container, redisSection);
    // Not a rule of the section, whose error would show the password.
    if (!/^rediss?:\/\//.test(url) || !URL.canParse(url)) {
      throw new PhenomineError('E_CONFIG_VALUE', '"redis.url" is not a Redis URL.', {
        remedy: 'Set REDIS_URL to one such as redis://:password@127.0.0.1:6379/0, or rediss://… for TLS.',
      });
    }
    const library = loadOptionalPackage('ioredis', neededBy, container.make(AppPaths).root) as { Redis: typeof Redis };
    this.prefix = prefix;
    this.#address = new URL(url).host;
    this.#client = new library.Redis(url, {
      lazyConnect: true,
      maxRetriesPerRequest: 1,
      connectTimeout: TIMEOUT,
      commandTimeout: TIMEOUT,
      // A connection whose other end has vanished is otherwise kept for many minutes.
      socketTimeout: TIMEOUT,
      retryStrategy: (attempt) => Math.min(attempt * 50, 500),
    })
      .on('ready', () => (this.#outage = undefined))
      .on('error', (error) => {
        const isNews = !this.#outage;
        this.#outage = error;
        // Outside the scope of the request that happened to open the connection.
        if (isNews) runInScope({ container }, () => loggerOf(container).error(this.#summary));
      });
    container.onClose(() => this.#client.disconnect());
  }

  /** From a failure until the client has connected again. */
  get isAway(): boolean {
    return this.#outage !== undefined;
  }

  get #summary(): string {
    return `Redis at ${this.#address} cannot be reached: ${messageOf(this.#outage)}`;
  }

  /** @internal Runs commands. A failure that comes of an outage says so. */
  async run<T>(commands: (client: Redis) => Promise<T>): Promise<T> {
    try {
      return await commands(this.#client);
    } catch (error) {
      if (!(error instanceof Error)) throw error;
      // ioredis attaches the refused command, whose arguments would put users' data in the log.
      Reflect.deleteProperty(error, 'command');
      if (!this.#outage) throw error;
      throw new PhenomineError('E_REDIS_UNREACHABLE', this.#summary, { remedy: 'Start it, or correct REDIS_URL.' });
    }
  }
}

/** `neededBy` starts the message if ioredis is not installed, so call this at boot. */
export function redisOf(container: Container, neededBy: string): RedisConnection {
  return container.service(RedisConnection, () => new RedisConnection(container, neededBy));
}

/** Deletes every key under the application's prefix, which must be one that a test was given. */
export async function deleteRedisKeys(container: Container): Promise<void> {
  const redis = container.serviceIfMade(RedisConnection);
  await redis?.run(async (client) => {
    // Never connected, so it has written nothing.
    if (client.status === 'wait') return;
    for await (const keys of client.scanStream({ match: `${redis.prefix}*`, count: 1000 }) as AsyncIterable<string[]>) {
      if (keys.length > 0) await client.del(keys);
    }
  });
}
